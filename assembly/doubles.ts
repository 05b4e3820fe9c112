// Lists of integers, to and from the doubles that JS keeps them as. No SIMD instruction converts 64-bit
// integers. But from 2^52 to 2^53 a double's fraction is an integer, so an integer's bits added to those of
// the middle of that range, less its value, are that integer as a double.
import { encodeVarintArray } from "./primitives";

const MIDDLE: f64 = 0x18000000000000;

/** Turns 64-bit integers into doubles, in place. If one is 2^51 or more from zero, it changes none and says so. */
export function int64sToDoubles(start: usize, count: u32): bool {
  const last = start + ((count - 1) << 3);
  const middle = f64x2.splat(MIDDLE);
  const exponent = f64x2.splat(0x10000000000000);
  let changed = v128.xor(i64x2.add(v128.load64_splat(last), middle), exponent);
  for (let at = start; at < last; at += 16) changed = v128.or(changed, v128.xor(i64x2.add(v128.load(at), middle), exponent));
  if (v128.any_true(i64x2.shr_u(changed, 52))) return false;
  const lastValue = <f64>load<i64>(last);
  for (let at = start; at < last; at += 16) v128.store(at, f64x2.sub(i64x2.add(v128.load(at), middle), middle));
  store<f64>(last, lastValue);
  return true;
}

/**
 * Writes doubles as varints, and returns where those end, or 0 unless all are whole and in the range. That
 * must lie within 2^51 of zero. The doubles, and the eight bytes after them, are overwritten.
 */
export function encodeWholeDoubles(start: usize, end: usize, lowest: f64, highest: f64, shift: u32, out: usize): usize {
  const middle = f64x2.splat(MIDDLE);
  const lows = f64x2.splat(lowest);
  const highs = f64x2.splat(highest);
  let fits = f64x2.eq(middle, middle);
  store<f64>(end, 0);
  for (let at = start; at < end; at += 16) {
    const numbers = v128.load(at);
    const shifted = f64x2.add(f64x2.pmin(f64x2.pmax(numbers, lows), highs), middle);
    fits = v128.and(fits, f64x2.eq(f64x2.sub(shifted, middle), numbers));
    v128.store(at, i64x2.sub(shifted, middle));
  }
  return i64x2.all_true(fits) ? encodeVarintArray(start, end, shift, out, 8) : 0;
}
