import { SchemaError } from "../../../model/errors.js";
import { describeValue } from "../../../model/fault.js";
import { guardStack, type Limits, limitError } from "../../../model/limits.js";
import { kindOf, setKey } from "../../../model/values.js";
import { type JsonDocument, jsonDepth } from "./document.js";
import type { JsonObject } from "./names.js";

/** Takes a copy, so that later changes to the caller's objects do not reach the schema. */
export function documentFromValue(value: unknown, limits: Limits, file?: string): JsonDocument {
  let size = 0;
  const copy = (given: unknown, depth: number): unknown => {
    const toJSON = (given as JsonObject | undefined)?.toJSON;
    const item: unknown = typeof toJSON === "function" ? toJSON.call(given) : given;
    size += typeof item === "string" ? item.length + 1 : 1;
    if (size > limits.schemaBytes) throw limitError("schemaBytes", limits);
    if (depth > jsonDepth(limits)) throw limitError("depth", limits);
    if (Array.isArray(item)) return Array.from(item, (member) => copy(member ?? null, depth + 1));
    const kind = kindOf(item);
    if (["null", "boolean", "number", "bigint", "string"].includes(kind)) return item;
    if (kind !== "object")
      throw new SchemaError(`a schema holds only JSON values, not ${describeValue(item)}`);
    const object: JsonObject = {};
    for (const [key, member] of Object.entries(item as JsonObject)) {
      if (member !== undefined) setKey(object, key, copy(member, depth + 1));
    }
    return object;
  };
  const json = guardStack(() => copy(value, 0));
  return {
    json,
    error([holder, key], message) {
      const path = `${pathTo(json, holder) ?? ""}${key === undefined ? "" : step(key)}`.replace(/^\./, "");
      return new SchemaError([{ severity: "error", file, message: path ? `${path}: ${message}` : message }]);
    },
  };
}

function step(key: string | number): string {
  return typeof key === "number" ? `[${key}]` : `.${key.replace(/[^\w-]/g, "?")}`;
}

function pathTo(from: unknown, target: unknown): string | undefined {
  if (from === target) return "";
  if (typeof from !== "object" || from === null) return undefined;
  for (const [key, member] of Object.entries(from)) {
    const rest = pathTo(member, target);
    if (rest !== undefined) return step(Array.isArray(from) ? Number(key) : key) + rest;
  }
  return undefined;
}
