import { Fault } from "../fault.js";
import { int64FromString, int64ToBigInt, int64ToNumber, int64ToString } from "../int64.js";
import { isStackOverflow } from "../limits.js";
import type { Converter, Settings } from "../options.js";
import type { Logical, ScalarType, Type } from "../types.js";
import type { JsKind } from "../values.js";
import {
  dateFromDays,
  dateFromMillis,
  dateToDays,
  dateToMillis,
  MAX_DATE_DAYS,
  MAX_DATE_MILLIS,
} from "./date.js";
import { bigDecimalFromBytes, bigDecimalToBytes, decimalFromBytes, decimalToBytes } from "./decimal.js";
import { durationFromBytes, durationToBytes } from "./duration.js";
import { uuidFromBytes, uuidToBytes } from "./uuid.js";

/** A function and the numbers that follow its first argument, so that generated code can spell the call. */
export type Step = readonly [run: (value: never, ...args: number[]) => unknown, ...args: number[]];

/** The way between an underlying value and the JS value that the options ask for. */
export interface Conversion {
  read: Step;
  write?: Step;
  /** Absent when a user's converter decides. */
  holds?: JsKind;
  /** `read` fails exactly when an integer's magnitude is above this. */
  maxMagnitude?: number;
  /** Only running `read` tells whether it fails. */
  opaque?: boolean;
}

export function bindStep([run, ...args]: Step): (value: unknown) => unknown {
  return args.length ? (value) => run(value as never, ...args) : (run as (value: unknown) => unknown);
}

/** The logical type, unless the options turn it off. */
export function activeLogical(type: Type, { logical }: Pick<Settings, "logical">): Logical | undefined {
  if (!("logical" in type) || !type.logical || logical === false) return undefined;
  return logical !== true && logical[type.logical.name] === false ? undefined : type.logical;
}

export function conversionOf(type: Type, settings: Settings): Conversion | undefined {
  const converter = userConverter(type, settings);
  if (converter) return userConversion(converter, type as ScalarType, settings);
  const logical = activeLogical(type, settings);
  return (logical && logicalConversion(logical, type)) ?? int64Conversion(type, settings);
}

/** A known name that is left as an annotation is not valid for its type, so its converter must not run. */
const KNOWN_NAMES =
  /^((big-)?decimal|uuid|duration|date|time-(millis|micros)|(local-)?timestamp-(millis|micros|nanos))$/;

function userConverter(type: Type, { logical }: Settings): Converter | undefined {
  if (typeof logical !== "object" || !isScalar(type)) return undefined;
  // A logical type that varlane does not know stays an annotation, and may still have a converter.
  const annotated = type.annotations?.logicalType;
  const name =
    type.logical?.name ??
    (typeof annotated === "string" && KNOWN_NAMES.test(annotated) ? undefined : annotated);
  return (typeof name === "string" && Object.hasOwn(logical, name) && logical[name]) || undefined;
}

function isScalar(type: Type): type is ScalarType {
  return ["bool", "int", "float", "string", "bytes", "fixed"].includes(type.kind);
}

function userConversion(converter: Converter, type: ScalarType, settings: Settings): Conversion {
  const int64 = int64Conversion(type, settings);
  const shapeInt = int64 ? bindStep(int64.read) : (value: unknown) => value;
  const unshapeInt = int64?.write ? bindStep(int64.write) : (value: unknown) => value;
  return {
    read: [guarded((value) => converter.decode(shapeInt(value), type))],
    write: [guarded((value) => unshapeInt(converter.encode(value, type)))],
    opaque: true,
  };
}

function guarded(run: (value: unknown) => unknown): (value: unknown) => unknown {
  return (value) => {
    try {
      return run(value);
    } catch (cause) {
      if (cause instanceof Fault || isStackOverflow(cause)) throw cause;
      const detail = cause instanceof Error ? cause.message : String(cause);
      throw Object.assign(new Fault("CONVERTER_FAILED", `the converter refused the value: ${detail}`), {
        cause,
      });
    }
  };
}

function logicalConversion(logical: Logical, type: Type): Conversion | undefined {
  switch (logical.name) {
    case "date":
      return { read: [dateFromDays], write: [dateToDays], holds: "date", maxMagnitude: MAX_DATE_DAYS };
    case "timestamp-millis":
      return { read: [dateFromMillis], write: [dateToMillis], holds: "date", maxMagnitude: MAX_DATE_MILLIS };
    case "decimal": {
      const size = type.kind === "fixed" ? [type.size] : [];
      const { scale, precision } = logical;
      return {
        read: [decimalFromBytes, scale],
        write: [decimalToBytes, scale, precision, ...size],
        holds: "string",
      };
    }
    case "big-decimal":
      return { read: [bigDecimalFromBytes], write: [bigDecimalToBytes], holds: "string", opaque: true };
    case "uuid":
      return type.kind === "fixed"
        ? { read: [uuidFromBytes], write: [uuidToBytes], holds: "string" }
        : undefined;
    case "duration":
      return { read: [durationFromBytes], write: [durationToBytes], holds: "object" };
    default:
      return undefined;
  }
}

function int64Conversion(type: Type, { int64 }: Settings): Conversion | undefined {
  if (type.kind !== "int" || type.bits !== 64) return undefined;
  switch (int64) {
    case "bigint":
      return { read: [int64ToBigInt], holds: "bigint" };
    case "number":
      return { read: [int64ToNumber], holds: "number", maxMagnitude: Number.MAX_SAFE_INTEGER };
    case "string":
      return { read: [int64ToString], write: [int64FromString], holds: "string" };
    default:
      return undefined;
  }
}
