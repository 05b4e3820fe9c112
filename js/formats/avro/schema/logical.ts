import type { Logical, ScalarType } from "../../../model/types.js";
import { avroName, type JsonObject } from "./names.js";

/** The logical type that a schema object names, if it is known and valid for the underlying type. */
export function readLogical(json: JsonObject, type: ScalarType): Logical | undefined {
  const name = json.logicalType;
  if (name === "decimal") return readDecimal(json, type);
  const underlying = type.kind === "fixed" ? type.size : avroName(type);
  return typeof name === "string" && fits(name, underlying) ? ({ name } as Logical) : undefined;
}

/** `underlying` is a primitive's name, or the size of a fixed. */
function fits(name: string, underlying: string | number): boolean {
  switch (name) {
    case "big-decimal":
      return underlying === "bytes";
    case "uuid":
      return underlying === "string" || underlying === 16;
    case "duration":
      return underlying === 12;
    case "date":
    case "time-millis":
      return underlying === "int";
    default:
      return underlying === "long" && /^(time-micros|(local-)?timestamp-(millis|micros|nanos))$/.test(name);
  }
}

function readDecimal({ precision, scale = 0 }: JsonObject, type: ScalarType): Logical | undefined {
  if (!isCount(precision) || !isCount(scale) || precision === 0 || scale > precision) return undefined;
  const holdsDigits =
    type.kind === "fixed" ? precision <= Math.log10(2) * (8 * type.size - 1) : type.kind === "bytes";
  return holdsDigits ? { name: "decimal", precision, scale } : undefined;
}

/** Whether a value is an Avro `int` from 0 up. */
export function isCount(value: unknown): value is number {
  return typeof value === "number" && (value | 0) === value && value >= 0;
}

/** The attributes that a logical type takes up, which are then no annotations. */
export function logicalAttributes(logical: Logical | undefined): JsonObject {
  if (!logical) return {};
  const { name, ...parameters } = logical;
  return { logicalType: name, ...parameters };
}
