import { keyFromText } from "../../engine/interpreter/write-parts.js";
import { describeValue, Fault, outOfRange } from "../../model/fault.js";
import { type Int64, narrowInt64 } from "../../model/int64.js";
import { bindStep, conversionOf } from "../../model/logical/conversion.js";
import { decimalFromBytes, decimalToBytes } from "../../model/logical/decimal.js";
import { formatIso, fractionDigits, isTimeName, parseIso } from "../../model/logical/iso.js";
import { resolveOptions } from "../../model/options.js";
import { describeType, type EnumType, type IntType, type TimeName, type Type } from "../../model/types.js";
import type { Row } from "../../model/values.js";
import { matchNames } from "../names.js";
import { DURATION_PARTS, hasTimestampFields, UNSPECIFIED } from "../stand-ins.js";

/** From an exact value of one type to that of another. It throws a `Fault` for one that does not fit. */
export type MapValue = (value: unknown) => unknown;

export const same: MapValue = (value) => value;

function chain(first: MapValue, second: MapValue): MapValue {
  if (first === same) return second;
  return second === same ? first : (value) => second(first(value));
}

function inexact(value: unknown, target: string): Fault {
  return new Fault("INEXACT", `${target} would round ${describeValue(value)}`);
}

function logicalName(type: Type): string | undefined {
  return "logical" in type ? type.logical?.name : undefined;
}

function timeOf(type: Type): TimeName | undefined {
  if (hasTimestampFields(type)) return "timestamp-nanos";
  return type.kind === "int" && type.logical && isTimeName(type.logical.name) ? type.logical.name : undefined;
}

const SECOND = 1_000_000_000n;
/** A google.protobuf.Timestamp spans the years 1 to 9999. */
const TIMESTAMP_SECONDS = [-62_135_596_800n, 253_402_300_799n];

function nanosPerUnit(name: TimeName): bigint {
  return name === "date" ? 86_400n * SECOND : 10n ** BigInt(9 - fractionDigits(name));
}

function nanosOfMessage(value: unknown): bigint {
  const { seconds, nanos } = value as { seconds: Int64; nanos: number };
  return BigInt(seconds) * SECOND + BigInt(nanos);
}

function messageOfNanos(value: unknown): Row {
  const total = BigInt(value as Int64);
  const nanos = ((total % SECOND) + SECOND) % SECOND;
  const seconds = (total - nanos) / SECOND;
  if (seconds < TIMESTAMP_SECONDS[0] || seconds > TIMESTAMP_SECONDS[1]) {
    const reason = `a google.protobuf.Timestamp spans the years 1 to 9999, and this is ${seconds} seconds from 1970`;
    throw new Fault("OUT_OF_RANGE", `${reason}; an int64 in the target schema holds it`);
  }
  return { seconds: Number(seconds), nanos: Number(nanos) };
}

function changeUnit(from: TimeName, to: TimeName): MapValue | undefined {
  if (from === to) return same;
  // An instant, a reading of a clock and a time of day are three things. A date is midnight of either.
  const [a, b] = [from, to].map((name) => name.split("-")[0]);
  if (a !== b && ![a, b].includes("date")) return undefined;
  if ([a, b].includes("time") && a !== b) return undefined;
  const [multiplier, divisor] = [nanosPerUnit(from), nanosPerUnit(to)];
  return (value) => {
    const nanos = BigInt(value as Int64) * multiplier;
    if (nanos % divisor === 0n) return narrowInt64(nanos / divisor);
    throw inexact(formatIso(value as Int64, from) ?? value, `a ${to}`);
  };
}

function mapTime(source: Type, target: Type): MapValue | undefined {
  const [from, to] = [timeOf(source), timeOf(target)];
  const read = source.kind === "record" ? nanosOfMessage : same;
  const write = target.kind === "record" ? messageOfNanos : same;
  if (from && to) {
    const change = changeUnit(from, to);
    return change && chain(chain(read, change), write);
  }
  if (to && source.kind === "string") return chain((text) => parseIso(text, to), write);
  if (from && target.kind === "string") {
    return chain(read, (value) => {
      const text = formatIso(value as Int64, from);
      if (text === undefined) throw outOfRange(`a ${from} that ISO 8601 can write`, value);
      return text;
    });
  }
  return source.kind === "int" && target.kind === "int" ? same : undefined;
}

/** The encoder checks every range. This one has its own message, since a derived schema can meet it. */
function mapInteger(source: IntType, target: IntType): MapValue {
  if (source.bits < 64 || source.signed || target.bits < 64 || !target.signed) return same;
  return (value) => {
    if (typeof value !== "bigint" || value < 2n ** 63n) return value;
    const hint = "a decimal of precision 20 in the target schema holds it";
    throw new Fault("OUT_OF_RANGE", `${value} is past the largest signed 64-bit integer; ${hint}`);
  };
}

function mapNumber(source: Type, target: Type): MapValue | undefined {
  if (source.kind === "int" && target.kind === "int") return mapInteger(source, target);
  if (source.kind !== "int" && source.kind !== "float") return undefined;
  if (target.kind === "int") {
    return (value) => (Number.isInteger(value) ? narrowInt64(BigInt(value as number)) : value);
  }
  if (target.kind !== "float") return undefined;
  if (source.kind === "float" && source.bits <= target.bits) return same;
  const round = target.bits === 32 ? Math.fround : Number;
  return (value) => {
    const rounded = round(Number(value));
    if (typeof value === "bigint" ? BigInt(rounded) === value : Object.is(rounded, value)) return rounded;
    throw inexact(value, `a ${describeType(target)}`);
  };
}

function mapEnum(source: EnumType, target: EnumType): MapValue {
  const pairs = matchNames(source.members, target.members);
  const names = new Map<unknown, unknown>();
  const numbers = new Set(target.members.map(({ value }) => value));
  // A value reads as the first of its aliases, and the target may know it by any of them.
  const byNumber = new Map<number, string>();
  for (const [index, { value }] of source.members.entries()) {
    if (pairs[index] >= 0 && !byNumber.has(value)) byNumber.set(value, target.members[pairs[index]].name);
  }
  for (const { name, value } of source.members) {
    const isFiller = value === 0 && name.includes(UNSPECIFIED) && target.open && !numbers.has(0);
    names.set(name, byNumber.get(value) ?? (isFiller ? 0 : undefined));
  }
  const keepsNumbers =
    target.open &&
    pairs.every((at, index) => at < 0 || target.members[at].value === source.members[index].value);
  return (value) => {
    const mapped = typeof value === "number" && keepsNumbers ? value : names.get(value);
    if (mapped !== undefined) return mapped;
    const what = typeof value === "number" ? `for the unknown number ${value}` : describeValue(value);
    throw new Fault("INVALID_ENUM", `the target's enum ${target.name} has no member ${what}`);
  };
}

/** The way between the bytes of a decimal, UUID or duration and its usual JS value. */
function logicalSteps(type: Type): { read: MapValue; write: MapValue } | undefined {
  if (type.kind !== "bytes" && type.kind !== "fixed") return undefined;
  const conversion = conversionOf(type, resolveOptions());
  return conversion?.write && { read: bindStep(conversion.read), write: bindStep(conversion.write) };
}

function isDecimal(type: Type): boolean {
  return logicalName(type)?.endsWith("decimal") ?? false;
}

function isDurationRecord(type: Type): boolean {
  if (type.kind !== "record" || type.fields.length !== DURATION_PARTS.length) return false;
  return type.fields.every((field) => field.type.kind === "int" && DURATION_PARTS.includes(field.name));
}

function integerOfDecimal(text: unknown): Int64 {
  return narrowInt64(BigInt(decimalFromBytes(decimalToBytes(text, 0, 20), 0)));
}

function mapBytes(source: Type, target: Type): MapValue | undefined {
  const [from, to] = [logicalSteps(source), logicalSteps(target)];
  const isBytes = ({ kind }: Type): boolean => kind === "bytes" || kind === "fixed";
  if (from && to) {
    const outline = (type: Type): string =>
      JSON.stringify(type, ["kind", "size", "logical", "precision", "scale"]);
    const isAlike = logicalName(source) === logicalName(target);
    if (isAlike && outline(source) === outline(target)) return same;
    return isAlike || (isDecimal(source) && isDecimal(target)) ? chain(from.read, to.write) : undefined;
  }
  if (isBytes(source) && isBytes(target)) return same;
  const [logical, other] = from ? [source, target] : [target, source];
  const step = from?.read ?? to?.write;
  if (!step) return undefined;
  if (logicalName(logical) === "duration") return isDurationRecord(other) ? step : undefined;
  if (other.kind === "string") return step;
  if (!isDecimal(logical) || other.kind !== "int" || other.logical) return undefined;
  return from ? chain(step, integerOfDecimal) : chain(String, step);
}

/** Text names a member of an enum, or spells a number that no member has. */
function enumOfText(target: EnumType): MapValue {
  return target.open ? (text) => keyFromText(text as string, target) : same;
}

/** For types that hold no other type, and the records that stand in for them. `undefined` if none can fit. */
export function mapScalar(source: Type, target: Type): MapValue | undefined {
  if (timeOf(source) || timeOf(target)) return mapTime(source, target);
  if (source.kind === target.kind && (source.kind === "bool" || source.kind === "string")) return same;
  if (source.kind === "enum" && target.kind === "enum") return mapEnum(source, target);
  if (source.kind === "enum" && target.kind === "string") return String;
  if (source.kind === "string" && target.kind === "enum") return enumOfText(target);
  return mapNumber(source, target) ?? mapBytes(source, target);
}

/** A map's key becomes text where the target has only string keys, as in plain JSON, and comes back from it. */
export function mapKey(source: Type, target: Type): MapValue | undefined {
  const mapped = mapScalar(source, target);
  const hasText = ({ kind }: Type): boolean => kind === "int" || kind === "bool";
  if (mapped) return mapped;
  if (hasText(source) && target.kind === "string") return String;
  return source.kind === "string" && hasText(target)
    ? (text) => keyFromText(text as string, target)
    : undefined;
}
