import { FrameDecoder } from "../../formats/arf/frames/decode.js";
import { type CorrelationId, type Frame, FrameKind, frameKindName } from "../../formats/arf/frames/frame.js";
import { connectionError, RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import { after } from "../timers.js";
import type { Receiver, Transport } from "../transport/transport.js";
import type { Call } from "./call.js";
import { FlowControl } from "./flow-control.js";
import { Outbox } from "./outbox.js";

/** Idleness is found by one timer that looks this many times in each `idleTimeout`. */
const IDLE_CHECKS = 4;
const FAILED_CALLS_KEPT = 4096;

/** What may still come for a call that ended in ERROR, and is dropped. */
export type Leftovers = "input" | "error" | "anything";

const maskOf = (...kinds: number[]): number => kinds.reduce((mask, kind) => mask | (1 << kind), 0);

function kindsFrom(side: "client" | "server"): number {
  const { INVOKE, IN_STREAM, IN_CLOSE, CANCEL, ERROR } = FrameKind;
  return side === "client"
    ? maskOf(INVOKE, IN_STREAM, IN_CLOSE, CANCEL, ERROR)
    : ~maskOf(INVOKE, IN_STREAM, IN_CLOSE, CANCEL);
}

/** Routes frames between a transport and its calls. It knows no socket: bytes come in and go out. */
export abstract class Connection implements Receiver {
  readonly outbox: Outbox;
  readonly flow: FlowControl;
  readonly calls = new Map<CorrelationId, Call>();
  /** Resolves when the transport has closed: with the reason, unless this side closed it in good order. */
  readonly whenClosed: Promise<RpcError | undefined>;
  /** `closing` lets calls finish and takes no new ones. */
  protected status: "open" | "closing" | "closed" = "open";
  protected failure: RpcError | undefined;

  private readonly failedCalls = new Map<CorrelationId, Leftovers>();
  private readonly decoder: FrameDecoder;
  private readonly peerKinds: number;
  private resolveClosed!: (reason: RpcError | undefined) => void;
  private transportClosed = false;
  private quietChecks = 0;
  private stopIdleChecks: (() => void) | undefined;
  private stopIdleConnection: (() => void) | undefined;
  private readonly closeTimers: (() => void)[] = [];

  constructor(
    readonly transport: Transport,
    readonly settings: ConnectionSettings,
    side: "client" | "server",
  ) {
    const isServer = side === "server";
    this.peerKinds = kindsFrom(isServer ? "client" : "server");
    this.decoder = new FrameDecoder({ limits: settings.limits });
    this.flow = new FlowControl(transport, this.calls, settings, isServer);
    // Only a server stops reading for its own output. If both sides did, they could wait for each other.
    this.outbox = new Outbox(transport, settings, () => {
      if (isServer) this.flow.outputChanged(this.outbox.overfull);
    });
    this.whenClosed = new Promise((resolve) => {
      this.resolveClosed = resolve;
    });
  }

  start(): void {
    this.transport.start(this);
    this.watchEmptiness();
  }

  /** A frame for an identifier that is not active. Returns whether it was allowed. */
  protected abstract receiveUnknown(frame: Frame): boolean;

  data(bytes: Uint8Array): void {
    if (this.status === "closed") return;
    this.quietChecks = 0;
    try {
      this.decoder.pushEach(bytes, this.route);
    } catch (error) {
      this.drop(connectionError(RpcCode.PROTOCOL_ERROR, "the peer broke the protocol", error));
    }
    if (this.decoder.buffered > 0) this.watchIdleness();
  }

  private readonly route = (frame: Frame): void => {
    if (this.status === "closed") return;
    const { kind, correlationId: id } = frame;
    const call = this.calls.get(id);
    let violation: string | undefined;
    if (kind === FrameKind.CANCEL && !call) return;
    if ((this.peerKinds & (1 << kind)) === 0) {
      violation = "that only this side may send";
    } else if (call) {
      const wasLive = call.live;
      violation = call.state.advance(kind);
      if (!violation) {
        call.quietChecks = 0;
        if (kind === FrameKind.ERROR) this.remember(id, "anything");
        if (wasLive || call.state.phase === "ended") call.receive(kind, frame.payload);
      }
    } else if (!this.isLeftover(kind, id) && !this.receiveUnknown(frame)) {
      violation = "for a call that is not active";
    }
    if (violation) {
      const message = `the peer broke the protocol: it sent ${frameKindName(kind)} ${violation} (call ${id})`;
      this.drop(new RpcError(RpcCode.PROTOCOL_ERROR, message));
    }
  };

  /** Frames that were on their way when a call failed must not cost the other calls their connection. */
  remember(id: CorrelationId, leftovers: Leftovers): void {
    const { failedCalls } = this;
    failedCalls.set(id, leftovers);
    const kept = FAILED_CALLS_KEPT + this.calls.size;
    if (failedCalls.size < 2 * kept) return;
    for (const oldest of failedCalls.keys()) {
      if (failedCalls.size <= kept) break;
      failedCalls.delete(oldest);
    }
  }

  private isLeftover(kind: FrameKind, id: CorrelationId): boolean {
    const { failedCalls } = this;
    const leftovers = failedCalls.size > 0 && failedCalls.get(id);
    if (!leftovers) return false;
    if (kind === FrameKind.INVOKE) {
      failedCalls.delete(id);
      return false;
    }
    if (kind === FrameKind.ERROR) failedCalls.set(id, "anything");
    else if (kind === FrameKind.IN_CLOSE && leftovers === "input") failedCalls.set(id, "error");
    return kind === FrameKind.ERROR || leftovers !== "error";
  }

  add(call: Call): void {
    this.calls.set(call.id, call);
    this.stopIdleConnection?.();
    this.watchIdleness();
  }

  remove(call: Call): void {
    this.calls.delete(call.id);
    this.outbox.forget(call);
    if (call.incoming) this.flow.streamRemoved(call);
    if (this.status === "closing") queueMicrotask(() => this.finishIfDone());
    else if (this.calls.size === 0) this.watchEmptiness();
  }

  drain(): void {
    if (this.status === "closed") return;
    this.quietChecks = 0;
    this.outbox.drained();
  }

  private watchEmptiness(): void {
    const { idleConnectionTimeout } = this.settings;
    if (idleConnectionTimeout === Infinity || this.status !== "open") return;
    this.stopIdleConnection?.();
    this.stopIdleConnection = after(idleConnectionTimeout, () => this.close(idleConnectionTimeout));
  }

  watchIdleness(): void {
    if (this.stopIdleChecks || this.status === "closed") return;
    this.stopIdleChecks = after(this.settings.idleTimeout / IDLE_CHECKS, () => this.checkIdleness());
  }

  private checkIdleness(): void {
    this.stopIdleChecks = undefined;
    const reason = `for ${this.settings.idleTimeout} ms; raise idleTimeout to wait longer`;
    for (const call of this.calls.values()) {
      if (call.state.phase !== "waiting" && ++call.quietChecks > IDLE_CHECKS)
        call.fail(new RpcError(RpcCode.IDLE, `the call was idle ${reason}`));
    }
    const isStuck = this.outbox.overfull || (this.decoder.buffered > 0 && !this.flow.paused);
    if (!isStuck) this.quietChecks = 0;
    else if (++this.quietChecks > IDLE_CHECKS) {
      this.drop(
        new RpcError(RpcCode.CONNECTION_LOST, `the peer left a frame unfinished or unread ${reason}`),
      );
    }
    if (isStuck || this.calls.size > 0) this.watchIdleness();
  }

  /** Takes no more calls, and closes when the active ones have ended or `timeout` has passed. */
  async close(timeout: number): Promise<void> {
    if (!this.transportClosed) {
      if (this.status === "open") this.status = "closing";
      const giveUp = (): void => {
        const reason = `the connection was closed, and the call did not finish in ${timeout} ms`;
        this.drop(this.calls.size > 0 ? new RpcError(RpcCode.CONNECTION_LOST, reason) : undefined);
      };
      this.closeTimers.push(after(timeout, giveUp));
      this.flow.closing();
      this.finishIfDone();
    }
    await this.whenClosed;
  }

  /** The calls that a graceful close waits for. */
  protected get awaitedCalls(): number {
    return this.calls.size;
  }

  protected finishIfDone(): void {
    if (this.status === "closed" || this.awaitedCalls > 0) return;
    this.outbox.flush();
    this.shutDown(undefined);
    this.transport.end();
  }

  /** Closes at once, and fails every call. */
  drop(reason: RpcError | undefined): void {
    this.outbox.flush();
    this.shutDown(reason);
    this.transport.destroy();
  }

  closed(cause?: unknown): void {
    this.transportClosed = true;
    this.shutDown(connectionError(RpcCode.CONNECTION_LOST, "the connection was lost", cause));
    for (const stop of this.closeTimers) stop();
    this.resolveClosed(this.failure);
  }

  private shutDown(reason: RpcError | undefined): void {
    if (this.status === "closed") return;
    this.status = "closed";
    this.failure = reason;
    this.flow.stop();
    this.stopIdleChecks?.();
    this.stopIdleConnection?.();
    this.failedCalls.clear();
    for (const call of this.calls.values()) {
      call.lose(reason ?? new RpcError(RpcCode.CLOSED, "the connection is closed"));
    }
  }
}
