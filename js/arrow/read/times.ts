// Arrow's time types. Units that the model lacks are converted only where that is exact.
import { Fault, outOfRange } from "../../model/fault.js";
import { narrowInt64 } from "../../model/int64.js";
import { durationToBytes } from "../../model/logical/duration.js";
import type { IntType, TimeName, Type } from "../../model/types.js";
import type { TypeReader } from "./body.js";
import { type FlatTable, invalidIpc } from "./flatbuffer.js";
import { converted, intReader } from "./scalars.js";

const enum Unit {
  Second,
  Milli,
  Micro,
  Nano,
}

const UNIT_NAMES = ["seconds", "milliseconds", "microseconds", "nanoseconds"];
const MILLIS_PER_DAY = 86_400_000n;
const HINT = "logical: false reads the underlying integers";

function unitOf(table: FlatTable, fallback: number, count = UNIT_NAMES.length): Unit {
  const unit = table.int(0, 2, fallback);
  if (unit < 0 || unit >= count) throw invalidIpc(`there is no time unit ${unit}`);
  return unit;
}

function timeType(name: TimeName, bits: 32 | 64): IntType {
  return { kind: "int", bits, signed: true, logical: { name } };
}

function rescaled(stored: TypeReader, type: IntType, scale: (value: bigint) => bigint): TypeReader {
  return converted(stored, type, (value) => {
    const scaled = scale(BigInt(value as number | bigint));
    if (BigInt.asIntN(type.bits, scaled) !== scaled) throw outOfRange(`a ${type.logical?.name}`, scaled);
    return narrowInt64(scaled);
  });
}

function divided(value: bigint, by: bigint, whole: string): bigint {
  if (value % by !== 0n) throw new Fault("INEXACT", `${value} is not a whole number of ${whole}; ${HINT}`);
  return value / by;
}

export function dateReader(table: FlatTable, usesLogical: boolean): TypeReader {
  const isDays = unitOf(table, 1, 2) === 0;
  const stored = intReader(isDays ? 32 : 64, true);
  if (!usesLogical) return stored;
  const type = timeType("date", 32);
  if (isDays) return { ...stored, type };
  return rescaled(stored, type, (millis) => divided(millis, MILLIS_PER_DAY, "days in milliseconds"));
}

export function timeReader(table: FlatTable, usesLogical: boolean): TypeReader {
  const unit = unitOf(table, Unit.Milli);
  const bits = unit <= Unit.Milli ? 32 : 64;
  if (table.int(1, 4, 32) !== bits) throw invalidIpc(`a time in ${UNIT_NAMES[unit]} must have ${bits} bits`);
  const stored = intReader(bits, true);
  if (!usesLogical) return stored;
  const type = timeType(bits === 32 ? "time-millis" : "time-micros", bits);
  if (unit === Unit.Second) return rescaled(stored, type, (seconds) => seconds * 1000n);
  if (unit === Unit.Nano) {
    return rescaled(stored, type, (nanos) => divided(nanos, 1000n, "microseconds in nanoseconds"));
  }
  return { ...stored, type };
}

export function timestampReader(table: FlatTable, usesLogical: boolean): TypeReader {
  const unit = unitOf(table, Unit.Second);
  const stored = intReader(64, true);
  if (!usesLogical) return stored;
  // With any zone, the value counts from the epoch in UTC.
  const prefix = table.text(1) ? "" : "local-";
  const type = timeType(`${prefix}timestamp-${(["millis", "millis", "micros", "nanos"] as const)[unit]}`, 64);
  return unit === Unit.Second ? rescaled(stored, type, (seconds) => seconds * 1000n) : { ...stored, type };
}

/** Arrow's duration is a signed count of one unit, for which the model has only a plain integer. */
export function elapsedReader(table: FlatTable): TypeReader {
  const stored = intReader(64, true);
  return { ...stored, type: { ...stored.type, doc: `In ${UNIT_NAMES[unitOf(table, Unit.Milli)]}.` } };
}

const INTERVAL_PARTS = [["months"], ["days", "milliseconds"], ["months", "days", "nanoseconds"]];

/** A duration or, without logical types, a record of the parts as they are stored. */
export function intervalReader(table: FlatTable, name: string, usesLogical: boolean): TypeReader {
  const parts = INTERVAL_PARTS[unitOf(table, 0, INTERVAL_PARTS.length)];
  const width = parts.length === 3 ? 16 : parts.length * 4;
  const fields = parts.map((part) => ({
    name: part,
    type: intReader(part === "nanoseconds" ? 64 : 32, true).type,
  }));
  const stored: TypeReader = {
    type: { kind: "record", name, fields },
    load(body, length) {
      const view = body.view(length * width);
      const partAt = (at: number, index: number): number | bigint =>
        index === 2 ? narrowInt64(view.getBigInt64(at + 8, true)) : view.getInt32(at + 4 * index, true);
      return (row) => Object.fromEntries(parts.map((part, index) => [part, partAt(row * width, index)]));
    },
  };
  if (!usesLogical) return stored;
  const type: Type = { kind: "fixed", name, size: 12, logical: { name: "duration" } };
  return converted(stored, type, (value) => {
    const {
      months = 0,
      days = 0,
      nanoseconds = 0,
      milliseconds,
    } = value as Record<string, number | undefined>;
    const rest =
      milliseconds ?? Number(divided(BigInt(nanoseconds), 1_000_000n, "milliseconds in nanoseconds"));
    if (months < 0 || days < 0 || rest < 0 || rest >= 2 ** 32) {
      const reason = `a duration cannot hold ${months} months, ${days} days and ${rest} milliseconds`;
      throw new Fault("OUT_OF_RANGE", `${reason}; ${HINT}`);
    }
    return durationToBytes({ months, days, milliseconds: rest });
  });
}
