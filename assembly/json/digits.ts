// Each function writes at `out` and returns where its text ends. It may spill up to 8 bytes further.

export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;
export const ZEROS: u64 = 0x3030303030303030;

/** The eight digits of a number below 10^8, one per byte with the first lowest, by halving in parallel. */
@inline export function eightDigits(value: u32): u64 {
  const upper = value / 10000;
  const fours = <u64>upper | (<u64>(value - upper * 10000) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x0000007f0000007f;
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((twos - tens * 10) << 8);
}

/** Exactly `count` digits, from 1 to 8. */
@inline export function writePadded(out: usize, value: u32, count: u32): usize {
  store<u64>(out, (eightDigits(value) | ZEROS) >> ((8 - count) << 3));
  return out + count;
}

@inline function writeShort(out: usize, value: u32): usize {
  const digits = eightDigits(value);
  const leadingBits = ctz(digits | (<u64>1 << 56)) & 56;
  store<u64>(out, (digits | ZEROS) >> leadingBits);
  return out + 8 - <usize>(leadingBits >> 3);
}

export function writeUnsigned(out: usize, value: u64): usize {
  if (value < 100_000_000) return writeShort(out, <u32>value);
  const upper = value / 100_000_000;
  if (upper < 100_000_000) {
    out = writeShort(out, <u32>upper);
  } else {
    const top = upper / 100_000_000;
    out = writePadded(writeShort(out, <u32>top), <u32>(upper - top * 100_000_000), 8);
  }
  return writePadded(out, <u32>(value - upper * 100_000_000), 8);
}

@inline export function writeSigned(out: usize, value: i64): usize {
  store<u8>(out, MINUS);
  const sign = value >> 63;
  const magnitude = <u64>((value ^ sign) - sign);
  out += <usize>(sign & 1);
  return magnitude < 100_000_000 ? writeShort(out, <u32>magnitude) : writeUnsigned(out, magnitude);
}
