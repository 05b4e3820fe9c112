import { RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import { after, onAbort } from "../timers.js";
import type { Transport } from "../transport/transport.js";
import { protocolError } from "./errors.js";
import type { Parts } from "./framing.js";
import { type Answer, type Link, withHandshake } from "./handshake.js";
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
    try {
      signal?.throwIfAborted();
      const ping = [requestHead.encode({ metadata: {}, name: "" })];
      const exchange = (parts: Parts) => socket.exchange(parts, false, signal) as Promise<Uint8Array>;
      const { server } = await withHandshake(protocols, protocols.own, ping, exchange);
      return {
        async send(name, request, callSignal): Promise<Answer | undefined> {
          const oneWay = name !== "" && server.message(name).own.oneWay;
          const response = await socket.exchange(request, oneWay, callSignal);
          return response && { server, response };
        },
        close: (limit) => socket.close(limit),
      };
    } catch (error) {
      socket.drop(protocolError(error));
      throw error;
    } finally {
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
  private exchange(
    parts: Parts,
    oneWay: boolean,
    signal: AbortSignal | undefined,
  ): Promise<Uint8Array | undefined> {
    if (this.lost) return Promise.reject(this.lost);
    if (this.closing) return Promise.reject(new RpcError(RpcCode.CLOSED, "the connection is closed"));
    let stopWatching: (() => void) | undefined;
    return new Promise<Uint8Array | undefined>((resolve, reject) => {
      do this.lastId = (this.lastId % LAST_ID) + 1;
      while (this.awaited.has(this.lastId));
      const exchange = { id: this.lastId, parts, oneWay, resolve, reject };
      stopWatching =
        signal &&
        onAbort(signal, () => {
          this.unsent.delete(exchange);
          this.awaited.delete(exchange.id);
          reject(signal.reason);
          this.advance();
        });
      this.unsent.add(exchange);
      this.advance();
    }).finally(() => stopWatching?.());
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
