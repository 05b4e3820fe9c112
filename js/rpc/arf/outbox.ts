import { net } from "#platform/net";
import { Output } from "../../engine/output.js";
import { type PayloadWriter, writeEmptyFrame, writeFrame } from "../../formats/arf/frames/encode.js";
import { type CorrelationId, FrameKind } from "../../formats/arf/frames/frame.js";
import type { MethodIds } from "../../formats/arf/schema.js";
import type { Limits } from "../../model/limits.js";
import type { Settings } from "../../model/options.js";
import type { Transport } from "../transport/transport.js";
import { budgetOf } from "./budget.js";

/** This much goes out without waiting for the end of the tick, and then streams wait for their turn. */
const BATCH_BYTES = 64 * 1024;
const FIRST_BYTES = 1024;
/** Streams that never wait for anything would keep timers, CANCEL and other connections from running. */
const TURN_MS = 10;
const FRAMES_PER_CLOCK_READ = 16;

/** Something that has one frame to send, and encodes it only when there is room. */
export interface Sender {
  sendNow(): void;
}

/** Gathers the frames of one tick into one write, and makes senders take turns when the peer is slow. */
export class Outbox {
  /** Streams should wait. */
  congested = false;
  private readonly writer: Output;
  private encoding = false;
  /** Frames that were sent while another was half written, by a getter or a converter of its value. */
  private readonly nested: Uint8Array[] = [];
  private readonly errorLimits: Limits;
  private readonly room: number;
  private readonly streams = new Set<Sender>();
  private readonly messages = new Set<Sender>();
  private scheduled = false;
  private blocked = false;
  private yielding = false;
  private frames = 0;
  private tickStart = 0;

  /** `changed` is told when `overfull` may have changed, or a write has made progress. */
  constructor(
    private readonly transport: Transport,
    private readonly settings: Settings,
    private readonly changed: () => void,
  ) {
    this.writer = new Output(settings, FIRST_BYTES);
    this.room = budgetOf(settings.limits).output;
    // An ERROR's size is checked when its payload is made.
    this.errorLimits = { ...settings.limits, frameBytes: Infinity };
  }

  /** The peer has so much left to read that even unary messages should wait. */
  get overfull(): boolean {
    return this.blocked && this.transport.bufferedBytes > this.room;
  }

  /** Whether a unary message should use `queueMessage`, which keeps their order. */
  get messagesWait(): boolean {
    return this.messages.size > 0 || this.overfull;
  }

  /** If the value does not fit, it throws and sends nothing. */
  send(
    kind: FrameKind,
    id: CorrelationId,
    payload?: PayloadWriter,
    value?: unknown,
    method?: MethodIds,
  ): void {
    const isNested = this.encoding;
    const w = isNested ? new Output(this.settings) : this.writer;
    const limits = kind === FrameKind.ERROR ? this.errorLimits : this.settings.limits;
    this.encoding = true;
    try {
      if (payload) writeFrame(w, kind, id, payload, value, limits, method);
      else writeEmptyFrame(w, kind, id);
    } finally {
      this.encoding = isNested;
      if (isNested) this.nested.push(w.buffer.subarray(0, w.position));
      else this.wrote();
    }
  }

  private wrote(): void {
    const { writer, nested } = this;
    if (nested.length > 0) for (const frame of nested.splice(0)) writer.raw(frame);
    if (!this.scheduled) {
      this.scheduled = true;
      this.frames = 0;
      net.endOfTick(this.endTick);
    }
    if (writer.position >= BATCH_BYTES) {
      this.flush();
      this.yieldTurn();
    } else if (++this.frames % FRAMES_PER_CLOCK_READ === 0) {
      const now = Date.now();
      if (this.frames === FRAMES_PER_CLOCK_READ) this.tickStart = now;
      else if (now - this.tickStart > TURN_MS) this.yieldTurn();
    }
  }

  private readonly endTick = (): void => {
    this.scheduled = false;
    // While the transport is full, small writes would only pile up in it as separate objects.
    if (!this.blocked) this.flush();
  };

  flush(): void {
    const { writer } = this;
    if (writer.position === 0 || this.encoding) return;
    let bytes: Uint8Array;
    if (writer.position > 2 * BATCH_BYTES) {
      bytes = writer.buffer.subarray(0, writer.position);
      writer.replaceBuffer(FIRST_BYTES);
    } else {
      bytes = writer.buffer.slice(0, writer.position);
    }
    writer.position = 0;
    if (this.transport.write(bytes)) return;
    this.blocked = this.congested = true;
    if (this.overfull) this.changed();
  }

  private yieldTurn(): void {
    if (this.yielding) return;
    this.yielding = this.congested = true;
    net.nextTurn(() => {
      this.yielding = false;
      this.wake();
    });
  }

  drained(): void {
    this.blocked = false;
    this.flush();
    this.wake();
    this.changed();
  }

  private wake(): void {
    this.congested = this.blocked || this.yielding;
    for (const sender of this.messages) {
      if (this.overfull) return;
      this.messages.delete(sender);
      sender.sendNow();
    }
    for (const sender of this.streams) {
      if (this.congested) return;
      this.streams.delete(sender);
      sender.sendNow();
    }
  }

  queueMessage(sender: Sender): void {
    this.messages.add(sender);
  }

  queueStream(sender: Sender): void {
    this.streams.add(sender);
  }

  forget(sender: Sender): void {
    if (this.messages.size > 0) this.messages.delete(sender);
    if (this.streams.size > 0) this.streams.delete(sender);
  }
}
