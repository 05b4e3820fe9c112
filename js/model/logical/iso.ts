import { Fault, quote, wrongType } from "../fault.js";
import { type Int64, narrowInt64 } from "../int64.js";
import type { Logical, TimeName } from "../types.js";
import { DAY_MILLIS, MAX_DATE_DAYS, MAX_DATE_MILLIS } from "./date.js";

export function isTimeName(name: Logical["name"]): name is TimeName {
  return name === "date" || name.includes("time");
}

/** How many digits follow the seconds. */
export function fractionDigits(name: TimeName): number {
  return name.endsWith("millis") ? 3 : name.endsWith("micros") ? 6 : 9;
}

/** ISO 8601 with every digit, or `undefined` for a value that has no such text. */
export function formatIso(value: Int64, name: TimeName): string | undefined {
  if (name === "date") {
    const days = Number(value);
    return Math.abs(days) > MAX_DATE_DAYS
      ? undefined
      : new Date(days * DAY_MILLIS).toISOString().slice(0, -14);
  }
  const extraDigits = fractionDigits(name) - 3;
  let millis = Number(value);
  let rest = "";
  if (extraDigits > 0) {
    const perMilli = extraDigits === 3 ? 1000n : 1_000_000n;
    const remainder = ((BigInt(value) % perMilli) + perMilli) % perMilli;
    millis = Number((BigInt(value) - remainder) / perMilli);
    rest = String(remainder).padStart(extraDigits, "0");
  }
  const isTimeOfDay = name.startsWith("time-");
  if (isTimeOfDay ? millis < 0 || millis >= DAY_MILLIS : Math.abs(millis) > MAX_DATE_MILLIS) return undefined;
  const text = new Date(millis).toISOString().slice(isTimeOfDay ? 11 : 0, -1) + rest;
  return name.startsWith("timestamp") ? `${text}Z` : text;
}

const DATE = String.raw`(?<day>(?:\d{4}|[+-]\d{6})-\d\d-\d\d)`;
const TIME = String.raw`(?<hour>[01]\d|2[0-3]):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d)(?:[.,](?<fraction>\d+))?)?`;
const ZONE = String.raw`(?:[Zz]|(?<sign>[+-])(?<zoneHour>[01]\d|2[0-3])(?::?(?<zoneMinute>[0-5]\d))?)`;

const FORMS = {
  date: { pattern: `^${DATE}$`, example: "2024-03-31" },
  time: { pattern: `^${TIME}$`, example: "23:59:59.000" },
  local: { pattern: `^${DATE}[Tt ]${TIME}$`, example: "2024-03-31T23:59:59.000" },
  timestamp: { pattern: `^${DATE}[Tt ]${TIME}${ZONE}$`, example: "2024-03-31T23:59:59.000Z" },
};
const patterns = new Map<string, RegExp>();

/** The underlying integer of ISO 8601 text. Text that would have to be rounded or guessed is refused. */
export function parseIso(text: unknown, name: TimeName): Int64 {
  const { pattern, example } = FORMS[name.split("-")[0] as keyof typeof FORMS];
  if (!patterns.has(pattern)) patterns.set(pattern, new RegExp(pattern));
  const parts = typeof text === "string" ? patterns.get(pattern)?.exec(text)?.groups : undefined;
  const dayMillis = parts?.day ? Date.parse(`${parts.day}T00:00:00Z`) : 0;
  // Date.parse rolls 30 February over into March.
  if (!parts || (parts.day && new Date(dayMillis).getUTCDate() !== Number(parts.day.slice(-2)))) {
    throw wrongType(`a ${name} in ISO 8601, year first, such as "${example}"`, text);
  }
  if (name === "date") return dayMillis / DAY_MILLIS;

  const { hour, minute, second = "0", fraction = "", sign, zoneHour = "0", zoneMinute = "0" } = parts;
  const digits = fractionDigits(name);
  if (/[^0]/.test(fraction.slice(digits))) {
    throw new Fault("INEXACT", `${quote(text as string)} has more digits than a ${name} holds`);
  }
  const zoneMinutes = (sign === "-" ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute));
  const seconds =
    dayMillis / 1000 + Number(hour) * 3600 + (Number(minute) - zoneMinutes) * 60 + Number(second);
  return narrowInt64(
    BigInt(seconds) * 10n ** BigInt(digits) + BigInt(fraction.slice(0, digits).padEnd(digits, "0")),
  );
}
