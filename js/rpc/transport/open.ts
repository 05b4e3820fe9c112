import { net } from "#platform/net";
import { usageError, VarlaneError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import { type Limits, MiB } from "../../model/limits.js";
import { connectionError, RpcCode } from "../error.js";
import { after, checkTimeLimit, onAbort } from "../timers.js";
import { type Address, describeAddress, parseAddress } from "./address.js";
import { type NodeReadable, NodeStreamTransport, type NodeWritable } from "./node-streams.js";
import { checkOrigins } from "./origin.js";
import type {
  DialOptions,
  FetchHandler,
  HttpListener,
  Listener,
  ListenOptions,
  Transport,
} from "./transport.js";
import { isWebSocket, type WebSocketLike, WebSocketTransport, whenOpen } from "./web-socket.js";
import { WebStreamTransport } from "./web-streams.js";

/** A connection that the program has made itself: web streams, Node streams or a WebSocket. */
export type Channel =
  | { readable: ReadableStream<Uint8Array>; writable: WritableStream<Uint8Array> }
  | { readable: NodeReadable; writable: NodeWritable }
  | (NodeReadable & NodeWritable)
  | WebSocketLike;

const SOCKET_SCHEMES = ["tcp", "tls", "unix", "ws", "wss"] as const;

export function isUrl(target: unknown): target is string | URL {
  return typeof target === "string" || target instanceof URL;
}

function has(value: unknown, method: string): boolean {
  return typeof (value as Record<string, unknown> | undefined)?.[method] === "function";
}

export function adopt(channel: Channel): Transport {
  if (typeof channel === "object" && channel !== null) {
    if (isWebSocket(channel)) {
      // A worker's end of a socket delivers nothing until it is accepted.
      if (has(channel, "accept")) acceptOnce(channel as unknown as { accept(): void });
      return new WebSocketTransport(channel, { transport: "ws" });
    }
    const { readable, writable } = (
      has(channel, "pipe") ? { readable: channel, writable: channel } : channel
    ) as {
      readable: unknown;
      writable: unknown;
    };
    if (has(readable, "getReader") && has(writable, "getWriter")) {
      const pair = [readable as ReadableStream, writable as WritableStream] as const;
      if (pair.some(({ locked }) => locked)) throw usageError("these streams are already in use");
      return new WebStreamTransport(...pair);
    }
    if (has(readable, "pause") && has(writable, "write")) {
      return new NodeStreamTransport(readable as NodeReadable, writable as NodeWritable, {
        transport: "streams",
      });
    }
  }
  const expected = "a URL, a WebSocket, a duplex stream or { readable, writable }";
  throw usageError(`expected ${expected}, found ${describeValue(channel)}`);
}

function acceptOnce(socket: { accept(): void }): void {
  try {
    socket.accept();
  } catch {
    // One that came from `new WebSocket` needs no accepting, and says so.
  }
}

function failure(action: string, cause: unknown): unknown {
  if (cause instanceof VarlaneError) return cause;
  return connectionError(RpcCode.CONNECTION_FAILED, `could not ${action}`, cause);
}

/** A WebSocket message is held whole. It may carry the largest frame, and small ones beside it. */
function messageBytes({ frameBytes }: Limits): number {
  // `ws` keeps its limit in 32 bits.
  return Math.min(frameBytes + MiB, 2 ** 31 - 1);
}

/** Connects to a URL, or takes over a channel. */
export async function dial(
  target: string | URL | Channel,
  options: DialOptions,
  limits: Limits,
): Promise<Transport> {
  const { signal } = options;
  const timeout = checkTimeLimit("connectTimeout", options.connectTimeout, 20_000);
  signal?.throwIfAborted();
  const address = isUrl(target) ? parseAddress(target, SOCKET_SCHEMES, options.tls) : undefined;
  if (options.headers && !address?.scheme.startsWith("ws")) {
    throw usageError("headers go only with a ws:// or wss:// URL");
  }
  const attempt = new AbortController();
  const givenUp = new Promise<never>((_, reject) => {
    attempt.signal.onabort = () => reject(attempt.signal.reason);
  });
  const stopTimer = after(timeout, () =>
    attempt.abort(new Error(`no answer in ${timeout} ms; raise connectTimeout to wait longer`)),
  );
  const stopWatching = signal && onAbort(signal, () => attempt.abort(signal.reason));
  try {
    const opening = address
      ? net.dial(address, { ...options, signal: attempt.signal }, messageBytes(limits))
      : adoptWhenOpen(target as Channel);
    return await Promise.race([opening, givenUp]);
  } catch (error) {
    signal?.throwIfAborted();
    throw failure(address ? `connect to ${describeAddress(address)}` : "connect", error);
  } finally {
    stopTimer();
    stopWatching?.();
  }
}

async function adoptWhenOpen(channel: Channel): Promise<Transport> {
  const transport = adopt(channel);
  if (isWebSocket(channel)) await whenOpen(channel);
  return transport;
}

async function bind<Bound>(
  address: Address,
  { tls, origins }: ListenOptions,
  start: () => Promise<Bound>,
): Promise<Bound> {
  checkOrigins(origins);
  if (address.secure && !(tls?.cert && tls.key) && !tls?.pfx && !tls?.SNICallback) {
    throw usageError(`a ${address.scheme}:// server needs the options tls.cert and tls.key`);
  }
  try {
    return await start();
  } catch (error) {
    throw failure(`listen on ${describeAddress(address)}`, error);
  }
}

/** Listens on a `tcp`, `tls`, `unix`, `ws` or `wss` URL. One without a host means loopback. */
export async function listen(
  url: string | URL,
  options: ListenOptions,
  limits: Limits,
  accept: (transport: Transport) => void,
): Promise<Listener> {
  const address = parseAddress(url, SOCKET_SCHEMES, options.tls);
  return bind(address, options, () => net.listen(address, options, messageBytes(limits), accept));
}

/** Serves a `fetch`-style handler on an `http` or `https` URL, refusing pages of foreign origins. */
export async function listenHttp(
  url: string | URL,
  options: ListenOptions,
  handler: FetchHandler,
): Promise<HttpListener> {
  const address = parseAddress(url, ["http", "https"], options.tls);
  return bind(address, options, () => net.listenHttp(address, options, handler));
}
