import type { Decoder } from "../../../engine/decoder.js";
import { BlockReader, type Reader } from "../../../engine/reader.js";
import type { Compressions } from "../../../io/compression/compression.js";
import type { Source } from "../../../io/source.js";
import { usageError } from "../../../model/errors.js";
import { describeValue } from "../../../model/fault.js";
import { oneOf, resolveOptions, type StreamOptions } from "../../../model/options.js";
import type { Schema, SchemaInput } from "../schema/schema.js";
import { type Container, openContainer } from "./blocks.js";
import { cachedDecoder } from "./cache.js";
import type { ByteRange, Skipped } from "./frames.js";
import type { Metadata } from "./header.js";

export interface OpenOptions extends StreamOptions {
  /** Read the rows as this schema, by Avro's rules of resolution. Default: the file's own. */
  readerSchema?: SchemaInput;
  /** Read only this part. Ranges that tile a file give each row exactly once. Default: all of it. */
  range?: ByteRange;
  /** Go on after a damaged block, and list it in `skipped`. Default `false`. */
  recover?: boolean;
  /** Called for each part that `recover` passes over. */
  onSkip?: (skipped: Skipped) => void;
  /** Compressions of your own, by the name that files give them. */
  compressions?: Compressions;
}

/** Values in Avro's binary encoding, back to back. */
export interface EncodedBlock {
  bytes: Uint8Array;
  count: number;
  /** What wrote them. If present, `write` checks it against its own. */
  schema?: Schema;
}

export interface ContainerReader<T> extends Reader<T> {
  /** The schema that wrote the file. */
  readonly schema: Schema;
  /** All of the header's entries, `avro.schema` and `avro.codec` included. */
  readonly metadata: Metadata;
  /** Such as `"null"` or `"deflate"`. */
  readonly compression: string;
  /** What `recover` has passed over so far, up to the first 1,000 parts. */
  readonly skipped: readonly Skipped[];
  /** The number of rows, from the blocks' headers alone. It is the reader's one pass. */
  count(): Promise<number>;
  /** The blocks, decompressed but not decoded, for `write` with `encoded: true`. It is the reader's one pass. */
  blocks(): AsyncIterable<EncodedBlock>;
}

const MAX_LISTED_SKIPS = 1000;

class FileReader<T> extends BlockReader<T> implements ContainerReader<T> {
  readonly schema: Schema;
  readonly metadata: Metadata;
  readonly compression: string;
  readonly #container: Container;
  readonly #options: OpenOptions;

  constructor(
    decoder: Decoder,
    container: Container,
    readonly skipped: readonly Skipped[],
    options: OpenOptions,
  ) {
    super(decoder, container.blocks, options);
    this.schema = container.schema;
    this.metadata = container.header.metadata;
    this.compression = container.header.compression;
    this.#container = container;
    this.#options = options;
  }

  async count(): Promise<number> {
    this.begin();
    const { signal, onProgress, onSkip } = this.#options;
    let rows = 0;
    try {
      await this.#container.frames.survey(({ count }, bytes) => {
        rows += count;
        onProgress?.({ bytes, rows });
      }, onSkip);
      signal?.throwIfAborted();
      return rows;
    } finally {
      await this.close();
    }
  }

  async *blocks(): AsyncIterable<EncodedBlock> {
    this.begin();
    const { signal, onProgress } = this.#options;
    const source = this.#container.blocks;
    let rows = 0;
    try {
      for (let run = await source.next(); run; run = await source.next()) {
        for (const { bytes, count, end } of run) {
          signal?.throwIfAborted();
          rows += count;
          onProgress?.({ bytes: end, rows });
          yield { bytes: new Uint8Array(bytes), count, schema: this.schema };
        }
      }
      signal?.throwIfAborted();
    } finally {
      await this.close();
    }
  }
}

function checkRange(range: ByteRange = {}): ByteRange {
  const isObject = typeof range === "object" && range !== null && !Array.isArray(range);
  if (!isObject) throw usageError(`range must be { start, end } in bytes, not ${describeValue(range)}`);
  const { start = 0, end = Infinity } = range;
  if (
    !Number.isSafeInteger(start) ||
    !(Number.isInteger(end) || end === Infinity) ||
    start < 0 ||
    end < start
  ) {
    const found = `${describeValue(start)} and ${describeValue(end)}`;
    throw usageError(`range.start and range.end must be whole numbers with 0 <= start <= end, not ${found}`);
  }
  return { start, end };
}

/** Opens a container file and reads its header. A reader that is not read to its end must be closed. */
export async function open<T = unknown>(
  source: Source,
  options: OpenOptions = {},
): Promise<ContainerReader<T>> {
  const settings = resolveOptions(options);
  const { limits } = settings;
  const skipped: Skipped[] = [];
  const onSkip = (part: Skipped): void => {
    if (skipped.length < MAX_LISTED_SKIPS) skipped.push(part);
    options.onSkip?.(part);
  };
  const container = await openContainer(source, {
    limits,
    range: checkRange(options.range),
    recover: oneOf("recover", options.recover, [false, true]),
    engine: settings.engine,
    compressions: options.compressions,
    signal: options.signal,
    onSkip,
  });
  try {
    const { readerSchema } = options;
    const resolution =
      readerSchema === undefined
        ? undefined
        : (await import("./resolution.js")).resolutionTo(readerSchema, limits);
    const decoder = cachedDecoder(container.schema, settings, resolution);
    return new FileReader(decoder, container, skipped, { ...options, onSkip });
  } catch (error) {
    await container.blocks.close();
    throw error;
  }
}
