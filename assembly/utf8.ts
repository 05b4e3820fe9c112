// Validation after Keiser and Lemire, "Validating UTF-8 in less than one instruction per byte" (2021).
// Three table look-ups, on both nibbles of a byte's predecessor and its own high nibble, each give the
// set of errors that the nibble allows. An error stands where all three agree.
const TOO_SHORT: u8 = 1; // a lead byte, then no continuation
const TOO_LONG: u8 = 2; // ASCII, then a continuation
const OVERLONG_3: u8 = 4; // E0 80..9F
const TOO_LARGE: u8 = 8; // F4 90..BF, or F5..FF 90..BF
const SURROGATE: u8 = 16; // ED A0..BF
const OVERLONG_2: u8 = 32; // C0 or C1
const FOUR_WITH_8X: u8 = 64; // F0 80..8F, or F5..FF 80..8F
const TWO_CONTINUATIONS: u8 = 128; // right only as the third or fourth byte

const ANY: u8 = TOO_SHORT | TOO_LONG | TWO_CONTINUATIONS;
const PAST_F4: u8 = ANY | TOO_LARGE | FOUR_WITH_8X;
const FOLLOWER: u8 = TOO_LONG | OVERLONG_2 | TWO_CONTINUATIONS;

const BY_PREVIOUS_HIGH = memory.data<u8>([
  TOO_LONG, TOO_LONG, TOO_LONG, TOO_LONG, TOO_LONG, TOO_LONG, TOO_LONG, TOO_LONG,
  TWO_CONTINUATIONS, TWO_CONTINUATIONS, TWO_CONTINUATIONS, TWO_CONTINUATIONS,
  TOO_SHORT | OVERLONG_2, TOO_SHORT, TOO_SHORT | OVERLONG_3 | SURROGATE, TOO_SHORT | TOO_LARGE | FOUR_WITH_8X,
], 16);
const BY_PREVIOUS_LOW = memory.data<u8>([
  ANY | OVERLONG_2 | OVERLONG_3 | FOUR_WITH_8X, ANY | OVERLONG_2, ANY, ANY, ANY | TOO_LARGE,
  PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4 | SURROGATE, PAST_F4, PAST_F4,
], 16);
const BY_OWN_HIGH = memory.data<u8>([
  TOO_SHORT, TOO_SHORT, TOO_SHORT, TOO_SHORT, TOO_SHORT, TOO_SHORT, TOO_SHORT, TOO_SHORT,
  FOLLOWER | OVERLONG_3 | FOUR_WITH_8X, FOLLOWER | OVERLONG_3 | TOO_LARGE,
  FOLLOWER | SURROGATE | TOO_LARGE, FOLLOWER | SURROGATE | TOO_LARGE,
  TOO_SHORT, TOO_SHORT, TOO_SHORT, TOO_SHORT,
], 16);

/** Loading at `LANE_MASKS + 16 - n` gives n lanes of ones, then zeros. */
const LANE_MASKS = memory.data<u64>([0xffffffffffffffff, 0xffffffffffffffff, 0, 0], 16);

export function isUtf8(pos: usize, end: usize): bool {
  const byPreviousHigh = v128.load(BY_PREVIOUS_HIGH);
  const byPreviousLow = v128.load(BY_PREVIOUS_LOW);
  const byOwnHigh = v128.load(BY_OWN_HIGH);
  const lowNibble = i8x16.splat(0x0f);
  const highBit = i8x16.splat(<i8>0x80);
  const belowThreeByteLead = i8x16.splat(<i8>(0xe0 - 0x80));
  const belowFourByteLead = i8x16.splat(<i8>(0xf0 - 0x80));
  let before = i8x16.splat(0);
  let errors = before;
  // The last round always ends in a zero lane, which exposes a character that the end cuts off.
  for (; pos <= end; pos += 16) {
    let bytes = v128.load(pos);
    if (end - pos < 16) bytes = v128.and(bytes, v128.load(LANE_MASKS + 16 - (end - pos)));
    if (i8x16.bitmask(v128.or(bytes, before))) {
      const back1 = i8x16.shuffle(before, bytes, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
      const back2 = i8x16.shuffle(before, bytes, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29);
      const back3 = i8x16.shuffle(before, bytes, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28);
      const pairErrors = v128.and(
        v128.and(
          i8x16.swizzle(byPreviousHigh, v128.and(i16x8.shr_u(back1, 4), lowNibble)),
          i8x16.swizzle(byPreviousLow, v128.and(back1, lowNibble)),
        ),
        i8x16.swizzle(byOwnHigh, v128.and(i16x8.shr_u(bytes, 4), lowNibble)),
      );
      const mustContinue = v128.or(
        i8x16.sub_sat_u(back2, belowThreeByteLead),
        i8x16.sub_sat_u(back3, belowFourByteLead),
      );
      errors = v128.or(errors, v128.xor(pairErrors, v128.and(mustContinue, highBit)));
    }
    before = bytes;
  }
  return !v128.any_true(errors);
}

/** Says whether `size` bytes are all ASCII, and copies them to `out` on the way if `copies`. */
@inline export function scanAscii(pos: usize, size: usize, copies: bool, out: usize): bool {
  let high = 0;
  // Two lanes a round, so that most strings take one round whatever their length: no branch to mispredict.
  while (true) {
    const first = v128.load(pos);
    const second = v128.load(pos, 16);
    if (copies) {
      v128.store(out, first);
      v128.store(out, second, 16);
    }
    const bits = i8x16.bitmask(first) | (i8x16.bitmask(second) << 16);
    if (size < 32) return !(high | (bits & ((1 << <i32>size) - 1)));
    high |= bits;
    pos += 32;
    out += 32;
    size -= 32;
  }
}

/** Turns valid UTF-8 into UTF-16, and returns where that ends. `out` needs twice the size, and 32 more. */
export function toUtf16(pos: usize, end: usize, out: usize): usize {
  while (pos < end) {
    const lead = <u32>load<u8>(pos);
    if (lead < 0x80) {
      const bytes = v128.load(pos);
      v128.store(out, i16x8.extend_low_i8x16_u(bytes));
      v128.store(out, i16x8.extend_high_i8x16_u(bytes), 16);
      const run = min(<usize>ctz(i8x16.bitmask(bytes) | 0x10000), end - pos);
      pos += run;
      out += run << 1;
      continue;
    }
    const second = <u32>load<u8>(pos, 1) & 0x3f;
    const third = <u32>load<u8>(pos, 2) & 0x3f;
    if (lead < 0xe0) {
      store<u16>(out, ((lead & 0x1f) << 6) | second);
      pos += 2;
    } else if (lead < 0xf0) {
      store<u16>(out, ((lead & 0x0f) << 12) | (second << 6) | third);
      pos += 3;
    } else {
      const above = (((lead & 7) << 18) | (second << 12) | (third << 6) | (<u32>load<u8>(pos, 3) & 0x3f)) - 0x10000;
      store<u16>(out, 0xd800 | (above >> 10));
      out += 2;
      store<u16>(out, 0xdc00 | (above & 0x3ff));
      pos += 4;
    }
    out += 2;
  }
  return out;
}
