import type { Reader } from "../../engine/reader.js";
import { openMessages, writeMessages, writeMessagesFile } from "../../io/message-stream.js";
import type { Rows } from "../../io/row-stream.js";
import type { Source } from "../../io/source.js";
import type { StreamOptions } from "../../model/options.js";
import { codec } from "./codec.js";
import type { Schema } from "./schema.js";

/** Reads values that lie back to back, as `encodeMany` and `write` put them. */
export async function open<T = unknown>(
  source: Source,
  schema: Schema,
  typeName: string,
  options?: StreamOptions,
): Promise<Reader<T>> {
  return openMessages(source, codec<T>(schema, typeName, options), options);
}

/** Values back to back. Rows are taken only as the stream is read. */
export function write<T = unknown>(
  rows: Rows<T>,
  schema: Schema,
  typeName: string,
  options?: StreamOptions,
): ReadableStream<Uint8Array> {
  return writeMessages(rows, codec<T>(schema, typeName, options), options);
}

/** As `write`, into a file that appears only when it is whole. */
export async function writeFile<T = unknown>(
  path: string | URL,
  rows: Rows<T>,
  schema: Schema,
  typeName: string,
  options?: StreamOptions,
): Promise<void> {
  await writeMessagesFile(path, rows, codec<T>(schema, typeName, options), options);
}
