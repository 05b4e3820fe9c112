import { Fault, outOfRange, wrongType } from "../../../model/fault.js";
import type { Int64 } from "../../../model/int64.js";
import { parseIso } from "../../../model/logical/iso.js";

/** A Timestamp or a Duration. */
export type Time = { seconds: Int64; nanos: number };

const NANOS = 1_000_000_000;
/** 0001-01-01T00:00:00Z and 9999-12-31T23:59:59Z. */
const FIRST_SECOND = -62_135_596_800;
const LAST_SECOND = 253_402_300_799;
/** 10,000 years. */
const LONGEST_DURATION = 315_576_000_000;

/** 0, 3, 6 or 9 digits. */
function fraction(nanos: number): string {
  return nanos === 0 ? "" : `.${String(nanos).padStart(9, "0")}`.replace(/(?:000)+$/, "");
}

function checkTimestamp({ seconds, nanos }: Time): void {
  if (seconds < FIRST_SECOND || seconds > LAST_SECOND)
    throw outOfRange("the seconds of a Timestamp in the years 1 to 9999", seconds);
  if (nanos < 0 || nanos >= NANOS) throw outOfRange("the nanos of a Timestamp from 0 to 999999999", nanos);
}

export function formatTimestamp(time: Time): string {
  checkTimestamp(time);
  return `${new Date(Number(time.seconds) * 1000).toISOString().slice(0, 19)}${fraction(time.nanos)}Z`;
}

export function parseTimestamp(json: unknown): Time {
  if (
    typeof json !== "string" ||
    !/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,9})?(?:Z|[+-]\d\d:\d\d)$/.test(json)
  )
    throw wrongType('a Timestamp in RFC 3339, such as "2024-03-31T23:59:59.000Z"', json);
  const total = BigInt(parseIso(json, "timestamp-nanos"));
  const nanos = (Number(total % BigInt(NANOS)) + NANOS) % NANOS;
  const time = { seconds: Number((total - BigInt(nanos)) / BigInt(NANOS)), nanos };
  checkTimestamp(time);
  return time;
}

function checkDuration({ seconds, nanos }: Time): void {
  if (Math.abs(Number(seconds)) > LONGEST_DURATION)
    throw outOfRange("the seconds of a Duration within 10,000 years", seconds);
  if (Math.abs(nanos) >= NANOS) throw outOfRange("the nanos of a Duration under a second", nanos);
  if (Number(seconds) * nanos < 0)
    throw new Fault("OUT_OF_RANGE", "the seconds and nanos of a Duration must have the same sign");
}

export function formatDuration(time: Time): string {
  checkDuration(time);
  const { seconds, nanos } = time;
  return `${seconds < 0 || nanos < 0 ? "-" : ""}${Math.abs(Number(seconds))}${fraction(Math.abs(nanos))}s`;
}

export function parseDuration(json: unknown): Time {
  const parts = typeof json === "string" && /^(-?)(\d+)(?:\.(\d{1,9}))?s$/.exec(json);
  if (!parts) throw wrongType('a Duration such as "1.5s", with at most 9 digits after the point', json);
  const [, sign, whole, digits = ""] = parts;
  const time = { seconds: Number(sign + whole) || 0, nanos: Number(sign + digits.padEnd(9, "0")) || 0 };
  checkDuration(time);
  return time;
}
