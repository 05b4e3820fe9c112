import { isBytes } from "../../model/values.js";
import { LINGER_MS, type Peer, type Receiver, startProbes, type Transport } from "./transport.js";

/** What is used of Node's streams. It is spelled out so that the public types need none of Node's. */
interface NodeStream {
  readonly destroyed?: boolean;
  on(event: string, listener: (value: unknown) => void): unknown;
  destroy(): unknown;
}

export interface NodeReadable extends NodeStream {
  pause(): unknown;
  resume(): unknown;
}

export interface NodeWritable extends NodeStream {
  readonly writableLength: number;
  write(bytes: Uint8Array): boolean;
  end(done: () => void): unknown;
}

/** A socket, or two streams such as a child process's output and input. */
export class NodeStreamTransport implements Transport {
  private receiver: Receiver | undefined;
  private ending = false;
  private writing = false;
  /** Streams inside one process may answer before `write` has returned. */
  private readonly early: Uint8Array[] = [];
  private stopProbes: (() => void) | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  /** `reset` drops a socket so that its peer hears of it at once, ahead of any bytes that it has not read. */
  constructor(
    private readonly readable: NodeReadable,
    private readonly writable: NodeWritable,
    readonly peer: Peer,
    private readonly reset?: () => void,
  ) {
    for (const stream of new Set([readable, writable])) stream.on("error", this.destroy);
  }

  get bufferedBytes(): number {
    return this.writable.writableLength;
  }

  start(receiver: Receiver): void {
    const { readable, writable } = this;
    this.receiver = receiver;
    readable.on("data", (bytes) => {
      if (!isBytes(bytes)) this.destroy(new Error("expected a stream of bytes, found text or objects"));
      else if (!this.writing && this.early.length === 0) this.deliver(bytes);
      else if (this.early.push(bytes) === 1) queueMicrotask(() => this.deliverEarly());
    });
    // A peer that has stopped sending cannot be told from one that is gone.
    readable.on("end", () => (this.ending && this.bufferedBytes > 0 ? undefined : this.destroy()));
    readable.on("close", () => this.destroy());
    writable.on("drain", () => this.receiver?.drain());
    if (readable.destroyed || writable.destroyed) this.destroy();
    readable.resume();
  }

  private deliver(bytes: Uint8Array): void {
    if (!this.ending) this.receiver?.data(bytes);
  }

  private deliverEarly(): void {
    for (const bytes of this.early.splice(0)) this.deliver(bytes);
  }

  write(bytes: Uint8Array): boolean {
    if (!this.receiver || this.ending) return true;
    if (this.writable.destroyed) {
      // Such a stream takes the bytes without an error event.
      this.destroy();
      return true;
    }
    this.writing = true;
    const hasRoom = this.writable.write(bytes);
    this.writing = false;
    return hasRoom;
  }

  pause(wantsProbes?: () => boolean): boolean {
    this.readable.pause();
    if (this.receiver && this.peer.transport !== "streams") {
      this.stopProbes ??= startProbes(this, () => this.write(new Uint8Array(0)), wantsProbes);
    }
    return true;
  }

  resume(): void {
    this.stopProbes?.();
    this.stopProbes = undefined;
    this.readable.resume();
  }

  end(): void {
    if (this.ending) return;
    this.ending = true;
    // Closing a socket that has unread input resets it, and the peer may lose what was last sent.
    this.resume();
    this.writable.end(() => {
      if (this.receiver) this.timer = setTimeout(this.destroy, LINGER_MS);
    });
  }

  readonly destroy = (cause?: unknown): void => {
    const { receiver, readable, writable } = this;
    this.receiver = undefined;
    clearTimeout(this.timer);
    this.stopProbes?.();
    // Streams inside one process learn of the end only if they are ended.
    if (this.peer.transport === "streams" && !writable.destroyed && this.bufferedBytes === 0) {
      writable.end(() => readable.destroy());
    } else {
      if (!writable.destroyed && !this.ending && this.bufferedBytes > 0) this.reset?.();
      writable.destroy();
      readable.destroy();
    }
    if (receiver) queueMicrotask(() => receiver.closed(cause));
  };
}
