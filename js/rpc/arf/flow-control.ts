import { limitReason } from "../../model/limits.js";
import { RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import { after } from "../timers.js";
import type { Transport } from "../transport/transport.js";
import { type Budget, budgetOf, overshootOf } from "./budget.js";
import type { Call } from "./call.js";

const unread = (call: Call): number => call.incoming?.bufferedBytes ?? 0;

/**
 * Decides when a connection reads. arf has no flow control for one call, so a slow reader can only
 * pause the whole transport, and one that stops altogether must be ended before it starves the others.
 */
export class FlowControl {
  paused = false;
  /** Unread stream values. */
  streamBytes = 0;
  /** Unary inputs: on a server those that handlers hold, and on a client those that wait to be sent. */
  inputBytes = 0;
  private readonly budget: Budget;
  /** What one stream may buffer. */
  private share: number;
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

  constructor(
    private readonly transport: Transport,
    private readonly calls: ReadonlyMap<unknown, Call>,
    private readonly settings: ConnectionSettings,
    private readonly isServer: boolean,
  ) {
    this.budget = budgetOf(settings.limits);
    this.share = this.budget.stream;
    this.overshoot = overshootOf(settings.limits);
  }

  /** What all streams together may buffer. */
  private get streamRoom(): number {
    return this.budget.held - Math.min(this.inputBytes, this.budget.inputs);
  }

  private get inputsAreFull(): boolean {
    return this.isServer && this.inputBytes > this.budget.inputs;
  }

  /** Whether a client may keep the encoded inputs of one more call that has to wait. */
  get mayKeepInputs(): boolean {
    return this.inputBytes < this.budget.stream;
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
    if (!this.inputsAreFull) this.refusing = false;
    if (this.paused || this.inputsAreFull || this.streamBytes > this.streamRoom) this.update();
  }

  outputChanged(isFull: boolean): void {
    this.outputIsFull = isFull;
    this.update();
  }

  /** No new call needs room, so streams may take it all. That shows a CANCEL or an end that waits behind them. */
  closing(): void {
    this.share = this.budget.held;
    this.full.clear();
    this.update();
  }

  /** A new call has come. Returns why it cannot be taken, if so. */
  admit(): RpcError | undefined {
    if (this.suspects.size > 0) for (const call of this.suspects) call.fail(this.stalled());
    const hasNoRoom = this.outputIsFull || this.inputsAreFull;
    return hasNoRoom && (this.refusing || !this.canPause) ? this.bufferFull() : undefined;
  }

  private update(): void {
    if (this.stopped) return;
    const wanted =
      this.full.size > 0 ||
      this.streamBytes > this.streamRoom ||
      this.outputIsFull ||
      (this.inputsAreFull && !this.refusing);
    if (this.canPause && wanted !== this.paused) {
      this.stopTimer?.();
      if (wanted) this.canPause = this.transport.pause(this.wantsProbes);
      else this.transport.resume();
      this.paused = wanted && this.canPause;
      if (this.paused) this.startPeriod();
    }
    if (this.streamBytes > this.streamRoom + (this.canPause ? this.overshoot : 0)) {
      const largest = [...this.calls.values()].reduce((a, b) => (unread(b) > unread(a) ? b : a));
      largest.fail(this.bufferFull());
    }
  }

  /** A client with one call has nobody to tell early, and the rest of its stream may still be there to read. */
  private readonly wantsProbes = (): boolean => this.isServer || this.calls.size > 1;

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
      if (!this.full.has(call) && this.streamBytes <= this.streamRoom) continue;
      if (live.some((other) => other !== call && other.live)) call.fail(this.stalled());
      else if (this.isServer) this.lookBehind(call);
    }
    if (this.inputsAreFull) this.refusing = true;
  }

  /** A paused server is blind to new calls, so it reads on a little, for as long as the budget lasts. */
  private lookBehind(call: Call): void {
    if (unread(call) + this.share > this.streamRoom) {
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
