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

/** As `decodeVarints`, one value at a time, for any length and range. */
function decodeEach(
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

const CHUNK_VALUES: u32 = 256;
/** The eight bytes at the start of each varint of a chunk. */
const HEADS = memory.data((<i32>CHUNK_VALUES + 8) * 8, 16);
/** Swizzles that bring the low 1, 2, 4 or 8 bytes of both lanes together. */
const NARROWINGS = memory.data<u64>([
  0x0800, 0, 0x09080100, 0, 0x0b0a090803020100, 0, 0x0706050403020100, 0x0f0e0d0c0b0a0908,
], 16);
/** Loaded rather than splatted, since V8 rebuilds a constant vector at each use. */
const LANES = memory.data<u64>([
  0x8080808080808080, 0x8080808080808080, 1, 1, 0x007f007f007f007f, 0x007f007f007f007f,
  0x3f803f803f803f80, 0x3f803f803f803f80, 0x4000000140000001, 0x4000000140000001, 0x0fffffff, 0x0fffffff,
], 16);

/**
 * Fills `HEADS` for `count` varints, and returns the position after them, or 0 if the input has fewer.
 * A mask of where 64 bytes' worth of varints end means that no value waits for the one before it:
 *
 *   bytes   AC 02 | 05 | FF FF 03 | …
 *   stops    0  1    1    0  0  1
 */
@inline function gatherHeads(pos: usize, end: usize, count: u32): usize {
  const last = HEADS + (count << 3);
  store<u64>(HEADS, load<u64>(pos));
  for (let head = HEADS + 8; pos < end; pos += 64) {
    let stops = stopsBefore(pos, end);
    const after = head + (<usize>popcnt(stops) << 3);
    if (after > last) {
      for (; head < last; head += 8, stops &= stops - 1) store<u64>(head, load<u64>(pos + <usize>ctz(stops), 1));
      store<u64>(last, 0);
      return pos + <usize>ctz(stops) + 1;
    }
    // Four a round, past the last stop if need be: fewer loop ends to mispredict.
    for (; head < after; head += 32) {
      store<u64>(head, load<u64>(pos + <usize>ctz(stops), 1));
      stops &= stops - 1;
      store<u64>(head, load<u64>(pos + <usize>ctz(stops), 1), 8);
      stops &= stops - 1;
      store<u64>(head, load<u64>(pos + <usize>ctz(stops), 1), 16);
      stops &= stops - 1;
      store<u64>(head, load<u64>(pos + <usize>ctz(stops), 1), 24);
      stops &= stops - 1;
    }
    head = after;
  }
  return 0;
}

/** Decodes `HEADS`, two at a time. Returns the OR of the raw values, or all ones if one is over 8 bytes. */
@inline function decodeHeads(count: u32, shift: u64, out: usize, width: usize): u64 {
  const highBits = v128.load(LANES);
  const ones = v128.load(LANES, 16);
  const lowGroups = v128.load(LANES, 32);
  const highGroups = v128.load(LANES, 48);
  const weights = v128.load(LANES, 64);
  const low28 = v128.load(LANES, 80);
  const narrowing = v128.load(NARROWINGS + ((<usize>ctz(width | 8)) << 4));
  const signBit = i64x2.splat(shift);
  let seen = i64x2.splat(0);
  let unended = seen;
  for (let head = HEADS, last = HEADS + (count << 3); head < last; head += 16, out += width << 1) {
    let bytes = v128.load(head);
    const stops = v128.andnot(highBits, bytes);
    const below = i64x2.sub(stops, ones);
    unended = v128.or(unended, v128.andnot(below, stops));
    bytes = v128.and(bytes, v128.xor(stops, below));
    // The steps of `joinGroups`: 7-bit groups to 14, to 28 by a dot product, to 56.
    const fourteens = v128.or(v128.and(bytes, lowGroups), v128.and(i16x8.shr_u(bytes, 1), highGroups));
    const halves = i32x4.dot_i16x8_s(fourteens, weights);
    const raw = v128.or(v128.and(halves, low28), v128.andnot(i64x2.shr_u(halves, 4), low28));
    seen = v128.or(seen, raw);
    const value = v128.xor(i64x2.shr_u(raw, <i32>shift), i64x2.neg(v128.and(raw, signBit)));
    v128.store(out, i8x16.swizzle(value, narrowing));
  }
  return i64x2.bitmask(unended) ? <u64>-1 : i64x2.extract_lane(seen, 0) | i64x2.extract_lane(seen, 1);
}

/**
 * Decodes `count` varints to `width` bytes each at `out`, which needs 16 spare bytes; a width of 0 only
 * checks them. Returns the position after them, or 0 if one is cut, malformed or out of range. The range
 * must hold 0, and for ZigZag be as wide below it as above.
 */
export function decodeVarints(
  pos: usize,
  end: usize,
  count: u32,
  shift: u64,
  lowest: i64,
  span: u64,
  out: usize,
  width: usize,
): usize {
  const surelyInRange = min(<u64>lowest + span, <u64>1 << 56) << shift;
  while (count >= 8) {
    const some = min(count, CHUNK_VALUES);
    const next = gatherHeads(pos, end, some);
    if (!next) return 0;
    if (decodeHeads(some, shift, out, width) > surelyInRange) break;
    pos = next;
    out += some * width;
    count -= some;
  }
  return decodeEach(pos, end, count, shift, lowest, span, out, width);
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
