import { RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import { after, onAbort } from "../timers.js";
import type { Transport } from "../transport/transport.js";
import { protocolError } from "./errors.js";
import type { Parts } from "./framing.js";
import { type Link, type Pending, withHandshake } from "./handshake.js";
import { requestHead } from "./heads.js";
import type { Protocols } from "./protocols.js";
import { Socket } from "./socket.js";

interface Exchange {
  id: number;
  parts: Parts;
  oneWay: boolean;
  resolve(response: Uint8Array | undefined): void;
  reject(reason: unknown): void;
}

/** Java reads ids as signed. */
const LAST_ID = 2 ** 31 - 1;

/** A stateful connection to a server: one handshake, then calls that are told apart by their ids. */
export class ClientSocket extends Socket {
  private readonly unsent = new Set<Exchange>();
  private readonly awaited = new Map<number, Exchange>();
  private lastId = 0;

  /** Shakes hands with a ping. The socket is dropped if that fails. */
  static async open(
    transport: Transport,
    protocols: Protocols,
    settings: ConnectionSettings,
    timeout: number,
    signal: AbortSignal | undefined,
  ): Promise<Link> {
    const socket = new ClientSocket(transport, settings);
    socket.start();
    const reason = `the server did not answer the handshake in ${timeout} ms; raise connectTimeout to wait longer`;
    const stopTimer = after(timeout, () => socket.drop(new RpcError(RpcCode.CONNECTION_FAILED, reason)));
    const stopWatching =
      signal &&
      onAbort(signal, () => socket.drop(new RpcError(RpcCode.CANCELLED, "connecting was given up")));
    try {
      signal?.throwIfAborted();
      const ping = [requestHead.encode({ metadata: {}, name: "" })];
      const exchange = (parts: Parts) => socket.exchange(parts, false).result as Promise<Uint8Array>;
      const { server } = await withHandshake(protocols, protocols.own, ping, exchange);
      return {
        send(name, request) {
          const { result, cancel } = socket.exchange(request, name !== "" && server.message(name).own.oneWay);
          return { result: result.then((response) => response && { server, response }), cancel };
        },
        close: (limit) => socket.close(limit),
      };
    } catch (error) {
      socket.drop(protocolError(error));
      signal?.throwIfAborted();
      throw error;
    } finally {
      stopWatching?.();
      stopTimer();
    }
  }

  protected get isIdle(): boolean {
    return this.unsent.size === 0 && this.awaited.size === 0;
  }

  protected get isStalled(): boolean {
    return this.blocked;
  }

  /** Avro cannot cancel a call. One that is given up is forgotten, and so is its response. */
  private exchange(parts: Parts, oneWay: boolean): Pending<Uint8Array | undefined> {
    if (this.lost) throw this.lost;
    if (this.closing) throw new RpcError(RpcCode.CLOSED, "the connection is closed");
    do this.lastId = (this.lastId % LAST_ID) + 1;
    while (this.awaited.has(this.lastId));
    let exchange!: Exchange;
    const result = new Promise<Uint8Array | undefined>((resolve, reject) => {
      exchange = { id: this.lastId, parts, oneWay, resolve, reject };
    });
    this.unsent.add(exchange);
    this.advance();
    const cancel = (reason: unknown): void => {
      this.unsent.delete(exchange);
      this.awaited.delete(exchange.id);
      exchange.reject(reason);
      this.advance();
    };
    return { result, cancel };
  }

  protected work(): void {
    try {
      for (let frame = this.frames.next(); frame; frame = this.frames.next()) {
        this.awaited.get(frame.id)?.resolve(frame.payload);
        this.awaited.delete(frame.id);
      }
    } catch (cause) {
      this.drop(protocolError(cause));
      return;
    }
    for (const exchange of this.unsent) {
      if (this.blocked || this.awaited.size >= Math.max(this.settings.limits.concurrentCalls, 1)) return;
      this.unsent.delete(exchange);
      this.send(exchange.id, exchange.parts);
      if (exchange.oneWay) exchange.resolve(undefined);
      else this.awaited.set(exchange.id, exchange);
    }
  }

  protected endCalls(reason: RpcError): void {
    for (const exchange of [...this.unsent, ...this.awaited.values()]) exchange.reject(reason);
    this.unsent.clear();
    this.awaited.clear();
  }
}
