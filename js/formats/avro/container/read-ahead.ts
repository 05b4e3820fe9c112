import type { Compressions, Transform } from "../../../io/compression/compression.js";
import { decompressorFor } from "../../../io/compression/decompressor.js";
import { DataError, relocate } from "../../../model/errors.js";
import { MiB } from "../../../model/limits.js";
import type { Settings } from "../../../model/options.js";
import {
  BATCH_BYTES,
  type Frame,
  type FrameOptions,
  type FrameReader,
  type Skipped,
  skippedFrame,
} from "./frames.js";

export interface DecompressOptions extends FrameOptions {
  engine?: Settings["engine"];
  compressions?: Compressions;
}

/** The most that blocks which nobody has asked for yet may hold, in all. */
const AHEAD_BYTES = 16 * MiB;
/** More of them would outlive the young generation, whose memory is the first to be reused. */
const AHEAD_BLOCKS = 16;
const MIN_CAP = 256 * 1024;
const MAX_BATCH_BLOCKS = 4096;

/** What follows the frames that have been read: a gap, a failure or the end. */
type Interruption = { skipped: Skipped } | { error: unknown } | { end: true };

interface Started {
  frame: Frame;
  cap: number;
  /** `undefined` if it failed, be it only for passing the cap. */
  output: Promise<Uint8Array | undefined> | Uint8Array | undefined;
}

/**
 * Decompresses blocks ahead of the reader, so that the platform's threads work while it decodes. Any
 * block may be a bomb, so each gets only a cap near the size of the last one. A block that fails is done
 * again when its turn comes, alone and under the real limit.
 */
export class ReadAhead {
  private readonly decompressors = new Map<number, Transform>();
  /** Frames not yet started, last first. Their bytes belong to the source, which rests until none is left. */
  private waiting: Frame[] = [];
  private readonly started: Started[] = [];
  private startedBytes = 0;
  private answersAtOnce = false;
  private interruption: Interruption | undefined;
  private fetching: Promise<void> | undefined;
  /** Nothing is started ahead until the first block has shown its size. */
  private cap = Infinity;

  constructor(
    private readonly frames: FrameReader,
    private readonly compression: string,
    private readonly options: DecompressOptions,
  ) {}

  async next(): Promise<Frame[] | Skipped | undefined> {
    const batch: Frame[] = [];
    // The next block is taken to be as large as the last.
    for (let size = 0, last = 0; size + last <= BATCH_BYTES && batch.length < MAX_BATCH_BLOCKS; ) {
      this.startMore();
      const ahead = this.started[0];
      const frame = ahead?.frame ?? this.waiting.at(-1);
      if (!frame) {
        // What is in hand does not wait for a slow source.
        if (batch.length > 0) break;
        if (this.interruption) return this.interrupt(this.interruption);
        await this.fetching;
        continue;
      }
      let bytes = ahead?.output instanceof Promise ? await ahead.output : ahead?.output;
      if (!bytes && batch.length > 0) break;
      if (ahead) this.startedBytes -= (this.started.shift() as Started).cap;
      else this.waiting.pop();
      if (!bytes) {
        const result = await this.decompressAlone(frame);
        if ("error" in result) return result;
        bytes = result;
      }
      batch.push({ ...frame, bytes, offset: frame.start, compressed: true });
      last = bytes.length;
      size += last;
      const cap = Math.max(2 ** Math.ceil(Math.log2(1.5 * bytes.length)), MIN_CAP);
      if (!this.decompressors.has(cap)) await this.decompressor(cap);
      const isFirst = this.cap === Infinity;
      this.cap = cap;
      // Whoever wants only the first rows should not wait for more.
      if (isFirst) return batch;
    }
    this.startMore();
    return batch;
  }

  private async decompressor(cap: number): Promise<Transform> {
    const { engine = "auto", limits, compressions } = this.options;
    const capped = { ...limits, messageBytes: Math.min(cap, limits.messageBytes) };
    const made =
      this.decompressors.get(cap) ??
      (await decompressorFor(this.compression, { engine, limits: capped }, compressions));
    this.decompressors.set(cap, made);
    return made;
  }

  private async decompressAlone(frame: Frame): Promise<Uint8Array | Skipped> {
    const stored = frame.bytes.slice();
    const decompress = await this.decompressor(Infinity);
    try {
      return stored.length === 0 ? stored : await decompress(stored, true);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      const located = relocate(error, { block: frame.index, offset: frame.start });
      if (this.options.recover) return skippedFrame(frame, located);
      throw located;
    }
  }

  private interrupt(interruption: Interruption): Skipped | undefined {
    if ("error" in interruption) throw interruption.error;
    if ("end" in interruption) return undefined;
    this.interruption = undefined;
    return interruption.skipped;
  }

  private startMore(): void {
    const { cap, started } = this;
    for (;;) {
      if (this.waiting.length === 0) this.fetch();
      const frame = this.waiting.at(-1);
      if (!frame || frame.bytes.length > cap || this.startedBytes + cap > AHEAD_BYTES) return;
      if (started.length >= AHEAD_BLOCKS) return;
      // A decompressor that answers at once runs on this thread, where being ahead gains nothing.
      if (started.length > 0 && !(started[started.length - 1].output instanceof Promise)) return;
      this.waiting.pop();
      started.push({ frame, cap, output: this.start(frame, this.decompressors.get(cap) as Transform) });
      this.startedBytes += cap;
    }
  }

  /** Leaves the frame with bytes of its own, for a second try, unless the output is there at once. */
  private start(frame: Frame, decompress: Transform): Started["output"] {
    const copiesFirst = !this.answersAtOnce;
    if (copiesFirst) frame.bytes = frame.bytes.slice();
    const output = attempt(decompress, frame.bytes, copiesFirst);
    this.answersAtOnce = output instanceof Uint8Array;
    if (!copiesFirst && !this.answersAtOnce) frame.bytes = frame.bytes.slice();
    return output;
  }

  /** Takes the frames that have arrived or, if there are none, asks for more without waiting. */
  private fetch(): void {
    if (this.fetching || this.interruption) return;
    this.waiting = this.frames.takeReady().reverse();
    if (this.waiting.length > 0) return;
    this.fetching = this.frames.next().then(
      (run) => {
        this.fetching = undefined;
        if (Array.isArray(run)) this.waiting = run.reverse();
        else this.interruption = run ? { skipped: run } : { end: true };
      },
      (error: unknown) => {
        this.fetching = undefined;
        this.interruption = { error };
      },
    );
  }
}

function attempt(decompress: Transform, bytes: Uint8Array, isSteady: boolean): Started["output"] {
  try {
    const output = decompress(bytes, isSteady);
    return output instanceof Promise ? output.catch(() => undefined) : output;
  } catch {
    return undefined;
  }
}
