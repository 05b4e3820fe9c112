import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import type { StreamOptions } from "../model/options.js";
import { iterationCloser } from "./producers.js";

export type Rows<T> = Iterable<T> | AsyncIterable<T>;

/** Turns rows into bytes, a chunk at a time. */
export interface RowSink<T> {
  /** Takes a row, whole or (if it throws) not at all. Returns `true` when it is time to `flush`. */
  add(row: T, index: number): boolean;
  /**
   * The next chunk, which may be empty and must not change afterwards. `isLast` comes once, at the end of the
   * rows or after an error, so that the rows before the error are delivered.
   */
  flush(isLast: boolean): Uint8Array | Promise<Uint8Array>;
  /** If present, rows of an async iterable that have waited a few milliseconds go out through this. */
  flushEarly?(): Uint8Array;
}

const MAX_WAIT_MILLISECONDS = 10;

/** Fails at once, rather than at the stream's first read, for what is not rows. */
function requireRows<T>(rows: Rows<T>): void {
  const isObject = typeof rows === "object" && rows !== null;
  if (!isObject || !(Symbol.iterator in rows || Symbol.asyncIterator in rows)) {
    throw usageError(`rows must be an iterable or an async iterable, not ${describeValue(rows)}`);
  }
}

/** A stream that takes rows only as it is read. Cancelling or aborting it ends the iteration. */
export function rowStream<T>(
  rows: Rows<T>,
  sink: RowSink<T>,
  { signal, onProgress }: Pick<StreamOptions, "signal" | "onProgress"> = {},
): ReadableStream<Uint8Array> {
  requireRows(rows);
  const isAsync = Symbol.asyncIterator in rows;
  const iterator = isAsync ? rows[Symbol.asyncIterator]() : rows[Symbol.iterator]();
  const closeRows = iterationCloser(rows, iterator);
  let controller: ReadableStreamDefaultController<Uint8Array>;
  let count = 0;
  let bytes = 0;
  let isWaiting = false;
  let isStopped = false;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let failure: { error: unknown } | undefined;

  function stop(): Promise<unknown> | undefined {
    if (isStopped) return undefined;
    isStopped = true;
    clearTimeout(timer);
    signal?.removeEventListener("abort", onAbort);
    return closeRows(isWaiting);
  }

  function fail(error: unknown): void {
    stop();
    controller.error(error);
  }

  function onAbort(): void {
    fail(signal?.reason);
  }

  function deliver(chunk: Uint8Array): void {
    if (isStopped) return;
    bytes += chunk.length;
    if (chunk.length > 0) controller.enqueue(chunk);
    onProgress?.({ bytes, rows: count });
  }

  function deliverEarly(): void {
    try {
      deliver(sink.flushEarly?.() as Uint8Array);
    } catch (error) {
      fail(error);
    }
  }

  /** Both return whether the rows have ended. */
  function addSyncRows(): boolean {
    while (!isStopped) {
      const next = iterator.next() as IteratorResult<T>;
      if (next.done) return true;
      const isFull = sink.add(next.value, count);
      count++;
      if (isFull) break;
    }
    return false;
  }

  async function addAsyncRows(): Promise<boolean> {
    const bytesBefore = bytes;
    try {
      while (bytes === bytesBefore) {
        isWaiting = true;
        const next = await iterator.next();
        isWaiting = false;
        if (next.done || isStopped) return true;
        const isFull = sink.add(next.value, count);
        count++;
        if (isFull) break;
        if (sink.flushEarly) timer ??= setTimeout(deliverEarly, MAX_WAIT_MILLISECONDS);
      }
      return false;
    } finally {
      clearTimeout(timer);
      timer = undefined;
    }
  }

  async function pull(): Promise<void> {
    const bytesBefore = bytes;
    while (!failure && bytes === bytesBefore) {
      let isLast = true;
      try {
        isLast = isAsync ? await addAsyncRows() : addSyncRows();
      } catch (error) {
        failure = { error };
      }
      if (isStopped) return;
      deliver(await sink.flush(isLast));
      if (isStopped) return;
      if (isLast && !failure) {
        stop();
        return controller.close();
      }
    }
    // An error drops what is queued, so it waits for the read after the last chunk.
    if (failure && bytes === bytesBefore) fail(failure.error);
  }

  return new ReadableStream<Uint8Array>(
    {
      start(given) {
        controller = given;
        if (signal?.aborted) onAbort();
        else signal?.addEventListener("abort", onAbort);
      },
      pull: () => pull().catch(fail),
      cancel: async () => void (await stop()),
    },
    { highWaterMark: 0 },
  );
}
