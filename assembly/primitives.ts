import { decodeVarints, HIGH_BITS, readVarint, varint } from "./varint";

/** Decodes to integers of `width` bytes (4 or 8), and says whether all were valid. `shift` is 1 for ZigZag. */
export function decodeVarintArray(pos: usize, end: usize, count: u32, shift: u32, out: usize, width: usize): bool {
  const span = width == 4 ? <u64>u32.MAX_VALUE : u64.MAX_VALUE;
  const lowest = shift ? ~<i64>(span >> 1) : 0;
  return decodeVarints(pos, end, count, shift, lowest, span, out, width) == end;
}

/** Opens the gaps for continuation bits: 1 group of 56 bits, then 2 of 28, 4 of 14, 8 of 7. */
@inline function spreadGroups(value: u64): u64 {
  let x = (value & 0x0fffffff) | ((value & 0x00fffffff0000000) << 4);
  x = (x & 0x00003fff00003fff) | ((x & 0x0fffc0000fffc000) << 2);
  return (x & 0x007f007f007f007f) | ((x & 0x3f803f803f803f80) << 1);
}

/** One store and no branch for a value below 2^56. */
@inline function putVarint(out: usize, value: u64): usize {
  const groups = spreadGroups(value);
  if (value >> 56) {
    store<u64>(out, groups | HIGH_BITS);
    store<u16>(out, <u16>((value >> 56) | ((value >> 63) << 8)), 8);
    return out + 9 + <usize>(value >> 63);
  }
  const spareBits = clz(groups | 1) & 56;
  store<u64>(out, groups | ((HIGH_BITS >> 8) >> spareBits));
  return out + 8 - <usize>(spareBits >> 3);
}

/** Encodes integers of `width` bytes (4 or 8), and returns where the output ends. */
export function encodeVarintArray(pos: usize, end: usize, shift: u32, out: usize, width: usize): usize {
  const signMask = -<i64>shift;
  if (width == 4) {
    for (; pos < end; pos += 4) {
      const value = load<i32>(pos);
      out = putVarint(out, <u32>((value << shift) ^ ((value >> 31) & <i32>signMask)));
    }
  } else {
    for (; pos < end; pos += 8) {
      const value = load<i64>(pos);
      out = putVarint(out, (value << shift) ^ ((value >> 63) & signMask));
    }
  }
  return out;
}

/**
 * Writes the start and the end of each frame's body, while its length lies in this window and its body in
 * the input. The window holds the `size` bytes from `offset` of `total`. Returns where the output ends.
 */
export function scanFrames(window: usize, size: usize, offset: usize, total: usize, out: usize): usize {
  for (let at: usize = 0; at < size; out += 8) {
    let length = <u64>load<u8>(window + at);
    let start = at + 1;
    if (length >= 0x80) {
      start = readVarint(window + at) - window;
      length = varint;
    }
    if (start > size || length > <u64>(total - offset - start)) break;
    at = start + <usize>length;
    store<u32>(out, offset + start);
    store<u32>(out, offset + at, 4);
  }
  return out;
}
