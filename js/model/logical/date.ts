import { describeValue, Fault, wrongType } from "../fault.js";
import type { Int64 } from "../int64.js";
import { kindOf } from "../values.js";

export const DAY_MILLIS = 86_400_000;
export const MAX_DATE_DAYS = 100_000_000;
export const MAX_DATE_MILLIS = 8_640_000_000_000_000;

function pastRange(value: Int64, unit: string): Fault {
  return new Fault(
    "OUT_OF_RANGE",
    `${value} ${unit} is past the range of a Date; logical: false reads the integer`,
  );
}

export function dateFromMillis(millis: Int64): Date {
  if (typeof millis !== "number" || Math.abs(millis) > MAX_DATE_MILLIS) throw pastRange(millis, "ms");
  return new Date(millis);
}

export function dateFromDays(days: number): Date {
  if (Math.abs(days) > MAX_DATE_DAYS) throw pastRange(days, "days");
  return new Date(days * DAY_MILLIS);
}

/** Lets the underlying integer through, since it loses nothing. */
export function dateToMillis(value: unknown): Int64 {
  if (typeof value === "number" || typeof value === "bigint") return value;
  const millis = value instanceof Date || kindOf(value) === "date" ? (value as Date).getTime() : Number.NaN;
  if (Number.isNaN(millis)) throw wrongType("a Date", value);
  return millis;
}

export function dateToDays(value: unknown): Int64 {
  if (typeof value === "number" || typeof value === "bigint") return value;
  const days = Number(dateToMillis(value)) / DAY_MILLIS;
  if (Number.isInteger(days)) return days;
  throw new Fault(
    "INEXACT",
    `a date has no time of day, so it must be midnight UTC; found ${describeValue(value)}`,
  );
}
