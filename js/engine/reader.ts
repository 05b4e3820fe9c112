import type { Columns } from "../model/columns.js";
import { DataError, relocate, VarlaneError } from "../model/errors.js";
import { limitError, MiB } from "../model/limits.js";
import type { StreamOptions } from "../model/options.js";
import type { Decoder } from "./decoder.js";
import { Feed } from "./feed.js";

/** One pass over a file or stream, by any one of these ways. Leaving it early releases the source. */
export interface Reader<T> extends AsyncIterable<T> {
  batches(): AsyncIterable<T[]>;
  columns(): AsyncIterable<Columns>;
  /** Plain JSON in UTF-8, a line for each row. Every chunk ends with a whole line. */
  ndjson(): AsyncIterable<Uint8Array>;
  toArray(): Promise<T[]>;
  /** Checks every row without building any, and returns the count. */
  validate(): Promise<number>;
  close(): Promise<void>;
}

/** A run of whole values, back to back and uncompressed. */
export interface Block {
  bytes: Uint8Array;
  count: number;
  /** Where `bytes` start in the source or, if they were compressed, where the block does. */
  offset: number;
  compressed?: boolean;
  /** Its number in a container file, from 0. */
  index?: number;
  /** Where the block ends in the source. */
  end: number;
}

export interface BlockSource {
  /**
   * The next blocks, at least one, or `undefined` at the end. They need stay unchanged only until the
   * next call. After a damaged block, the whole ones before it come first and the next call throws.
   */
  next(): Promise<Block[] | undefined>;
  /** Must be safe to call twice, and while `next` is waiting. */
  close(): Promise<void>;
  /** Asked about a block whose values do not read. `true` goes on with the next block. */
  recover?(error: DataError, block: Block): boolean;
}

/** Rows come in small batches, which die young. Columns come in larger ones, to spread their fixed cost. */
const GROUP_BYTES = { rows: 64 * 1024, check: MiB, json: 256 * 1024, columns: MiB };
/** A block larger than this is delivered as several batches of `SPLIT_QUOTA` each. */
const LARGE_BLOCK_BYTES = MiB;
const SPLIT_QUOTA = { rows: MiB, check: 16 * MiB, json: 2 * MiB, columns: 8 * MiB };
/** Ends a batch early when small blocks fan out. */
const MAX_QUOTA = 16 * MiB;

type JobName = keyof typeof GROUP_BYTES;
type ResultOf<Name extends JobName> = ReturnType<Decoder[Name]>;

export class BlockReader<T> implements Reader<T> {
  #started = false;
  #closed = false;
  /** What the last batch cost. */
  #spent = 0;
  readonly #decoder: Decoder;
  readonly #source: BlockSource;
  readonly #options: StreamOptions;

  constructor(decoder: Decoder, source: BlockSource, options: StreamOptions = {}) {
    this.#decoder = decoder;
    this.#source = source;
    this.#options = options;
  }

  /** @internal */
  get decoder(): Decoder {
    return this.#decoder;
  }

  /** Claims the one pass. */
  protected begin(): void {
    if (this.#started || this.#closed) {
      throw new VarlaneError(
        "READER_USED",
        "a reader makes one pass and this one has been used or closed; open the source again",
      );
    }
    this.#started = true;
  }

  async *#run<Name extends JobName>(name: Name): AsyncGenerator<ResultOf<Name>> {
    this.begin();
    const { signal, onProgress } = this.#options;
    let rows = 0;
    try {
      for (;;) {
        signal?.throwIfAborted();
        const blocks = await this.#source.next();
        if (!blocks || this.#closed) return;
        const feed = new Feed(
          blocks.map(({ bytes }) => bytes),
          blocks.map(({ count }) => count),
        );
        feed.index = rows;
        while (feed.part < blocks.length) {
          signal?.throwIfAborted();
          const result = this.#batch(name, feed, blocks);
          const isEmpty = feed.index === rows;
          rows = feed.index;
          onProgress?.({
            bytes: feed.position > 0 ? blocks[feed.part].offset : blocks[Math.max(feed.part - 1, 0)].end,
            rows,
          });
          if (!isEmpty) yield result as ResultOf<Name>;
          if (this.#closed) return;
        }
      }
    } finally {
      await this.close();
    }
  }

  #batch<Name extends JobName>(name: Name, feed: Feed, blocks: Block[]): ResultOf<Name> | undefined {
    const first = blocks[feed.part];
    let size = first.bytes.length;
    const quota = Math.min(
      size > LARGE_BLOCK_BYTES ? SPLIT_QUOTA[name] : MAX_QUOTA,
      this.#decoder.settings.limits.buildBytes / 4,
    );
    for (feed.stopPart = feed.part + 1; feed.stopPart < blocks.length; feed.stopPart++) {
      size += blocks[feed.stopPart].bytes.length;
      if (size > GROUP_BYTES[name]) break;
    }
    for (;;) {
      try {
        const result = this.#decoder[name](feed, Math.max(quota, 1)) as ResultOf<Name>;
        this.#spent = feed.spent;
        return result;
      } catch (error) {
        if (!(error instanceof DataError) || error.index === undefined) throw error;
        // Halve the group until the damaged block stands alone, so that those before it are delivered.
        if (feed.stopPart > feed.part + 1) {
          feed.stopPart = (feed.part + feed.stopPart) >> 1;
          continue;
        }
        const located = locate(error, first);
        if (!this.#source.recover?.(located, first)) throw located;
        feed.moveToPart(feed.part + 1);
        return undefined;
      }
    }
  }

  batches(): AsyncIterable<T[]> {
    return this.#run("rows") as AsyncGenerator<T[]>;
  }

  columns(): AsyncIterable<Columns> {
    return this.#run("columns");
  }

  async *ndjson(): AsyncIterable<Uint8Array> {
    for await (const chunks of this.#run("json")) yield* chunks;
  }

  async toArray(): Promise<T[]> {
    const { limits } = this.#decoder.settings;
    const all: T[] = [];
    let spent = 0;
    for await (const rows of this.batches()) {
      spent += this.#spent;
      if (spent > limits.buildBytes) throw limitError("buildBytes", limits, { index: all.length });
      for (const row of rows) all.push(row);
    }
    return all;
  }

  async validate(): Promise<number> {
    let total = 0;
    for await (const count of this.#run("check")) total += count;
    return total;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#source.close();
  }

  /** Written out, because an async generator costs several times as much for each row. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    const batches = this.#run("rows") as AsyncGenerator<T[]>;
    const { signal } = this.#options;
    let rows: T[] = [];
    let index = 0;
    let loading: Promise<boolean> | undefined;
    const load = async (): Promise<boolean> => {
      try {
        const { done, value } = await batches.next();
        rows = done ? [] : value;
        index = 0;
        return !done;
      } finally {
        loading = undefined;
      }
    };
    const iterator: AsyncIterableIterator<T> = {
      next() {
        if (signal?.aborted) rows = [];
        if (index < rows.length) return Promise.resolve({ done: false, value: rows[index++] });
        loading ??= load();
        return loading.then((more) => (more ? iterator.next() : { done: true, value: undefined }));
      },
      return: async () => {
        rows = [];
        await this.close();
        await batches.return(undefined);
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }
}

function locate(error: DataError, { offset, compressed, index: block }: Block): DataError {
  if (!compressed) return relocate(error, { block, offset: offset + (error.offset ?? 0) });
  const inside = error.offset === undefined ? "" : `, at byte ${error.offset} of the decompressed block`;
  return relocate(error, { block, offset }, error.reason + inside);
}
