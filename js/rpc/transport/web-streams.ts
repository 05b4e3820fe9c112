import { describeValue } from "../../model/fault.js";
import { isBytes } from "../../model/values.js";
import { LINGER_MS, type Peer, type Receiver, type Transport } from "./transport.js";

const HIGH_WATER_BYTES = 256 * 1024;

const ignore = (): void => {};

/** A `ReadableStream` and a `WritableStream` of bytes. */
export class WebStreamTransport implements Transport {
  readonly peer: Peer = { transport: "streams" };
  bufferedBytes = 0;
  private readonly reader: ReadableStreamDefaultReader<Uint8Array>;
  private readonly writer: WritableStreamDefaultWriter<Uint8Array>;
  private receiver: Receiver | undefined;
  private paused = false;
  private wake: (() => void) | undefined;
  private blocked = false;
  private ending = false;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readable: ReadableStream<Uint8Array>, writable: WritableStream<Uint8Array>) {
    this.reader = readable.getReader();
    this.writer = writable.getWriter();
  }

  start(receiver: Receiver): void {
    this.receiver = receiver;
    this.writer.closed.catch(this.destroy);
    this.readAll().then(() => this.destroy(), this.destroy);
  }

  private async readAll(): Promise<void> {
    while (this.receiver) {
      const { done, value } = await this.reader.read();
      if (done) return;
      if (!isBytes(value)) throw new Error(`expected a stream of bytes, found ${describeValue(value)}`);
      if (!this.ending) this.receiver?.data(value);
      if (this.paused) await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }

  write(bytes: Uint8Array): boolean {
    if (!this.receiver || this.ending) return true;
    const size = bytes.length;
    this.bufferedBytes += size;
    this.writer.write(bytes).then(() => this.sent(size), this.destroy);
    this.blocked ||= this.bufferedBytes >= HIGH_WATER_BYTES;
    return !this.blocked;
  }

  private sent(size: number): void {
    this.bufferedBytes -= size;
    if (!this.blocked || this.bufferedBytes >= HIGH_WATER_BYTES) return;
    this.blocked = false;
    this.receiver?.drain();
  }

  pause(): boolean {
    this.paused = true;
    return true;
  }

  resume(): void {
    this.paused = false;
    this.wake?.();
  }

  end(): void {
    if (this.ending) return;
    this.ending = true;
    this.resume();
    this.writer.close().then(() => {
      if (this.receiver) this.timer = setTimeout(this.destroy, LINGER_MS);
    }, this.destroy);
  }

  readonly destroy = (cause?: unknown): void => {
    const { receiver } = this;
    this.receiver = undefined;
    clearTimeout(this.timer);
    this.resume();
    this.reader.cancel().catch(ignore);
    (this.bufferedBytes > 0 ? this.writer.abort() : this.writer.close()).catch(ignore);
    if (receiver) queueMicrotask(() => receiver.closed(cause));
  };
}
