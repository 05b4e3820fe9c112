import { type Compressions, standardName } from "../../../io/compression/compression.js";
import { compressorFor } from "../../../io/compression/compressor.js";
import { type Rows, rowStream } from "../../../io/row-stream.js";
import { usageError } from "../../../model/errors.js";
import { describeValue } from "../../../model/fault.js";
import { oneOf, resolveOptions, type StreamOptions } from "../../../model/options.js";
import { avroLayout } from "../layout.js";
import { toSchema } from "../schema/input.js";
import type { Schema, SchemaInput } from "../schema/schema.js";
import { BlockBuilder, MAX_PACKED_BYTES } from "./block-builder.js";
import { FrameQueue } from "./frame-queue.js";
import type { Header } from "./header.js";
import { encodedAdder, valueAdder } from "./row-writers.js";
import { encodeHeader, type MetadataInput, newMarker } from "./write-header.js";

export interface WriteOptions extends StreamOptions {
  /** `"deflate"` (default), `"null"`, `"snappy"`, `"zstandard"`, or a name in `compressions`. */
  compression?: "null" | "deflate" | "snappy" | "zstandard" | (string & {});
  /** How hard to compress: 0 to 9 for deflate, 1 to 22 for zstandard. Default: the compression's own. */
  level?: number;
  /** Compressions of your own, by the name to give them in the file. */
  compressions?: Compressions;
  /** A block ends with the row that takes it to this many bytes, before compression. Default 64 KiB. */
  blockSize?: number;
  /** Entries for the header. Text is stored as UTF-8. */
  metadata?: MetadataInput;
  /** The rows are already encoded: each is one value's bytes, or `{ bytes, count }`. Default `false`. */
  encoded?: boolean;
}

const DEFAULT_BLOCK_SIZE = 64 * 1024;

function checkBlockSize(blockSize = DEFAULT_BLOCK_SIZE): number {
  if (Number.isInteger(blockSize) && blockSize > 0) return Math.min(blockSize, MAX_PACKED_BYTES);
  throw usageError(`blockSize must be a whole number of bytes from 1 up, not ${describeValue(blockSize)}`);
}

/** A whole container or, after the header of an existing file, the blocks to add to it. */
export function containerStream(
  rows: Rows<unknown>,
  schema: Schema,
  options: WriteOptions,
  existing?: Header,
): ReadableStream<Uint8Array> {
  const settings = resolveOptions(options);
  const name = existing?.compression ?? standardName(options.compression ?? "deflate");
  const compress = compressorFor(
    name,
    { engine: settings.engine, level: options.level },
    options.compressions,
  );
  const marker = existing?.marker ?? newMarker();
  const header = existing ? undefined : encodeHeader(schema, name, options.metadata, marker, settings.limits);
  const frames = new FrameQueue(marker, compress, header);
  const plan = avroLayout(schema.type).many;
  const builder = new BlockBuilder(plan, settings, checkBlockSize(options.blockSize), (bytes, count) =>
    frames.add(bytes, count),
  );
  const add = oneOf("encoded", options.encoded, [false, true])
    ? encodedAdder(builder, schema, settings)
    : valueAdder(builder, schema, settings);
  const flush = (isLast: boolean): Promise<Uint8Array> => {
    if (isLast) builder.flush();
    return frames.drain(isLast);
  };
  return rowStream(rows, { add, flush, flushEarly: () => frames.take() }, options);
}

/**
 * Writes rows as a container file, taking them only as fast as the stream is read. After a refused row the
 * stream has given a whole file of the rows before it, and then fails with that row's index and path.
 */
export function write<T>(
  rows: Rows<T>,
  schema: SchemaInput,
  options: WriteOptions = {},
): ReadableStream<Uint8Array> {
  return containerStream(rows, toSchema(schema, { limits: options.limits }), options);
}
