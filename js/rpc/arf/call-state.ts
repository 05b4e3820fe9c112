import { FrameKind } from "../../formats/arf/frames/frame.js";

/**
 * ```
 * waiting ─INVOKE─▶ invoked ─CONTINUE─▶ running ─RESPONSE, once both streams are closed─▶ ended
 *                      └──────CANCEL───────┴─▶ cancelling ─CANCELLED or RESPONSE─────────▶ ended
 * ```
 * ERROR ends a call from any phase after INVOKE.
 */
type Phase = "waiting" | "invoked" | "running" | "cancelling" | "ended";

type StreamState = "absent" | "open" | "closed";

/** The sequencing rules for one call. Both sides pass it every frame that they send or receive. */
export class CallState {
  phase: Phase = "waiting";
  input: StreamState;
  output: StreamState;

  constructor(hasInputStream: boolean, hasOutputStream: boolean) {
    this.input = hasInputStream ? "open" : "absent";
    this.output = hasOutputStream ? "open" : "absent";
  }

  /** Moves on by one frame. If the frame is not allowed, stays put and returns why. */
  advance(kind: FrameKind): string | undefined {
    const { phase } = this;
    if (phase === "waiting") return kind === FrameKind.INVOKE ? this.enter("invoked") : "before INVOKE";
    if (phase === "ended") return "after the call ended";
    if (phase === "cancelling") {
      // Frames that crossed the CANCEL mean nothing, except that a final one is the last to come.
      if (kind === FrameKind.CANCELLED || kind === FrameKind.RESPONSE || kind === FrameKind.ERROR)
        this.phase = "ended";
      return undefined;
    }
    switch (kind) {
      case FrameKind.CONTINUE:
        return phase === "invoked" ? this.enter("running") : "for the second time";
      case FrameKind.IN_STREAM:
      case FrameKind.IN_CLOSE:
        // Not refused before CONTINUE: a server cannot know when its CONTINUE arrives.
        if (this.input !== "open")
          return this.input === "absent" ? "without an input stream" : "after IN_CLOSE";
        if (kind === FrameKind.IN_CLOSE) this.input = "closed";
        return undefined;
      case FrameKind.OUT_STREAM:
      case FrameKind.OUT_CLOSE:
        if (phase === "invoked") return "before CONTINUE";
        if (this.output !== "open")
          return this.output === "absent" ? "without an output stream" : "after OUT_CLOSE";
        if (kind === FrameKind.OUT_CLOSE) this.output = "closed";
        return undefined;
      case FrameKind.RESPONSE:
        if (phase === "invoked") return "before CONTINUE";
        if (this.input === "open") return "before IN_CLOSE";
        return this.output === "open" ? "before OUT_CLOSE" : this.enter("ended");
      case FrameKind.ERROR:
        return this.enter("ended");
      case FrameKind.CANCEL:
        return this.enter("cancelling");
      case FrameKind.CANCELLED:
        return "without a CANCEL";
      default:
        return "for a call that is still active";
    }
  }

  private enter(phase: Phase): undefined {
    this.phase = phase;
  }
}
