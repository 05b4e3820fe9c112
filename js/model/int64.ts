import { Fault, wrongType } from "./fault.js";

export type Int64 = number | bigint;

const TWO_32 = 2 ** 32;

/** Joins two 32-bit halves into a `number` when that is exact, else a `bigint`. */
export function joinInt64(low: number, high: number): Int64 {
  const value = high * TWO_32 + (low >>> 0);
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : joinAsBigInt(low, high);
}

function joinAsBigInt(low: number, high: number): bigint {
  return (BigInt(high) << 32n) | BigInt(low >>> 0);
}

export function narrowInt64(value: bigint): Int64 {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

export function int64ToNumber(value: Int64): number {
  if (typeof value === "number") return value;
  throw new Fault("UNSAFE_INTEGER", `${value} is past 2^53, so a number would round it; use int64: "auto"`);
}

export function int64ToBigInt(value: Int64): bigint {
  return BigInt(value);
}

export function int64ToString(value: Int64): string {
  return String(value);
}

export function int64FromString(value: unknown): unknown {
  if (typeof value !== "string") return value;
  if (!/^-?\d{1,20}$/.test(value)) throw wrongType("the digits of a 64-bit integer", value);
  return BigInt(value);
}
