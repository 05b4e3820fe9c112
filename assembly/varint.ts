export const HIGH_BITS: u64 = 0x8080808080808080;

/** Beyond any input's end, so the bounds check that follows each read also catches a malformed varint. */
const MALFORMED: usize = 0x7fffffff;

/** The value that `readVarint` last read. */
export let varint: u64 = 0;

/** Closes the gaps that the continuation bits leave: 8 groups of 7 bits, then 4 of 14, 2 of 28, 1 of 56. */
@inline export function joinGroups(bytes: u64): u64 {
  let x = (bytes & 0x007f007f007f007f) | ((bytes & 0x7f007f007f007f00) >> 1);
  x = (x & 0x00003fff00003fff) | ((x & 0x3fff00003fff0000) >> 2);
  return <u64>(<u32>x) | ((x >> 32) << 28);
}

/** `shift` is 1 to undo ZigZag and 0 to leave the value. */
@inline export function unzigzag(raw: u64, shift: u64): i64 {
  return <i64>((raw >> shift) ^ (0 - (raw & shift)));
}

/** Returns the position after the varint, which the caller must compare with the input's end. */
export function readVarint(pos: usize): usize {
  const bytes = load<u64>(pos);
  const stops = ~bytes & HIGH_BITS;
  if (stops) {
    varint = joinGroups(bytes & (stops ^ (stops - 1)));
    return pos + <usize>(ctz(stops) >> 3) + 1;
  }
  const ninth = <u64>load<u8>(pos, 8);
  varint = joinGroups(bytes) | ((ninth & 0x7f) << 56);
  if (ninth < 0x80) return pos + 9;
  const tenth = <u64>load<u8>(pos, 9);
  varint |= tenth << 63;
  return tenth <= 1 ? pos + 10 : MALFORMED;
}

/** Bit i is set where byte i of these 64 ends a varint. */
@inline function stopsAt(pos: usize): u64 {
  const low = i8x16.bitmask(v128.load(pos)) | (i8x16.bitmask(v128.load(pos, 16)) << 16);
  const high = i8x16.bitmask(v128.load(pos, 32)) | (i8x16.bitmask(v128.load(pos, 48)) << 16);
  return ~(<u64>(<u32>low) | (<u64>(<u32>high) << 32));
}

@inline function stopsBefore(pos: usize, end: usize): u64 {
  const left = end - pos;
  return left < 64 ? stopsAt(pos) & ((<u64>1 << left) - 1) : stopsAt(pos);
}

/** Counts the bytes that end a varint. */
export function countVarints(pos: usize, end: usize): u32 {
  let count: u32 = 0;
  for (; pos < end; pos += 64) count += <u32>popcnt(stopsBefore(pos, end));
  return count;
}

/**
 * Decodes `count` varints to `width` bytes each at `out`, which needs 8 spare bytes; a width of 0 only
 * checks them. Returns the position after them, or 0 if one is cut, malformed or out of range.
 *
 * SIMD finds where 64 bytes' worth of varints end, so that no value waits for the one before it:
 *
 *   bytes   AC 02 | 05 | FF FF 03 | …
 *   stops    0  1    1    0  0  1
 */
export function decodeVarints(
  pos: usize,
  end: usize,
  count: u32,
  shift: u64,
  min: i64,
  span: u64,
  out: usize,
  width: usize,
): usize {
  while (count) {
    let stops = stopsBefore(pos, end);
    if (!stops) return 0;
    const base = pos + 1;
    let here = <u32>popcnt(stops);
    if (here > count) here = count;
    count -= here;
    do {
      const next = base + <usize>ctz(stops);
      stops &= stops - 1;
      const size = next - pos;
      let raw = joinGroups(load<u64>(pos) & (<u64>-1 >> (64 - (size << 3))));
      if (size > 8) {
        const tenth = size > 9 ? <u64>load<u8>(pos, 9) : 0;
        if (tenth > 1) return 0;
        raw = joinGroups(load<u64>(pos)) | (<u64>(load<u8>(pos, 8) & 0x7f) << 56) | (tenth << 63);
      }
      const value = unzigzag(raw, shift);
      if (<u64>(value - min) > span) return 0;
      store<i64>(out, value);
      out += width;
      pos = next;
    } while (--here);
  }
  return pos;
}

/**
 * Passes over up to `count` varints, 64 bytes at a time, while none is longer than `safeBytes` (4 or 8)
 * and so none can be out of range. Leaves the number that remain in `varint`.
 */
export function skipShortVarints(pos: usize, end: usize, count: u32, safeBytes: u32): usize {
  while (count) {
    let stops = stopsBefore(pos, end);
    if (!stops) break;
    let here = <u32>popcnt(stops);
    for (; here > count; here--) stops ^= <u64>1 << (63 - clz(stops));
    const size = 64 - <usize>clz(stops);
    // After these steps, a bit is left only where `safeBytes` continuation bytes stand in a row.
    let runs = ~stops & (<u64>-1 >> (64 - size));
    runs &= runs >> 1;
    runs &= runs >> 2;
    if (safeBytes == 8) runs &= runs >> 4;
    if (runs) break;
    pos += size;
    count -= here;
  }
  varint = count;
  return pos;
}
