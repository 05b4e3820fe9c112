// The shortest text that reads back as the same double, laid out as JS does it. The digits come from
// Raffaello Giulietti's "The Schubfach way to render doubles" (2020).
import { Address } from "../../js/engine/kernel/ops";
import { MINUS, POINT, writePadded, writeUnsigned, ZERO, ZEROS } from "./digits";
import { json } from "./text";

const LOWEST_POWER = -292;
const HIDDEN_BIT: u64 = 1 << 52;

/** The power of ten that goes with the digits `shortestDigits` last returned. */
let decimalExponent = 0;

@inline function multiplyHigh(a: u64, b: u64): u64 {
  const aLow = a & 0xffffffff;
  const bLow = b & 0xffffffff;
  const cross = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  return (a >> 32) * (b >> 32) + (cross >> 32) + ((aLow * (b >> 32) + (cross & 0xffffffff)) >> 32);
}

/** The top 64 bits of a 128-bit power times `factor`, made odd if anything was cut off. */
@inline function scaleToOdd(powerLow: u64, powerHigh: u64, factor: u64): u64 {
  const carried = multiplyHigh(powerLow, factor);
  const middle = powerHigh * factor + carried;
  return (multiplyHigh(powerHigh, factor) + <u64>(middle < carried)) | <u64>(middle > 1);
}

/** For the value `significand` × 2^`exponent`. The digits may end in zeros. */
@inline function shortestDigits(significand: u64, exponent: i32, lowerIsCloser: bool): u64 {
  const k = (exponent * 1262611 - (lowerIsCloser ? 524031 : 0)) >> 22; // floor(log10) of the interval's width
  const shift = <u64>(exponent + ((-k * 1741647) >> 19) + 1);
  const power = <usize>(Address.PowersOfTen + ((-k - LOWEST_POWER) << 4));
  const low = load<u64>(power);
  const high = load<u64>(power, 8);

  // In quarters of a unit in the last place: the value, and the ends of the interval that rounds to it.
  const quarters = significand << 2;
  const open = significand & 1;
  const value = scaleToOdd(low, high, quarters << shift);
  const lower = scaleToOdd(low, high, (quarters - 2 + <u64>lowerIsCloser) << shift) + open;
  const upper = scaleToOdd(low, high, (quarters + 2) << shift) - open;

  // By selection rather than branches, since which case holds is as good as random.
  const digits = value >> 2;
  const nextFits = digits * 4 + 4 <= upper;
  const roundsUp = select(nextFits, value + (digits & 1) > digits * 4 + 2, lower <= digits * 4 != nextFits);
  const tens = (digits / 10) * 10;
  const nextTenFits = tens * 4 + 40 <= upper;
  const oneFewerFits = (<u32>(digits >= 10) & <u32>(lower <= tens * 4 != nextTenFits)) != 0;
  decimalExponent = k;
  return select(tens + <u64>nextTenFits * 10, digits + <u64>roundsUp, oneFewerFits);
}

/** The digits of a normal double, of which there are always 16 or 17. */
@inline function writeSixteenOrMore(out: usize, digits: u64): usize {
  const upper = <u32>(digits / 100_000_000);
  const first = upper / 100_000_000;
  store<u8>(out, ZERO + first);
  out = writePadded(out + <usize>(first != 0), upper - first * 100_000_000, 8);
  return writePadded(out, <u32>(digits - <u64>upper * 100_000_000), 8);
}

function writeSpecial(bits: u64): void {
  const text = json();
  if (bits << 12) {
    text.append(0x224e614e22, 5); // "NaN"
    return;
  }
  text.append(0x2d22, bits >> 63 ? 2 : 1); // "-
  text.append(0x7974696e69666e49, 8); // Infinity
  text.append(0x22, 1);
}

/** Returns the end of the digits from `start` to `end` without their trailing zeros. */
@inline function trimZeros(start: usize, end: usize): usize {
  for (; end - start >= 8; end -= 8) {
    const last = load<u64>(end - 8) ^ ZEROS;
    if (last) return end - <usize>(clz(last) >> 3);
  }
  while (load<u8>(end - 1) == ZERO) end--;
  return end;
}

export function writeFloat(value: f64): void {
  const bits = reinterpret<u64>(value);
  const biased = <i32>(bits >> 52) & 0x7ff;
  if (biased == 0x7ff) return writeSpecial(bits);
  // With a point, so that readers who parse integers apart keep the sign.
  if (bits == <u64>1 << 63) return json().append(0x302e302d, 4); // -0.0

  let out = json().at;
  store<u8>(out, MINUS);
  out += <usize>(bits >> 63);
  const magnitude = abs(value);
  if (magnitude < 9007199254740992.0 && trunc(magnitude) == magnitude) {
    json().at = writeUnsigned(out, <i64>magnitude);
    return;
  }
  const fraction = bits & (HIDDEN_BIT - 1);
  const digits = shortestDigits(biased ? fraction | HIDDEN_BIT : fraction, max(biased, 1) - 1075, fraction == 0 && biased > 1);
  const written = biased ? writeSixteenOrMore(out, digits) : writeUnsigned(out, digits);
  const point = <i32>(written - out) + decimalExponent;
  json().at = placePoint(out, <i32>(trimZeros(out, written) - out), point);
}

/** Moves up to 17 digits, which may overlap their new place. */
@inline function moveDigits(to: usize, from: usize): void {
  const first = v128.load(from);
  const last = load<u8>(from, 16);
  v128.store(to, first);
  store<u8>(to, last, 16);
}

/** `count` digits stand at `out`, and the decimal point belongs after `point` of them. */
@inline function placePoint(out: usize, count: i32, point: i32): usize {
  if (point > 0 && point <= 21) {
    if (count <= point) {
      memory.fill(out + count, <u8>ZERO, point - count);
      return out + point;
    }
    moveDigits(out + point + 1, out + point);
    store<u8>(out + point, POINT);
    return out + count + 1;
  }
  if (point <= 0 && point > -6) {
    const first = v128.load(out);
    const last = load<u8>(out, 16);
    store<u64>(out, 0x3030303030302e30); // 0.000000
    v128.store(out + 2 - point, first);
    store<u8>(out + 2 - point, last, 16);
    return out + 2 - point + count;
  }
  moveDigits(out + 2, out + 1);
  store<u8>(out, POINT, 1);
  out += count > 1 ? count + 1 : 1;
  store<u16>(out, point > 0 ? 0x2b65 : 0x2d65); // e+ or e-
  return writeUnsigned(out + 2, abs(point - 1));
}
