import { usageError } from "../errors.js";
import { Fault, outOfRange } from "../fault.js";
import { type Int64, narrowInt64 } from "../int64.js";
import type { Converter } from "../options.js";
import type { ScalarType, TimeName } from "../types.js";
import { dateFromDays, dateFromMillis, dateToDays, dateToMillis } from "./date.js";
import { formatIso, fractionDigits, isTimeName, parseIso } from "./iso.js";

function timeName({ logical }: ScalarType): TimeName {
  if (logical && isTimeName(logical.name)) return logical.name;
  throw usageError("this converter is for dates, times and timestamps only");
}

function unitsPerMilli(name: TimeName): bigint {
  return 10n ** BigInt(fractionDigits(name) - 3);
}

/** Reads any time type as a `Date`. A value with digits below the millisecond is an error. */
export const asDate: Converter<Date> = {
  decode(underlying, type) {
    const name = timeName(type);
    if (name === "date") return dateFromDays(underlying as number);
    const units = BigInt(underlying as Int64);
    if (units % unitsPerMilli(name) !== 0n) {
      throw new Fault("INEXACT", `a Date would round the ${name} ${units}; asIsoText keeps every digit`);
    }
    return dateFromMillis(narrowInt64(units / unitsPerMilli(name)));
  },
  encode(value, type) {
    const name = timeName(type);
    if (name === "date") return dateToDays(value);
    return typeof value === "object"
      ? BigInt(dateToMillis(value)) * unitsPerMilli(name)
      : dateToMillis(value);
  },
};

/** Reads any time type as ISO 8601 text with every digit. */
export const asIsoText: Converter<string> = {
  decode(underlying, type) {
    const text = formatIso(underlying as Int64, timeName(type));
    if (text !== undefined) return text;
    throw outOfRange(`a ${timeName(type)} that ISO 8601 can write (logical: false reads any)`, underlying);
  },
  encode: (value, type) => parseIso(value, timeName(type)),
};
