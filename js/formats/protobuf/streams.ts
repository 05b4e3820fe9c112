import type { Reader } from "../../engine/reader.js";
import { openMessages, writeMessages, writeMessagesFile } from "../../io/message-stream.js";
import type { Rows } from "../../io/row-stream.js";
import type { Source } from "../../io/source.js";
import type { StreamOptions } from "../../model/options.js";
import { codec } from "./codec.js";
import type { Schema } from "./schema/schema.js";

/** Reads messages that each follow their length, as `write`, `encodeMany` and `writeDelimitedTo` leave them. */
export async function open<T = Record<string, unknown>>(
  source: Source,
  schema: Schema,
  typeName: string,
  options?: StreamOptions,
): Promise<Reader<T>> {
  return openMessages(source, codec<T>(schema, typeName, options), options);
}

/** Streams rows as messages, each after its length. */
export function write<T>(
  rows: Rows<T>,
  schema: Schema,
  typeName: string,
  options?: StreamOptions,
): ReadableStream<Uint8Array> {
  return writeMessages(rows, codec<T>(schema, typeName, options), options);
}

/** `write` into a file, which appears only when it is whole. */
export async function writeFile<T>(
  path: string | URL,
  rows: Rows<T>,
  schema: Schema,
  typeName: string,
  options?: StreamOptions,
): Promise<void> {
  await writeMessagesFile(path, rows, codec<T>(schema, typeName, options), options);
}
