import { usageError } from "../model/errors.js";
import type { Producer } from "../platform/sources.js";
import { ByteQueue } from "./byte-queue.js";
import { producerOf } from "./producers.js";

/** Bytes to read: a path or `file:` URL, bytes in memory, or a stream of them split anywhere. */
export type Source =
  | string
  | URL
  | Uint8Array
  | ArrayBuffer
  | Blob
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>
  | Iterable<Uint8Array>;

/** Up to here, reading through costs less than a seek. */
const MIN_SEEK_BYTES = 32 * 1024;
const MIN_JOINED_BYTES = 1024;
const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

/**
 * A source with a buffer in front of it. It pulls only when asked, and copies only the spans that lie across
 * two chunks. Every view that it returns holds until the next asynchronous call.
 */
export class ByteSource {
  /** Where `bytes` start in the source. */
  position = 0;
  /** After `close`, the source acts as if it had ended. This tells the two apart. */
  isClosed = false;
  private readonly queue = new ByteQueue();
  private chunk: Uint8Array = NO_BYTES;
  /** How much of `chunk` has gone into the queue. */
  private queued = 0;
  private hasEnded = false;
  private wake: (() => void) | undefined;
  private closing: Promise<unknown> | undefined;
  private readonly onAbort = (): void => void this.close().catch(() => {});

  constructor(
    private readonly producer: Producer,
    private readonly signal?: AbortSignal,
  ) {
    signal?.addEventListener("abort", this.onAbort);
  }

  /** The size of the whole source, if it allows `seek`. */
  get size(): number | undefined {
    return this.producer.size;
  }

  /** How many bytes are buffered. */
  get available(): number {
    return this.queue.length;
  }

  /** The buffered bytes. */
  get bytes(): Uint8Array {
    return this.queue.bytes;
  }

  /** Takes `size` of the buffered bytes. */
  take(size: number): Uint8Array {
    this.position += size;
    return this.queue.take(size);
  }

  /** Buffers at least `size` bytes, or returns `false` and buffers all that are left. Check limits first. */
  async fill(size: number): Promise<boolean> {
    const { queue } = this;
    this.signal?.throwIfAborted();
    while (queue.length < size) {
      if (this.queued === this.chunk.length) {
        if (this.hasEnded) return false;
        queue.keep();
        const next = this.producer.next();
        this.accept(next instanceof Promise ? await this.waitFor(next) : next);
      }
      // Once all that waits lies in the chunk, the chunk itself can stand in for the copy.
      if (queue.length <= this.queued) {
        this.queued -= queue.length;
        queue.drop(queue.length);
      }
      const wanted = queue.length
        ? Math.max(size - queue.length, queue.length >>> 3, MIN_JOINED_BYTES)
        : Infinity;
      const end = Math.min(this.queued + wanted, this.chunk.length);
      queue.append(
        end - this.queued === this.chunk.length ? this.chunk : this.chunk.subarray(this.queued, end),
      );
      this.queued = end;
    }
    return true;
  }

  private accept(chunk: Uint8Array | undefined): void {
    this.signal?.throwIfAborted();
    this.chunk = chunk ?? NO_BYTES;
    this.queued = 0;
    if (!chunk) this.hasEnded = true;
  }

  /** Not `Promise.race`, which would pile up a reaction on the abort's promise for every chunk. */
  private waitFor(next: Promise<Uint8Array | undefined>): Promise<Uint8Array | undefined> {
    return new Promise((resolve, reject) => {
      this.wake = () => resolve(undefined);
      next.then(
        (chunk) => {
          this.wake = undefined;
          resolve(chunk);
        },
        (error) => {
          this.wake = undefined;
          reject(error);
        },
      );
    });
  }

  /** Takes `size` bytes, or fewer at the end. */
  async read(size: number): Promise<Uint8Array> {
    await this.fill(size);
    return this.take(Math.min(size, this.available));
  }

  /** Passes over `size` bytes, without reading them if the source can seek. Returns how many there were. */
  async skip(size: number): Promise<number> {
    const start = this.position;
    const inHand = this.available + this.chunk.length - this.queued;
    if (this.size !== undefined && size > inHand + MIN_SEEK_BYTES) {
      this.seek(Math.max(Math.min(start + size, this.size), start));
    } else {
      while (this.position < start + size && (this.available > 0 || (await this.fill(1)))) {
        this.take(Math.min(start + size - this.position, this.available));
      }
    }
    return this.position - start;
  }

  /** Moves to any position, in a source that has a `size`. */
  seek(position: number): void {
    if (!this.producer.seek) throw usageError("this source cannot seek; pass a path, a Blob or bytes");
    this.producer.seek(position);
    this.queue.drop(this.queue.length);
    this.position = position;
    this.chunk = NO_BYTES;
    this.queued = 0;
    this.hasEnded = this.isClosed;
  }

  /** The rest, in chunks that each hold until the next. It closes the source, and is itself a `Source`. */
  chunks(): AsyncIterableIterator<Uint8Array> {
    const end = async (): Promise<IteratorResult<Uint8Array>> => {
      await this.close();
      return { done: true, value: undefined };
    };
    const iterator: AsyncIterableIterator<Uint8Array> = {
      next: async () => {
        try {
          return (await this.fill(1)) ? { done: false, value: this.take(this.available) } : end();
        } catch (error) {
          await this.close();
          throw error;
        }
      },
      return: end,
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  /** Releases the source. Safe to call twice, and while another call is waiting. */
  async close(): Promise<void> {
    if (!this.isClosed) {
      this.isClosed = this.hasEnded = true;
      this.signal?.removeEventListener("abort", this.onAbort);
      const { wake } = this;
      wake?.();
      this.closing = this.producer.close(wake !== undefined);
    }
    await this.closing;
  }
}

/** An abort releases the source and rejects the call that is waiting. A `ByteSource` passes through as it is. */
export async function openSource(
  source: Source | ByteSource | Promise<Source>,
  { signal }: { signal?: AbortSignal } = {},
): Promise<ByteSource> {
  if (source instanceof ByteSource) return source;
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw usageError("signal must be an AbortSignal");
  }
  const opened = new ByteSource(await producerOf(source instanceof Promise ? await source : source), signal);
  if (signal?.aborted) await opened.close();
  signal?.throwIfAborted();
  return opened;
}

/** A whole source in memory of its own, or `undefined` if it has more than `maxBytes`. */
export async function readSource(source: Source, maxBytes: number): Promise<Uint8Array | undefined> {
  const opened = await openSource(source);
  try {
    if ((opened.size ?? 0) > maxBytes || (await opened.fill(maxBytes + 1))) return undefined;
    return opened.bytes.slice();
  } finally {
    await opened.close();
  }
}
