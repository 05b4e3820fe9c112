import { MINUS, POINT, writePadded, ZERO } from "./digits";
import { json, QUOTE } from "./text";

/** Longer decimals are left to JS, whose big integers do not take quadratic time. */
const MAX_BYTES: usize = 64;
const MAX_DIGITS: usize = 168;

/** The magnitude, in 32-bit limbs with the lowest first. */
const LIMBS = memory.data(<i32>MAX_BYTES + 8, 8);
const DIGITS = memory.data(<i32>MAX_DIGITS + 8, 8);

/** Fills `LIMBS` from big-endian two's complement, and returns how many there are. */
function loadMagnitude(pos: usize, size: usize, negative: bool): usize {
  store<u32>(LIMBS + (size & ~3), 0);
  let carry = <u32>negative;
  for (let index: usize = 0; index < size; index++) {
    const byte = (<u32>load<u8>(pos + size - 1 - index) ^ (negative ? 0xff : 0)) + carry;
    store<u8>(LIMBS + index, byte);
    carry = byte >> 8;
  }
  return (size + 3) >> 2;
}

/** Writes the limbs' digits so that they end at `end`, and returns where they start. Zero has none. */
function writeMagnitude(limbs: usize, end: usize): usize {
  let start = end;
  while (limbs) {
    let remainder: u64 = 0;
    for (let at = LIMBS + (limbs << 2); at > LIMBS; ) {
      at -= 4;
      const current = (remainder << 32) | load<u32>(at);
      store<u32>(at, <u32>(current / 100_000_000));
      remainder = current % 100_000_000;
    }
    start -= 8;
    writePadded(start, <u32>remainder, 8);
    while (limbs && !load<u32>(LIMBS + (limbs << 2) - 4)) limbs--;
  }
  while (start < end && load<u8>(start) == ZERO) start++;
  return start;
}

export function writeDecimal(pos: usize, size: usize, scale: usize): bool {
  if (size > MAX_BYTES) return false;
  const negative = size > 0 && load<i8>(pos) < 0;
  const end = DIGITS + MAX_DIGITS;
  const count = end - writeMagnitude(loadMagnitude(pos, size, negative), end);

  let out = json().reserve(MAX_DIGITS + scale);
  store<u8>(out++, QUOTE);
  if (negative) store<u8>(out++, MINUS);
  for (let place = max(count, scale + 1); place; place--) {
    if (place == scale) store<u8>(out++, POINT);
    store<u8>(out++, place > count ? ZERO : load<u8>(end - place));
  }
  store<u8>(out, QUOTE);
  json().at = out + 1;
  return true;
}
