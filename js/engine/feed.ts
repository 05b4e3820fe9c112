/** How many values each part holds: these counts, exactly one, or as many as reach its end. */
export type Counts = readonly number[] | "one" | "unknown";

/** Input for the engines, and how far they have read it. */
export class Feed {
  part = 0;
  position = 0;
  /** Values taken from the current part, and the empty items that they held. */
  taken = 0;
  emptyItems = 0;
  /** Values taken in all. */
  index = 0;
  /** What the last batch cost. */
  spent = 0;
  /** The current batch ends before this part. */
  stopPart: number;
  /** How far past its window the kernel loads, so that the last value there is whole. */
  overlap = 16 * 1024;

  constructor(
    readonly parts: readonly Uint8Array[],
    readonly counts: Counts,
  ) {
    this.stopPart = parts.length;
  }

  get isDone(): boolean {
    return this.part >= this.stopPart;
  }

  /** -1 if unknown. */
  countOf(part: number): number {
    return this.counts === "one" ? 1 : this.counts === "unknown" ? -1 : this.counts[part];
  }

  bytesLeft(): number {
    let total = -this.position;
    for (let part = this.part; part < this.stopPart; part++) total += this.parts[part].length;
    return total;
  }

  moveToPart(part: number): void {
    this.part = part;
    this.position = this.taken = this.emptyItems = 0;
  }

  moveTo(other: Feed): this {
    this.part = other.part;
    this.position = other.position;
    this.taken = other.taken;
    this.emptyItems = other.emptyItems;
    this.index = other.index;
    this.spent = other.spent;
    this.stopPart = other.stopPart;
    this.overlap = other.overlap;
    return this;
  }

  copy(): Feed {
    return new Feed(this.parts, this.counts).moveTo(this);
  }
}
