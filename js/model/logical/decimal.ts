import { Fault, outOfRange, quote, wrongType } from "../fault.js";
import { fromHex, toHex } from "./hex.js";

/** Past this scale, text takes an exponent, so that a few bytes cannot ask for a huge run of zeros. */
export const MAX_PLAIN_SCALE = 1000;

/** Reads big-endian two's complement. */
export function bigIntFromBytes(bytes: Uint8Array): bigint {
  return bytes.length === 0 ? 0n : BigInt.asIntN(bytes.length * 8, BigInt(`0x${toHex(bytes)}`));
}

/** Writes big-endian two's complement, in `size` bytes or else as few as it takes. */
function bigIntToBytes(value: bigint, size?: number): Uint8Array {
  const needed = ((value < 0n ? ~value : value).toString(2).length >> 3) + 1;
  const length = size ?? needed;
  if (needed > length) throw outOfRange(`a decimal that fits ${length} bytes`, value);
  const hex = BigInt.asUintN(length * 8, value).toString(16);
  return fromHex(hex.padStart(length * 2, "0"));
}

function unscaledValue(bytes: Uint8Array): number | bigint {
  if (bytes.length > 6 || bytes.length === 0) return bigIntFromBytes(bytes);
  let value = (bytes[0] << 24) >> 24;
  for (let i = 1; i < bytes.length; i++) value = value * 256 + bytes[i];
  return value;
}

export function decimalFromBytes(bytes: Uint8Array, scale: number): string {
  const unscaled = unscaledValue(bytes);
  if (scale === 0) return String(unscaled);
  if (scale < 0 || scale > MAX_PLAIN_SCALE) return `${unscaled}E${scale < 0 ? "+" : ""}${-scale}`;
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

function parseDecimal(value: unknown): { sign: string; digits: string; scale: number } {
  const match = typeof value === "string" && /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,10}))?$/.exec(value);
  if (!match || !(match[2] || match[3])) throw wrongType('decimal text such as "5.84"', value);
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const digits = (whole + fraction).replace(/^0+/, "");
  return { sign: sign === "-" ? sign : "", digits, scale: fraction.length - Number(exponent) };
}

export function decimalToBytes(value: unknown, scale: number, precision: number, size?: number): Uint8Array {
  const { sign, digits, scale: given } = parseDecimal(value);
  if (digits === "") return bigIntToBytes(0n, size);
  const kept = digits.length + scale - given;
  if (kept <= 0 || /[^0]/.test(digits.slice(kept))) {
    throw new Fault("INEXACT", `${quote(value as string)} has digits past the decimal's scale of ${scale}`);
  }
  if (kept > precision) throw outOfRange(`a decimal of precision ${precision} and scale ${scale}`, value);
  return bigIntToBytes(BigInt(sign + digits.slice(0, kept).padEnd(kept, "0")), size);
}

/** A big-decimal's bytes hold an Avro `bytes` (the unscaled value) and then an Avro `int` (the scale). */
export function bigDecimalFromBytes(bytes: Uint8Array): string {
  let position = 0;
  const readInt = (): number => {
    let raw = 0;
    for (let shift = 0; shift < 35 && position < bytes.length; shift += 7) {
      const byte = bytes[position++];
      raw += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return raw < 2 ** 32 ? (raw >>> 1) ^ -(raw & 1) : Number.NaN;
    }
    return Number.NaN;
  };
  const length = readInt();
  const start = position;
  position += length >= 0 ? length : Number.NaN;
  const scale = readInt();
  if (Number.isNaN(scale) || position !== bytes.length) {
    throw new Fault(
      "INVALID_LOGICAL",
      "the bytes are not a big-decimal; logical: false reads them as they are",
    );
  }
  return decimalFromBytes(bytes.subarray(start, start + length), scale);
}

function zigzagBytes(value: number): number[] {
  const bytes: number[] = [];
  let raw = ((value << 1) ^ (value >> 31)) >>> 0;
  for (; raw > 0x7f; raw >>>= 7) bytes.push((raw & 0x7f) | 0x80);
  return [...bytes, raw];
}

export function bigDecimalToBytes(value: unknown): Uint8Array {
  const { sign, digits, scale } = parseDecimal(value);
  if ((scale | 0) !== scale) throw outOfRange("a decimal whose scale fits 32 bits", value);
  const unscaled = bigIntToBytes(BigInt(sign + (digits || "0")));
  return Uint8Array.from([...zigzagBytes(unscaled.length), ...unscaled, ...zigzagBytes(scale)]);
}
