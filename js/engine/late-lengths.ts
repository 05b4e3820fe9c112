import type { ByteWriter } from "./byte-writer.js";
import { varintSize, writeVarint } from "./varint-bytes.js";

interface LateLength {
  bodyStart: number;
  length: number;
  /** The bytes that this and all earlier entries will add. */
  extraSoFar: number;
}

/**
 * The lengths of large frames, for which only one byte was left. Moving a body as each frame closes
 * would move it once per level of nesting, so these are put in together, in one pass at the end.
 */
export class LateLengths {
  /** In the order that the frames closed. */
  private readonly entries: LateLength[] = [];

  get count(): number {
    return this.entries.length;
  }

  /** Frames that start after `position` closed last, so they form the tail. Returns where it begins. */
  private tailAfter(position: number): number {
    let low = 0;
    for (let high = this.entries.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.entries[middle].bodyStart > position) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  private extraBefore(index: number): number {
    return index > 0 ? this.entries[index - 1].extraSoFar : 0;
  }

  add(bodyStart: number, size: number): void {
    const extra = this.extraBefore(this.count);
    const length = size + extra - this.extraBefore(this.tailAfter(bodyStart));
    this.entries.push({ bodyStart, length, extraSoFar: extra + varintSize(length) - 1 });
  }

  dropFrom(position: number): void {
    this.entries.length = this.tailAfter(position);
  }

  insertInto(writer: ByteWriter): void {
    let shift = this.extraBefore(this.count);
    let end = writer.advance(shift);
    for (const { bodyStart, length } of this.entries.sort((a, b) => b.bodyStart - a.bodyStart)) {
      writer.buffer.copyWithin(bodyStart + shift, bodyStart, end);
      shift -= varintSize(length) - 1;
      end = bodyStart - 1;
      writeVarint(writer.buffer, end + shift, length);
    }
    this.entries.length = 0;
  }
}
