import { limitReason } from "../../model/limits.js";
import { RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import { after } from "../timers.js";
import type { ClientCall } from "./client-call.js";

/**
 * A client's calls past `limits.concurrentCalls`, which wait in order for others to end. The others may be
 * streams that never do, so when none has made room for `stallTimeout`, the waiting ones fail.
 */
export class CallQueue {
  private readonly waiting = new Set<ClientCall>();
  /** One iterator throughout, since a new one would first step over every entry that was deleted. */
  private readonly order = this.waiting.values();
  private scheduled = false;
  private stopTimer: (() => void) | undefined;

  /** `countCalls` counts the waiting ones too. */
  constructor(
    private readonly settings: ConnectionSettings,
    private readonly countCalls: () => number,
  ) {}

  /** Launches a call that is already counted, now or in its turn. */
  add(call: ClientCall): void {
    if (this.waiting.size === 0 && this.countCalls() <= this.settings.limits.concurrentCalls) {
      call.launch();
      return;
    }
    if (this.waiting.add(call).size === 1) this.restartTimer();
    call.keepInputs();
  }

  /** A call has ended, whether or not it was waiting. */
  remove(call: ClientCall): void {
    if (this.waiting.size === 0) return;
    if (!this.waiting.delete(call)) this.advance();
    else if (this.waiting.size === 0) this.stopTimer?.();
  }

  /** In a microtask, so that a signal or a failure that ends many calls has reached them all. */
  advance(): void {
    if (this.scheduled || this.waiting.size === 0) return;
    this.scheduled = true;
    queueMicrotask(() => {
      this.scheduled = false;
      this.launchWaiting();
    });
  }

  private launchWaiting(): void {
    const { waiting } = this;
    const hasRoom = (): boolean =>
      waiting.size > 0 && this.countCalls() - waiting.size < this.settings.limits.concurrentCalls;
    if (!hasRoom()) return;
    do {
      const call = this.order.next().value as ClientCall;
      waiting.delete(call);
      call.launch();
    } while (hasRoom());
    this.restartTimer();
  }

  private restartTimer(): void {
    const { limits, stallTimeout } = this.settings;
    this.stopTimer?.();
    if (this.waiting.size === 0) return;
    this.stopTimer = after(stallTimeout, () => {
      const reason = `no call made room in ${stallTimeout} ms (stallTimeout), and ${limitReason("concurrentCalls", limits)}`;
      for (const call of this.waiting) call.fail(new RpcError(RpcCode.TOO_MANY_CALLS, reason));
    });
  }
}
