import { Format } from "../../js/engine/kernel/ops";
import { eightDigits, POINT, writePadded, ZEROS } from "./digits";
import { json, QUOTE } from "./text";

const DAY_SECONDS: i64 = 86400;
/** The days of 0001-01-01 and 9999-12-31, counted from 1970. Other years are left to JS. */
const FIRST_DAY: i64 = -719162;
const LAST_DAY: i64 = 2932896;

@inline function floorDivide(value: i64, divisor: i64): i64 {
  const quotient = value / divisor;
  return quotient - <i64>(quotient * divisor > value);
}

/** Counts from 1 March of year 0, so that a leap day ends its year and 400 years repeat exactly. */
function writeDate(out: usize, day: i64): usize {
  const days = <u32>(day + 719468);
  const cycle = days / 146097;
  const inCycle = days - cycle * 146097;
  const yearInCycle = (inCycle - inCycle / 1460 + inCycle / 36524 - inCycle / 146096) / 365;
  const inYear = inCycle - (365 * yearInCycle + yearInCycle / 4 - yearInCycle / 100);
  const fromMarch = (5 * inYear + 2) / 153;
  const year = cycle * 400 + yearInCycle + <u32>(fromMarch >= 10);
  const month = fromMarch < 10 ? fromMarch + 3 : fromMarch - 9;
  const digits = eightDigits(year * 10000 + month * 100 + inYear - (153 * fromMarch + 2) / 5 + 1) | ZEROS;
  store<u64>(out, (digits & 0xffffffff) | ((digits & 0xffff00000000) << 8) | 0x2d00002d00000000); // YYYY-MM-
  store<u16>(out, <u16>(digits >> 48), 8);
  return out + 10;
}

function writeClock(out: usize, seconds: u32, fraction: u32, digitCount: u32): usize {
  const digits = (eightDigits((seconds / 3600) * 10000 + ((seconds / 60) % 60) * 100 + (seconds % 60)) | ZEROS) >> 16;
  const spread = (digits & 0xffff) | ((digits & 0xffff0000) << 8) | ((digits & 0xffff00000000) << 16);
  store<u64>(out, spread | 0x00003a00003a0000); // hh:mm:ss
  store<u8>(out, POINT, 8);
  if (digitCount < 9) return writePadded(out + 9, fraction, digitCount);
  return writePadded(writePadded(out + 9, fraction / 100_000_000, 1), fraction % 100_000_000, 8);
}

/** Writes ISO 8601 in quotes. `false` leaves a value outside the usual range to JS. */
export function writeTime(value: i64, format: Format, digitCount: u32): bool {
  let out = json().at;
  store<u8>(out++, QUOTE);
  if (format == Format.Date) {
    if (value < FIRST_DAY || value > LAST_DAY) return false;
    out = writeDate(out, value);
  } else {
    const perSecond: i64 = digitCount == 3 ? 1000 : digitCount == 6 ? 1_000_000 : 1_000_000_000;
    const seconds = floorDivide(value, perSecond);
    const day = floorDivide(seconds, DAY_SECONDS);
    if (format == Format.Time ? day != 0 : day < FIRST_DAY || day > LAST_DAY) return false;
    if (format != Format.Time) {
      out = writeDate(out, day);
      store<u8>(out++, 0x54); // T
    }
    out = writeClock(out, <u32>(seconds - day * DAY_SECONDS), <u32>(value - seconds * perSecond), digitCount);
    if (format == Format.Timestamp) store<u8>(out++, 0x5a); // Z
  }
  store<u8>(out, QUOTE);
  json().at = out + 1;
  return true;
}
