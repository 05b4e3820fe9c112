import { net } from "#platform/net";
import { ByteWriter } from "../../engine/byte-writer.js";
import { connectionError, RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import { after } from "../timers.js";
import type { Transport } from "../transport/transport.js";
import { FrameReader, type Parts, writeFrame } from "./framing.js";

/** This much goes out without waiting for the end of the tick. */
const BATCH_BYTES = 64 * 1024;

/** What both ends of a stateful connection do: Netty frames, one write a tick, and the standing time limits. */
export abstract class Socket {
  /** Resolves when the connection has ended: with the reason, or `undefined` after an orderly close. */
  readonly closed: Promise<RpcError | undefined>;
  protected readonly frames: FrameReader;
  /** The peer has yet to read what was sent, so nothing more should be. */
  protected blocked = false;
  /** Set once the connection is gone. */
  protected lost: RpcError | undefined;
  protected closing = false;
  private batch: ByteWriter | undefined;
  private ended = false;
  private failure: RpcError | undefined;
  private resolveClosed!: (reason: RpcError | undefined) => void;
  private stopWatching = (): void => {};

  constructor(
    protected readonly transport: Transport,
    protected readonly settings: ConnectionSettings,
  ) {
    this.frames = new FrameReader("netty", settings.limits);
    this.closed = new Promise((resolve) => {
      this.resolveClosed = resolve;
    });
  }

  /** Takes the frames that have come, and sends what there is room for. */
  protected abstract work(): void;
  protected abstract get isIdle(): boolean;
  /** Whether nothing can happen until the peer reads or sends. */
  protected abstract get isStalled(): boolean;
  protected abstract endCalls(reason: RpcError): void;

  start(): void {
    this.transport.start({
      data: (bytes) => {
        if (this.failure || this.ended) return;
        this.frames.push(bytes);
        this.advance();
      },
      drain: () => {
        this.blocked = false;
        this.advance();
      },
      closed: (cause) => {
        this.stopWatching();
        this.lost =
          this.failure ?? connectionError(RpcCode.CONNECTION_LOST, "the connection was lost", cause);
        this.endCalls(this.lost);
        this.resolveClosed(this.ended && !this.failure ? undefined : this.lost);
      },
    });
    this.advance();
  }

  /** Runs after anything that may let the connection move on. */
  protected advance(): void {
    if (this.failure) return;
    this.work();
    this.stopWatching();
    if (this.lost || this.failure) return;
    const { idleTimeout, idleConnectionTimeout } = this.settings;
    if (this.closing && this.isIdle) {
      this.end();
    } else if (this.isStalled) {
      const reason = `the peer has neither read nor sent for ${idleTimeout} ms; raise idleTimeout to wait longer`;
      this.stopWatching = after(idleTimeout, () => this.drop(new RpcError(RpcCode.IDLE, reason)));
    } else if (this.isIdle) {
      this.stopWatching = after(idleConnectionTimeout, () => this.close(idleTimeout));
    }
  }

  protected send(id: number, parts: Parts): void {
    if (!this.batch) {
      this.batch = new ByteWriter(1024);
      net.endOfTick(() => {
        this.flush();
        if (this.blocked) this.advance();
      });
    }
    writeFrame(this.batch, "netty", id, parts);
    if (this.batch.position >= BATCH_BYTES) this.flush();
  }

  private flush(): void {
    const { batch } = this;
    this.batch = undefined;
    if (batch && !this.transport.write(batch.buffer.subarray(0, batch.position))) this.blocked = true;
  }

  private end(): void {
    this.flush();
    this.ended = true;
    this.transport.end();
  }

  protected drop(reason: RpcError): void {
    this.failure ??= reason;
    this.transport.destroy();
  }

  /** Lets the calls finish, for up to `timeout` milliseconds. */
  async close(timeout: number): Promise<void> {
    this.closing = true;
    const late = new RpcError(RpcCode.CONNECTION_LOST, "the connection was closed before the call finished");
    const stopTimer = after(timeout, () => this.drop(late));
    this.advance();
    await this.closed;
    stopTimer();
  }
}
