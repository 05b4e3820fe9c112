import { isBytes } from "../../model/values.js";
import { LINGER_MS, type Peer, type Receiver, type Transport } from "./transport.js";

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
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly readable: NodeReadable,
    private readonly writable: NodeWritable,
    readonly peer: Peer,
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
      else if (!this.ending) this.receiver?.data(bytes);
    });
    // A peer that has stopped sending cannot be told from one that is gone.
    readable.on("end", () => (this.ending && this.bufferedBytes > 0 ? undefined : this.destroy()));
    readable.on("close", () => this.destroy());
    writable.on("drain", () => this.receiver?.drain());
    if (readable.destroyed || writable.destroyed) this.destroy();
    readable.resume();
  }

  write(bytes: Uint8Array): boolean {
    return !this.receiver || this.ending || this.writable.write(bytes);
  }

  pause(): boolean {
    this.readable.pause();
    return true;
  }

  resume(): void {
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
    // Streams inside one process learn of the end only if they are ended.
    if (this.peer.transport === "streams" && !writable.destroyed && this.bufferedBytes === 0) {
      writable.end(() => readable.destroy());
    } else {
      writable.destroy();
      readable.destroy();
    }
    if (receiver) queueMicrotask(() => receiver.closed(cause));
  };
}
