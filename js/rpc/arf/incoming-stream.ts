import { invalidValue, type RpcError } from "../error.js";
import type { PayloadCodec } from "./methods.js";
import { PayloadQueue } from "./payload-queue.js";

type Result = IteratorResult<unknown, undefined>;

interface Waiter {
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** The call that a stream belongs to. */
export interface StreamOwner {
  /** The stream's buffer grew or, if `change` is negative, shrank. */
  buffered(change: number): void;
  /** A value could not be decoded. */
  invalid(error: RpcError): void;
  /** The reader stopped early. Its `return` waits for the result. */
  abandoned(): Promise<void> | undefined;
}

/** The values that a peer streams, as an async iterator. Each is decoded when it is read. */
export class IncomingStream implements AsyncIterableIterator<unknown> {
  private readonly queue = new PayloadQueue();
  private readonly waiters: Waiter[] = [];
  private state: "open" | "complete" | "failed" = "open";
  private error: unknown;
  /** Stops the reader even when the call is over and only its buffer is left. */
  signal: AbortSignal | undefined = undefined;

  constructor(
    private readonly codec: PayloadCodec,
    private readonly owner: StreamOwner,
  ) {}

  get bufferedBytes(): number {
    return this.queue.size;
  }

  push(payload: Uint8Array): void {
    if (this.state !== "open") return;
    const waiter = this.waiters.shift();
    if (waiter) {
      try {
        waiter.resolve({ value: this.codec.decode(payload), done: false });
      } catch (error) {
        waiter.reject(this.refuse(error));
      }
      return;
    }
    const before = this.queue.size;
    this.queue.push(payload);
    this.owner.buffered(this.queue.size - before);
  }

  /** The reader gets what is buffered, and then the end. */
  complete(): void {
    if (this.state !== "open") return;
    this.state = "complete";
    for (const waiter of this.waiters.splice(0)) waiter.resolve({ value: undefined, done: true });
  }

  /** The reader gets what is buffered, and then the error. */
  fail(error: unknown): void {
    if (this.state !== "open") return;
    this.state = "failed";
    this.error = error;
    for (const waiter of this.waiters.splice(0)) waiter.reject(error);
  }

  /** The reader gets the error next, even if the stream was complete. */
  abort(error: unknown): void {
    this.discard();
    this.state = "open";
    this.fail(error);
  }

  discard(): void {
    const { size } = this.queue;
    this.queue.clear();
    if (size > 0) this.owner.buffered(-size);
  }

  private refuse(cause: unknown): RpcError {
    const error = invalidValue("a value of the stream", cause);
    this.abort(error);
    this.owner.invalid(error);
    return error;
  }

  next(): Promise<Result> {
    const { queue, signal } = this;
    if (signal && queue.size > 0 && signal.aborted) this.abort(signal.reason);
    const before = queue.size;
    if (before > 0) {
      const payload = queue.shift();
      this.owner.buffered(queue.size - before);
      try {
        return Promise.resolve({ value: this.codec.decode(payload), done: false });
      } catch (error) {
        return Promise.reject(this.refuse(error));
      }
    }
    if (this.state === "failed") return Promise.reject(this.error);
    if (this.state === "complete") return Promise.resolve({ value: undefined, done: true });
    return new Promise((resolve, reject) => this.waiters.push({ resolve, reject }));
  }

  async return(): Promise<Result> {
    this.complete();
    this.discard();
    await this.owner.abandoned();
    return { value: undefined, done: true };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
