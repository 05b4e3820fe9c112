import type { Block } from "../../../engine/reader.js";
import type { ByteSource } from "../../../io/source.js";
import { type DataError, DecodeError, LimitError, relocate } from "../../../model/errors.js";
import { type Limits, limitError, MiB } from "../../../model/limits.js";
import { startsWith } from "../identify.js";
import { type Header, MARKER_BYTES } from "./header.js";
import { CUT, LongReader, MALFORMED } from "./long-reader.js";

/** A part of a file, in bytes. It holds the blocks whose leading sync marker starts in it. */
export interface ByteRange {
  /** Default 0. */
  start?: number;
  /** Not included. Default: the end of the file. */
  end?: number;
}

/** A damaged part of a file that recovery has passed over. */
export interface Skipped {
  offset: number;
  /** In bytes. */
  length: number;
  /** How many rows the block claims, if its frame is whole. */
  rows: number | undefined;
  error: DataError;
}

/** A block as the file holds it, which may be compressed. */
export interface Frame extends Block {
  /** Where its count starts. */
  start: number;
}

export interface FrameOptions {
  limits: Limits;
  range?: ByteRange;
  recover?: boolean;
}

/** The two numbers before a block's bytes, and how many bytes they take. */
interface FrameHead {
  count: number;
  size: number;
  width: number;
}

/** `end` is where the block ends in the source. */
type Visit = (head: Pick<FrameHead, "count" | "size">, end: number) => void;

/** The most that one call hands on, unless a single block is larger. It makes one batch of columns. */
export const BATCH_BYTES = MiB;
const BATCH_FRAMES = 4096;
/** How far and how long an error waits for a stream to end, in order to count stray bytes. */
const STRAY_BYTES = MiB;
const STRAY_MILLISECONDS = 250;

/** Cuts what follows the header into frames, and checks the marker after each. */
export class FrameReader {
  /** The number of the next block. Unknown once a marker has been searched for. */
  private index: number | undefined = 0;
  private searchFrom: number | undefined;
  /** A block that starts here or later belongs to another range. */
  private readonly stop: number;
  private readonly maxSize: number;
  private readonly marker: Uint8Array;

  constructor(
    private readonly source: ByteSource,
    header: Header,
    private readonly options: FrameOptions,
  ) {
    const { start = 0, end = Infinity } = options.range ?? {};
    const { messageBytes } = options.limits;
    this.marker = header.marker;
    this.stop = end + MARKER_BYTES;
    if (start > header.end - MARKER_BYTES) this.searchFrom = start;
    // Data that does not compress grows a little.
    this.maxSize = header.compression === "null" ? messageBytes : messageBytes * 1.25 + 1024;
  }

  /** The whole frames that have arrived. They hold until the next asynchronous call. */
  takeReady(): Frame[] {
    const { source, marker } = this;
    const frames: Frame[] = [];
    if (this.searchFrom !== undefined) return frames;
    const { bytes, position: base } = source;
    const reader = new LongReader(bytes);
    let taken = 0;
    while (frames.length < BATCH_FRAMES && base + taken < this.stop) {
      const count = reader.next();
      const size = reader.next();
      const from = reader.position;
      const end = from + size + MARKER_BYTES;
      if (!isCount(count) || !(size >= 0 && size <= this.maxSize && end <= bytes.length)) break;
      if ((end > BATCH_BYTES && taken > 0) || !startsWith(bytes, marker, from + size)) break;
      frames.push({
        bytes: bytes.subarray(from, from + size),
        count,
        start: base + taken,
        offset: base + from,
        end: base + end,
        index: this.index === undefined ? undefined : this.index++,
      });
      taken = reader.position = end;
    }
    source.take(taken);
    return frames;
  }

  /** At least one frame, or what recovery skipped, or `undefined` at the end. */
  async next(): Promise<Frame[] | Skipped | undefined> {
    const { source } = this;
    await this.enterRange();
    const ready = this.takeReady();
    if (ready.length > 0) return ready;
    const start = source.position;
    const head = await this.readHead();
    if (!head || head instanceof Error) return head && this.damaged(head, start);
    const length = head.width + head.size + MARKER_BYTES;
    if (head.size > this.maxSize) {
      return this.damaged(limitError("messageBytes", this.options.limits, this.place(start)), start);
    }
    // A file may have grown since it was opened, so its size only saves buffering what is far too long.
    const isHopeless = length > BATCH_BYTES && start + length > (source.size ?? Infinity);
    if (isHopeless || !(await source.fill(length))) {
      const left = isHopeless ? (source.size as number) - start : source.available;
      return this.damaged(this.cut(start, left, length), start);
    }
    const frames = this.takeReady();
    return frames.length > 0 ? frames : this.damaged(this.wrongMarker(start, length), start);
  }

  /** Visits every block's head. It passes over their bytes, without reading them if the source can seek. */
  async survey(visit: Visit, onSkip?: (skipped: Skipped) => void): Promise<void> {
    await this.enterRange();
    for (let hasMore = true; hasMore && !this.source.isClosed; ) {
      // Recovery searches a damaged block from its start, so it needs the bytes.
      const run = this.options.recover ? await this.next() : this.takeReady();
      if (!run) return;
      if (!Array.isArray(run)) onSkip?.(run);
      else if (run.length === 0) hasMore = await this.surveyOne(visit);
      else for (const { count, bytes, end } of run) visit({ count, size: bytes.length }, end);
    }
  }

  /** Returns `false` at the end. */
  private async surveyOne(visit: Visit): Promise<boolean> {
    const { source } = this;
    const start = source.position;
    const head = await this.readHead();
    if (head instanceof Error) await this.damaged(head, start);
    if (!head || head instanceof Error) return false;
    const length = head.width + head.size + MARKER_BYTES;
    await source.skip(length - MARKER_BYTES);
    const found = await source.read(MARKER_BYTES);
    if (!startsWith(found, this.marker)) {
      const isCut = found.length < MARKER_BYTES;
      const error = isCut
        ? this.cut(start, source.position - start, length)
        : this.wrongMarker(start, length);
      await this.damaged(error, start);
      return false;
    }
    visit(head, source.position);
    if (this.index !== undefined) this.index++;
    return true;
  }

  private async enterRange(): Promise<void> {
    const { source, searchFrom } = this;
    if (searchFrom === undefined) return;
    if (searchFrom > source.position) await source.skip(searchFrom - source.position);
    this.index = undefined;
    await this.passMarker(this.stop);
    this.searchFrom = undefined;
  }

  /** Moves past the next marker. Without one, it stops at the end or somewhere from `giveUpAt` on. */
  private async passMarker(giveUpAt: number): Promise<boolean> {
    const { source, marker } = this;
    while (source.position < giveUpAt) {
      const hasMore = await source.fill(MARKER_BYTES);
      const { bytes } = source;
      for (let at = bytes.indexOf(marker[0]); at >= 0; at = bytes.indexOf(marker[0], at + 1)) {
        if (!startsWith(bytes, marker, at)) continue;
        source.take(at + MARKER_BYTES);
        return true;
      }
      source.take(hasMore ? bytes.length - MARKER_BYTES + 1 : bytes.length);
      if (!hasMore) break;
    }
    return false;
  }

  /** Takes no bytes. */
  private async readHead(): Promise<FrameHead | DataError | undefined> {
    const { source } = this;
    const start = source.position;
    if (start >= this.stop) return undefined;
    for (;;) {
      const reader = new LongReader(source.bytes);
      const count = reader.next();
      const size = isCount(count) ? reader.next() : count;
      if (isCount(size)) return { count, size, width: reader.position };
      if (size !== CUT) {
        const found = size === MALFORMED ? "a varint of more than 64 bits" : size;
        const reason = `expected a block's ${isCount(count) ? "size" : "count of rows"}, found ${found}`;
        if (size > 0 && size !== MALFORMED && isCount(count)) {
          return limitError("messageBytes", this.options.limits, this.place(start));
        }
        return new DecodeError("INVALID_LENGTH", reason, this.place(start));
      }
      if (!(await source.fill(source.available + 1))) {
        return source.available > 0 ? this.cut(start, source.available) : undefined;
      }
    }
  }

  private place(offset: number): { offset: number; block: number | undefined } {
    return { offset, block: this.index };
  }

  private cut(start: number, left: number, length?: number): DecodeError {
    const block = length === undefined ? "a block" : `a block of ${length} bytes`;
    const reason = `expected ${block}, but the file ends after ${byteCount(left)}: it is cut, or has stray bytes at its end`;
    return new DecodeError("TRUNCATED", reason, this.place(start));
  }

  private wrongMarker(start: number, length: number): DecodeError {
    const reason = `expected the file's sync marker to end the block, at byte ${start + length - MARKER_BYTES}`;
    return new DecodeError("INVALID_SYNC", reason, this.place(start));
  }

  /** Throws the error or, in recovery, goes on after the next marker. */
  private async damaged(error: DataError, start: number): Promise<Skipped | undefined> {
    const { source } = this;
    if (source.isClosed) return undefined;
    if (this.options.recover) {
      await this.passMarker(Infinity);
      this.index = undefined;
      return { offset: start, length: source.position - start, rows: undefined, error };
    }
    if (error.code === "TRUNCATED" || error instanceof LimitError) throw error;
    const stray = await this.strayBytes(start);
    const more =
      stray === undefined
        ? "recover: true goes on at the next sync marker"
        : `the file has ${byteCount(stray)} after its last whole block`;
    throw relocate(error, {}, `${error.reason}; ${more}`);
  }

  /** How many bytes lie from `start` to the end, if that is near and no marker is among them. */
  private async strayBytes(start: number): Promise<number | undefined> {
    const { source } = this;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const isStray = await Promise.race([
      this.passMarker(start + STRAY_BYTES).then(
        (found) => !found && source.available === 0,
        () => false,
      ),
      new Promise<false>((resolve) => {
        if (source.size === undefined) timer = setTimeout(resolve, STRAY_MILLISECONDS, false);
      }),
    ]);
    clearTimeout(timer);
    return isStray ? source.position - start : undefined;
  }
}

function isCount(value: number): boolean {
  return value >= 0 && value <= Number.MAX_SAFE_INTEGER;
}

function byteCount(count: number): string {
  return `${count} byte${count === 1 ? "" : "s"}`;
}

export function skippedFrame({ start, end, count }: Frame, error: DataError): Skipped {
  return { offset: start, length: end - start, rows: count, error };
}
