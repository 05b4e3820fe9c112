import { standardName } from "../../../io/compression/compression.js";
import { isPath } from "../../../io/producers.js";
import type { Rows } from "../../../io/row-stream.js";
import { type ByteSource, openSource } from "../../../io/source.js";
import { writeFileAtomically } from "../../../io/write-file.js";
import { DecodeError, SchemaError, usageError } from "../../../model/errors.js";
import { describeValue, quote } from "../../../model/fault.js";
import { resolveLimits } from "../../../model/limits.js";
import { oneOf } from "../../../model/options.js";
import { ownKey } from "../../../model/values.js";
import { startsWith } from "../identify.js";
import { toSchema } from "../schema/input.js";
import type { Schema, SchemaInput } from "../schema/schema.js";
import { headerSchema } from "./cache.js";
import { type Header, MARKER_BYTES, readHeader } from "./header.js";
import { sameEncoding } from "./same-encoding.js";
import { containerStream, type WriteOptions } from "./write.js";
import { userEntries } from "./write-header.js";

export interface WriteFileOptions extends WriteOptions {
  /** Add the rows to the file if it exists, with its compression. Default `false`, which replaces it. */
  append?: boolean;
}

/** Writes rows to a container file. If it fails or is aborted, any earlier file stays as it was. */
export async function writeFile<T>(
  path: string | URL,
  rows: Rows<T>,
  schema: SchemaInput,
  options: WriteFileOptions = {},
): Promise<void> {
  if (!isPath(path)) throw usageError(`expected a file's path, found ${describeValue(path)}`);
  const parsed = toSchema(schema, { limits: options.limits });
  const append = oneOf("append", options.append, [false, true]);
  const existing = append ? await headerToAppendTo(path, parsed, options) : undefined;
  await writeFileAtomically(path, containerStream(rows, parsed, options, existing), {
    mode: append ? "append" : "replace",
    signal: options.signal,
  });
}

/** `undefined` if there is no file yet, or an empty one. */
async function headerToAppendTo(
  path: string | URL,
  schema: Schema,
  options: WriteOptions,
): Promise<Header | undefined> {
  const limits = resolveLimits(options.limits);
  let source: ByteSource;
  try {
    source = await openSource(path, options);
  } catch (error) {
    if ((error as { code?: unknown } | undefined)?.code === "ENOENT") return undefined;
    throw error;
  }
  try {
    if (source.size === undefined) throw usageError("append needs a regular file");
    if (source.size === 0) return undefined;
    const header = await readHeader(source, limits);
    if (!sameEncoding(headerSchema(header.schemaText, limits), schema)) {
      throw new SchemaError(
        "cannot append: the file has another schema, which avro.open shows as its reader's schema",
      );
    }
    checkSameHeader(header, options);
    const offset = source.size - MARKER_BYTES;
    source.seek(offset);
    if (startsWith(await source.read(MARKER_BYTES), header.marker)) return header;
    const reason =
      "cannot append: the file does not end with a whole block; copy its rows with recover: true first";
    throw new DecodeError("INVALID_SYNC", reason, { offset });
  } finally {
    await source.close();
  }
}

function checkSameHeader(header: Header, { compression, metadata }: WriteOptions): void {
  const name = header.compression;
  if (compression !== undefined && standardName(compression) !== name) {
    throw usageError(`cannot append with ${compression}: the file has ${quote(name)}; leave out compression`);
  }
  for (const [key, value] of userEntries(metadata)) {
    const stored = ownKey(header.metadata, key) as Uint8Array | undefined;
    if (stored?.length === value.length && startsWith(stored, value)) continue;
    throw usageError(
      `cannot append with metadata ${quote(key)}: the header of an existing file does not change`,
    );
  }
}
