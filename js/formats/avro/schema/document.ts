import { utf8Length } from "../../../engine/utf8.js";
import { SourceFile } from "../../../io/diagnostics/source-file.js";
import { JsonPositions, JsonSyntaxError, parseJson } from "../../../io/json/parse.js";
import { SchemaError } from "../../../model/errors.js";
import { describeValue } from "../../../model/fault.js";
import { guardStack, type Limits, limitError } from "../../../model/limits.js";
import { kindOf, setKey } from "../../../model/values.js";
import type { JsonObject } from "./names.js";

/** Where a value stands: in which array or object, and under which key. The root has neither. */
export type Spot = readonly [holder?: unknown, key?: string | number];

/** A schema or protocol as JSON that nobody else holds, and a way to point into it. */
export interface JsonDocument {
  json: unknown;
  error(at: Spot, message: string): SchemaError;
}

/** One level of a schema takes up to four of JSON: a record, its fields, a field and a union. */
function jsonDepth({ depth }: Limits): number {
  return 4 * depth + 8;
}

function checkTextSize(text: string, limits: Limits): void {
  const { schemaBytes } = limits;
  if (text.length > schemaBytes || (text.length * 3 > schemaBytes && utf8Length(text) > schemaBytes)) {
    throw limitError("schemaBytes", limits);
  }
}

/** `lax` also takes what other libraries write into headers, such as a repeated key or a bare NaN. */
export function documentFromText(text: string, limits: Limits, file?: string, lax = false): JsonDocument {
  checkTextSize(text, limits);
  const source = new SourceFile(text, file);
  const errorAt = (offset: number, message: string): SchemaError =>
    new SchemaError([{ severity: "error", message, ...source.locate(offset) }]);
  const options = { comments: true, lax, depth: jsonDepth(limits), limits };
  try {
    const positions = new JsonPositions();
    return {
      json: parseJson(source.text, { ...options, positions }),
      error: ([holder, key], message) => errorAt(positions.of(holder, key) ?? positions.root, message),
    };
  } catch (error) {
    throw error instanceof JsonSyntaxError ? errorAt(error.position, error.problem) : error;
  }
}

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
