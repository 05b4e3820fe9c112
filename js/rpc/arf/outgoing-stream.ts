import { usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import type { Outbox, Sender } from "./outbox.js";

export type Source = Iterable<unknown> | AsyncIterable<unknown>;

export function requireSource(source: unknown, what: string): Source {
  if (typeof source === "object" && source && (Symbol.asyncIterator in source || Symbol.iterator in source)) {
    return source as Source;
  }
  throw usageError(`${what} must be an iterable or an async iterable, not ${describeValue(source)}`);
}

/** Ends a source that will not be read further, so that its `finally` blocks run. */
async function release(iterator: Iterator<unknown> | AsyncIterator<unknown>): Promise<void> {
  await iterator.return?.();
}

/** Sends the values of an iterable, and takes the next only when the connection has room for it. */
export class OutgoingStream implements Sender {
  private readonly iterator: Iterator<unknown> | AsyncIterator<unknown>;
  private stopped = false;
  private released: Promise<void> | undefined;
  private held: { value: unknown; resolve(): void; reject(error: unknown): void } | undefined;

  /** `send` throws if a value does not fit. */
  constructor(
    source: Source,
    private readonly outbox: Outbox,
    private readonly send: (value: unknown) => void,
  ) {
    this.iterator =
      Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }

  /** Settles when the source has ended, has failed, or was stopped and has cleaned up. */
  async run(): Promise<void> {
    const { iterator, outbox } = this;
    while (!this.stopped) {
      // Even a synchronous source is awaited, or it would take all the room before other streams had any.
      const step = await iterator.next();
      if (this.stopped) break;
      if (step.done) {
        this.stopped = true;
        return;
      }
      if (outbox.congested) await this.sendLater(step.value);
      else this.send(step.value);
    }
    await this.released;
  }

  private sendLater(value: unknown): Promise<void> {
    return new Promise((resolve, reject) => {
      this.held = { value, resolve, reject };
      this.outbox.queueStream(this);
    });
  }

  sendNow(): void {
    const { held } = this;
    if (!held) return;
    this.held = undefined;
    try {
      this.send(held.value);
      held.resolve();
    } catch (error) {
      held.reject(error);
    }
  }

  stop(): void {
    if (this.stopped) return;
    this.stopped = true;
    this.outbox.forget(this);
    this.held?.resolve();
    this.held = undefined;
    // In a microtask, so that the source's own code never runs in the middle of a change of state.
    this.released = Promise.resolve(this.iterator).then(release);
    this.released.catch(() => {});
  }
}
