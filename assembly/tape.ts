/** Turns 64-bit integers into doubles, in place. If one is 2^51 or more from zero, it changes none and says so. */
export function int64sToDoubles(start: usize, count: u32): bool {
  const last = start + ((count - 1) << 3);
  // From 2^52 to 2^53, a double's fraction is an integer. So adding the bits of the middle of that range and
  // subtracting its value converts, which no SIMD instruction does.
  const middle = f64x2.splat(0x18000000000000);
  const exponent = f64x2.splat(0x10000000000000);
  let changed = v128.xor(i64x2.add(v128.load64_splat(last), middle), exponent);
  for (let at = start; at < last; at += 16) changed = v128.or(changed, v128.xor(i64x2.add(v128.load(at), middle), exponent));
  if (v128.any_true(i64x2.shr_u(changed, 52))) return false;
  const lastValue = <f64>load<i64>(last);
  for (let at = start; at < last; at += 16) v128.store(at, f64x2.sub(i64x2.add(v128.load(at), middle), middle));
  store<f64>(last, lastValue);
  return true;
}
