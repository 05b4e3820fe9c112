import { limitReason, MiB } from "../../model/limits.js";
import { RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import { after } from "../timers.js";
import type { Transport } from "../transport/transport.js";
import type { Call } from "./call.js";

/** One stream may buffer this part of `limits.bufferedBytes`. */
const SHARES = 8;

const unread = (call: Call): number => call.incoming?.bufferedBytes ?? 0;

/**
 * Decides when a connection reads. arf has no flow control for one call, so a slow reader can only
 * pause the whole transport, and one that stops altogether must be ended before it starves the others.
 */
export class FlowControl {
  paused = false;
  /** Unread stream values. */
  streamBytes = 0;
  /** Unary inputs of the calls that a server is running. */
  inputBytes = 0;
  private readonly budget: number;
  private readonly share: number;
  /** What may still come after a pause. A transport that delivers more has not really paused. */
  private readonly overshoot: number;
  private readonly full = new Set<Call>();
  /** Stalled calls that were given more room, to see what waits behind them. */
  private readonly suspects = new Set<Call>();
  private outputIsFull = false;
  /** Pausing has not made room for inputs, so new calls are refused until there is some. */
  private refusing = false;
  private canPause = true;
  private stopped = false;
  private period = 0;
  private stopTimer: (() => void) | undefined;

  /** With `looksAhead`, calls that this side has not heard of may be waiting in the transport. */
  constructor(
    private readonly transport: Transport,
    private readonly calls: ReadonlyMap<unknown, Call>,
    private readonly settings: ConnectionSettings,
    private readonly looksAhead: boolean,
  ) {
    this.budget = settings.limits.bufferedBytes;
    this.share = this.budget / SHARES;
    this.overshoot = this.budget + settings.limits.frameBytes + 2 * MiB;
  }

  streamChanged(call: Call, change: number): void {
    this.streamBytes += change;
    if (change > 0) {
      if (unread(call) > this.share + call.extraBytes) this.full.add(call);
    } else {
      call.readInPeriod = this.period;
      if (call.extraBytes > 0) {
        this.suspects.delete(call);
        if (unread(call) === 0) call.extraBytes = 0;
      }
      if (!this.paused && this.full.size === 0) return;
      if (unread(call) <= this.share + call.extraBytes) this.full.delete(call);
    }
    this.update();
  }

  /** No more values will come for this call, so its buffer is no reason to pause. */
  streamClosed(call: Call): void {
    this.full.delete(call);
    this.suspects.delete(call);
    this.update();
  }

  streamRemoved(call: Call): void {
    this.streamBytes -= unread(call);
    this.streamClosed(call);
  }

  inputsChanged(change: number): void {
    this.inputBytes += change;
    if (this.inputBytes <= this.budget) this.refusing = false;
    if (this.paused || this.inputBytes > this.budget) this.update();
  }

  outputChanged(isFull: boolean): void {
    this.outputIsFull = isFull;
    this.update();
  }

  /** A new call has come. Returns why it cannot be taken, if so. */
  admit(): RpcError | undefined {
    if (this.suspects.size > 0) for (const call of this.suspects) call.fail(this.stalled());
    const hasNoRoom = this.outputIsFull || this.inputBytes > this.budget;
    return hasNoRoom && (this.refusing || !this.canPause) ? this.bufferFull() : undefined;
  }

  private update(): void {
    if (this.stopped) return;
    const wanted =
      this.full.size > 0 ||
      this.streamBytes > this.budget ||
      this.outputIsFull ||
      (this.inputBytes > this.budget && !this.refusing);
    if (this.canPause && wanted !== this.paused) {
      this.stopTimer?.();
      if (wanted) this.canPause = this.transport.pause();
      else this.transport.resume();
      this.paused = wanted && this.canPause;
      if (this.paused) this.startPeriod();
    }
    if (this.streamBytes > this.budget + (this.canPause ? this.overshoot : 0)) {
      const largest = [...this.calls.values()].reduce((a, b) => (unread(b) > unread(a) ? b : a));
      largest.fail(this.bufferFull());
    }
  }

  private startPeriod(): void {
    this.period++;
    this.stopTimer = after(this.settings.stallTimeout, () => {
      this.review();
      this.update();
      this.stopTimer?.();
      if (this.paused) this.startPeriod();
    });
  }

  /** The transport has been paused for a whole period. */
  private review(): void {
    const live = [...this.calls.values()].filter((call) => call.live);
    const stalled = live.filter((call) => unread(call) > 0 && call.readInPeriod !== this.period);
    for (const call of stalled.sort((a, b) => unread(b) - unread(a))) {
      if (!this.full.has(call) && this.streamBytes <= this.budget) continue;
      if (live.some((other) => other !== call && other.live)) call.fail(this.stalled());
      else if (this.looksAhead) this.lookBehind(call);
    }
    if (this.inputBytes > this.budget) this.refusing = true;
  }

  /** A paused server is blind to new calls, so it reads on a little, for as long as the budget lasts. */
  private lookBehind(call: Call): void {
    if (unread(call) + this.share > this.budget) {
      call.fail(this.stalled());
      return;
    }
    call.extraBytes = unread(call);
    this.full.delete(call);
    this.suspects.add(call);
  }

  private stalled(): RpcError {
    const reason = `the stream was not read for ${this.settings.stallTimeout} ms and held up its connection`;
    return new RpcError(RpcCode.STALLED, `${reason}; raise stallTimeout, or give it a connection of its own`);
  }

  private bufferFull(): RpcError {
    return new RpcError(RpcCode.BUFFER_FULL, limitReason("bufferedBytes", this.settings.limits));
  }

  stop(): void {
    this.stopped = true;
    this.paused = false;
    this.stopTimer?.();
  }
}
