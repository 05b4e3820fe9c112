import { Output } from "../../../engine/output.js";
import { usageError } from "../../../model/errors.js";
import { describeValue, quote } from "../../../model/fault.js";
import { type Limits, limitError } from "../../../model/limits.js";
import { resolveOptions } from "../../../model/options.js";
import { isBytes, kindOf, mapEntries } from "../../../model/values.js";
import { MAGIC } from "../identify.js";
import type { Schema } from "../schema/schema.js";
import { ENTRY_COST, headerValues, MARKER_BYTES } from "./header.js";

export type MetadataInput =
  Readonly<Record<string, string | Uint8Array>> | ReadonlyMap<string, string | Uint8Array>;

export function newMarker(): Uint8Array {
  return crypto.getRandomValues(new Uint8Array(MARKER_BYTES));
}

/** The user's own entries. A reader's `metadata` may be passed whole: its `avro.` entries are dropped. */
export function userEntries(metadata: MetadataInput = {}): [key: string, value: Uint8Array][] {
  if (kindOf(metadata) !== "object" && kindOf(metadata) !== "map") {
    throw usageError(`metadata must be an object or a Map, not ${describeValue(metadata)}`);
  }
  const flat = mapEntries(metadata);
  const entries: [string, Uint8Array][] = [];
  for (let i = 0; i < flat.length; i += 2) {
    const [key, value] = [flat[i], flat[i + 1]];
    if (!isText(key)) throw usageError(`a key of metadata must be text, not ${describeValue(key)}`);
    if (!isText(value) && !isBytes(value)) {
      throw usageError(`metadata ${quote(key)} must be text or a Uint8Array, not ${describeValue(value)}`);
    }
    if (!key.startsWith("avro.")) entries.push([key, isBytes(value) ? value : utf8(value)]);
    else if (!headerValues.has(value as Uint8Array)) {
      throw usageError(`metadata ${quote(key)} cannot be set: keys that start with "avro." are reserved`);
    }
  }
  return entries;
}

export function encodeHeader(
  schema: Schema,
  compression: string,
  metadata: MetadataInput | undefined,
  marker: Uint8Array,
  limits: Limits,
): Uint8Array {
  const entries: [string, Uint8Array][] = [
    ["avro.schema", utf8(schema.toString())],
    ["avro.codec", utf8(compression)],
    ...userEntries(metadata),
  ];
  const w = new Output(resolveOptions({ limits: { messageBytes: Infinity } }), 1024);
  w.raw(Uint8Array.from(MAGIC));
  w.zigzag32(entries.length);
  for (const [key, value] of entries) {
    w.zigzagString(key);
    w.zigzagBytes(value);
  }
  w.byte(0);
  if (w.position + entries.length * ENTRY_COST > limits.schemaBytes) throw limitError("schemaBytes", limits);
  w.raw(marker);
  return w.buffer.slice(0, w.position);
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value.isWellFormed();
}

function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}
