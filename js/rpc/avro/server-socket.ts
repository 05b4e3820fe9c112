import { limitError } from "../../model/limits.js";
import type { RpcError } from "../error.js";
import type { Transport } from "../transport/transport.js";
import { protocolError } from "./errors.js";
import type { Frame } from "./framing.js";
import type { PeerProtocol } from "./protocols.js";
import type { Reply, Responder, RunningCall } from "./responder.js";
import { Socket } from "./socket.js";

/**
 * One client's connection. At a limit it stops reading rather than refusing calls, since the refusal of a
 * one-way call would go unheard.
 */
export class ServerSocket extends Socket {
  /** Set by the first handshake that succeeds. Later requests have none. */
  private client: PeerProtocol | undefined;
  private readonly running = new Set<RunningCall>();
  private runningBytes = 0;
  private readonly unsent = new Set<{ id: number; reply: Reply }>();
  private paused = false;

  constructor(
    transport: Transport,
    private readonly responder: Responder,
  ) {
    super(transport, responder.settings);
  }

  protected get isIdle(): boolean {
    return this.running.size === 0 && this.unsent.size === 0;
  }

  protected get isStalled(): boolean {
    return this.blocked || (this.isIdle && !this.frames.isBetweenFrames);
  }

  private get hasRoom(): boolean {
    const { concurrentCalls, bufferedBytes } = this.settings.limits;
    if (this.blocked && !this.lost) return false;
    return this.isIdle || (this.running.size < concurrentCalls && this.runningBytes < bufferedBytes);
  }

  protected work(): void {
    const { frames, transport, settings } = this;
    for (const entry of this.unsent) {
      if (this.blocked && !this.lost) break;
      this.unsent.delete(entry);
      if (!this.lost) this.send(entry.id, entry.reply());
    }
    try {
      for (let frame = this.nextFrame(); frame; frame = this.nextFrame()) this.take(frame);
      // Some transports cannot stop reading.
      if (!this.hasRoom && frames.waitingBytes > settings.limits.bufferedBytes) {
        throw limitError("bufferedBytes", settings.limits);
      }
    } catch (cause) {
      const error = protocolError(cause);
      this.responder.onProtocolError(error, transport.peer);
      this.drop(error);
    }
    // Reading on until something waits lets a lost connection be noticed.
    const shouldPause = !this.hasRoom && frames.waitingBytes > 0;
    if (shouldPause === this.paused) return;
    this.paused = shouldPause;
    if (shouldPause) transport.pause();
    else transport.resume();
  }

  private nextFrame(): Frame | undefined {
    return this.hasRoom ? this.frames.next() : undefined;
  }

  private take({ id, payload }: Frame): void {
    if (this.client) {
      this.run(this.client, id, payload);
      return;
    }
    const { response, client, call } = this.responder.handshake(payload);
    this.client = client;
    if (client) this.run(client, id, call, response);
    else this.send(id, [response]);
  }

  private run(client: PeerProtocol, id: number, request: Uint8Array, handshake?: Uint8Array): void {
    const call = this.responder.start(client, request, this.transport.peer);
    this.running.add(call);
    this.runningBytes += request.length;
    if (this.lost && !call.oneWay) call.abort(this.lost);
    call.reply.then((reply) => {
      this.running.delete(call);
      this.runningBytes -= request.length;
      if (handshake) this.unsent.add({ id, reply: () => [handshake, ...reply()] });
      else if (!call.oneWay) this.unsent.add({ id, reply });
      this.advance();
    });
  }

  /** A one-way call runs on: its client may well leave as soon as it is sent. */
  protected endCalls(reason: RpcError): void {
    for (const call of this.running) if (!call.oneWay) call.abort(reason);
    this.advance();
  }
}
