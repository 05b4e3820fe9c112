import { LINGER_MS, type Peer, type Receiver, startProbes, type Transport } from "./transport.js";

/** A WebSocket of a browser, a worker, Deno, Bun or the `ws` package. */
export interface WebSocketLike {
  readonly readyState: number;
  readonly bufferedAmount?: number;
  binaryType?: string;
  send(data: never): void;
  close(code?: number): void;
  addEventListener(type: never, listener: never): void;
}

interface SocketEvent {
  data?: unknown;
  error?: unknown;
}

interface Socket extends WebSocketLike {
  send(data: Uint8Array, sent?: () => void): void;
  addEventListener(type: string, listener: (event: SocketEvent) => void): void;
  pause?(): void;
  resume?(): void;
  pong?(): void;
  terminate?(): void;
}

const CONNECTING = 0;
const OPEN = 1;
/** Hosts of workers refuse messages from 1 MiB up. */
const MESSAGE_BYTES = 512 * 1024;
const HIGH_WATER_BYTES = 512 * 1024;
/** A standard WebSocket has no event that says that it has sent its data. */
const POLL_MS = 4;

export function isWebSocket(value: object): value is WebSocketLike {
  return "send" in value && "readyState" in value && "addEventListener" in value;
}

/** Resolves once a socket is open. */
export function whenOpen(given: WebSocketLike): Promise<void> {
  const socket = given as Socket;
  return new Promise((resolve, reject) => {
    if (socket.readyState === OPEN) return resolve();
    const fail = (event?: SocketEvent): void =>
      reject(event?.error ?? new Error("the WebSocket did not open"));
    if (socket.readyState !== CONNECTING) return fail();
    socket.addEventListener("open", () => resolve());
    socket.addEventListener("error", fail);
    socket.addEventListener("close", fail);
  });
}

/** Binary messages as one stream of bytes: where a message ends has no meaning. */
export class WebSocketTransport implements Transport {
  private readonly socket: Socket;
  private receiver: Receiver | undefined;
  private blocked = false;
  private ending = false;
  private stopProbes: (() => void) | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    socket: WebSocketLike,
    readonly peer: Peer,
  ) {
    this.socket = socket as Socket;
  }

  get bufferedBytes(): number {
    return this.socket.bufferedAmount ?? 0;
  }

  start(receiver: Receiver): void {
    const { socket } = this;
    this.receiver = receiver;
    if (socket.binaryType !== "nodebuffer") socket.binaryType = "arraybuffer";
    socket.addEventListener("message", ({ data }) => {
      if (this.ending) return;
      if (typeof data === "string") this.destroy(new Error("the peer sent a text message instead of bytes"));
      else this.receiver?.data(data instanceof Uint8Array ? data : new Uint8Array(data as ArrayBuffer));
    });
    socket.addEventListener("error", ({ error }) => this.destroy(error));
    socket.addEventListener("close", () => this.destroy());
    if (socket.readyState > OPEN) this.destroy();
    socket.resume?.();
  }

  write(bytes: Uint8Array): boolean {
    const { socket } = this;
    if (!this.receiver || this.ending) return true;
    try {
      for (let at = 0; at < bytes.length; at += MESSAGE_BYTES) {
        const message = bytes.length <= MESSAGE_BYTES ? bytes : bytes.subarray(at, at + MESSAGE_BYTES);
        if (socket.pause) socket.send(message, this.checkSent);
        else socket.send(message);
      }
    } catch (error) {
      this.destroy(error);
    }
    if (!this.blocked && this.bufferedBytes < HIGH_WATER_BYTES) return true;
    this.blocked = true;
    this.poll();
    return false;
  }

  private poll(): void {
    clearTimeout(this.timer);
    if (this.receiver) this.timer = setTimeout(this.checkSent, this.socket.pause ? 25 * POLL_MS : POLL_MS);
  }

  private readonly checkSent = (): void => {
    if (!this.receiver || !(this.blocked || this.ending)) return;
    if (this.bufferedBytes >= (this.ending ? 1 : HIGH_WATER_BYTES)) {
      this.poll();
      return;
    }
    clearTimeout(this.timer);
    this.blocked = false;
    if (!this.ending) {
      this.receiver.drain();
      return;
    }
    // Only now, since `ws` drops what is still unsent 30 seconds after `close`.
    this.timer = setTimeout(() => this.destroy(), LINGER_MS);
    this.closeSocket();
  };

  pause(wantsProbes?: () => boolean): boolean {
    const { socket } = this;
    if (!socket.pause) return false;
    socket.pause();
    if (this.receiver) this.stopProbes ??= startProbes(this, () => socket.pong?.(), wantsProbes);
    return true;
  }

  resume(): void {
    this.stopProbes?.();
    this.stopProbes = undefined;
    this.socket.resume?.();
  }

  end(): void {
    if (this.ending) return;
    this.ending = true;
    this.resume();
    this.checkSent();
  }

  destroy(cause?: unknown): void {
    const { receiver, socket } = this;
    this.receiver = undefined;
    this.stopProbes?.();
    clearTimeout(this.timer);
    if (receiver) queueMicrotask(() => receiver.closed(cause));
    if (socket.terminate) socket.terminate();
    else this.closeSocket();
  }

  private closeSocket(): void {
    try {
      this.socket.close(1000);
    } catch {
      // A worker's socket throws when it is closed twice.
    }
  }
}
