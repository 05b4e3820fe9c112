import { avroName } from "../../formats/avro/schema/names.js";
import { JsonNumber, jsonKeys } from "../../io/json/parse.js";
import type { Field, Type } from "../../model/types.js";
import type { Row } from "../../model/values.js";
import { NamePool, STYLES } from "../names.js";

export type JsonKind = "null" | "bool" | "number" | "string" | "array" | "object";

export function jsonKind(json: unknown): JsonKind {
  if (typeof json === "string") return "string";
  if (typeof json === "boolean") return "bool";
  if (typeof json !== "object" || json instanceof JsonNumber) return "number";
  return json === null ? "null" : Array.isArray(json) ? "array" : "object";
}

/** Whether a number is written as an integer. `-0` is not, since only a float keeps its sign. */
export function isJsonInteger(json: unknown): json is number | bigint {
  return typeof json === "bigint" || (typeof json === "number" && !Object.is(json, -0));
}

export function isFloatName(json: unknown): boolean {
  return json === "NaN" || json === "Infinity" || json === "-Infinity";
}

/** Objects are a map when they have this many keys between them, and each has only a small share of those. */
const MAP_KEYS = 256;
const MAP_SPARSENESS = 16;

function numberTypes(numbers: unknown[]): Type[] {
  const integers = numbers.filter(isJsonInteger);
  const large = integers.filter((value) => typeof value === "bigint");
  // A large double prints as an integer too.
  const wide = large.filter((value) => value >= -(2n ** 63n) && value < 2n ** 64n);
  const signed = !wide.some((value) => value >= 2n ** 63n) || integers.some((value) => value < 0);
  const integer: Type = { kind: "int", bits: 64, signed };
  const float: Type = { kind: "float", bits: 64 };
  const held = signed ? wide.filter((value) => value < 2n ** 63n) : wide;
  if (integers.length === numbers.length && held.length === large.length) return [integer];
  const needsInteger = held.some((value) => String(Number(value)) !== String(value));
  return needsInteger ? [integer, float] : [float];
}

/** The narrowest type that holds each of the parsed rows as it is. Text is never taken for a date or a number. */
export function inferType(rows: unknown[]): Type {
  const names = new NamePool(STYLES.type);

  function objectType(objects: Row[], hint: string): Type {
    const byKey = new Map<string, unknown[]>();
    let members = 0;
    for (const object of objects) {
      for (const key of jsonKeys(object)) {
        members++;
        if (!byKey.get(key)?.push(object[key])) byKey.set(key, [object[key]]);
      }
    }
    if (byKey.size > MAP_KEYS && members * MAP_SPARSENESS < byKey.size * objects.length) {
      const value = infer([...byKey.values()].flat(), `${hint}_value`);
      return { kind: "map", key: { kind: "string" }, value, asObject: true };
    }
    const name = names.claim(hint);
    const fields = [...byKey].map(
      ([key, values]): Field => ({ name: key, type: infer(values, key, values.length < objects.length) }),
    );
    return { kind: "record", name, fields };
  }

  function infer(values: unknown[], hint: string, isSometimesMissing = false): Type {
    const byKind = new Map<JsonKind, unknown[]>();
    for (const value of values) {
      const kind = jsonKind(value);
      if (!byKind.get(kind)?.push(value)) byKind.set(kind, [value]);
    }
    const [numbers, strings, arrays, objects] = (["number", "string", "array", "object"] as const).map(
      (kind) => byKind.get(kind),
    );
    const branches: Type[] = byKind.has("bool") ? [{ kind: "bool" }] : [];
    if (numbers) branches.push(...numberTypes(numbers));
    // Plain JSON writes three floats as text.
    const areFloats = branches.some(({ kind }) => kind === "float") && strings?.every(isFloatName);
    if (strings && !areFloats) branches.push({ kind: "string" });
    if (arrays) branches.push({ kind: "list", item: infer(arrays.flat(), `${hint}_item`) });
    if (objects) branches.push(objectType(objects as Row[], hint));
    if (branches.length === 0) branches.push({ kind: "string" });

    const mayBeNull = isSometimesMissing || byKind.has("null");
    if (branches.length === 1) return mayBeNull ? { kind: "optional", item: branches[0] } : branches[0];
    if (mayBeNull) branches.unshift({ kind: "null" });
    return { kind: "union", branches, names: branches.map(avroName) };
  }

  return rows.length === 0 ? objectType([], "Row") : infer(rows, "Row");
}
