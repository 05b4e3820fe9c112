const FIRST_SLAB_BYTES = 1024;
const MAX_SLAB_BYTES = 64 * 1024;
const LENGTH_BYTES = 4;

interface Slab {
  readonly bytes: Uint8Array;
  end: number;
  next: Slab | undefined;
}

/**
 * Encoded values that wait for their reader, packed together. So `size` is what they really cost:
 * decoded values would be many times larger, and a view would keep its whole network chunk alive.
 */
export class PayloadQueue {
  size = 0;
  private first: Slab | undefined;
  private last: Slab | undefined;
  private position = 0;

  push(payload: Uint8Array): void {
    const { length } = payload;
    const needed = LENGTH_BYTES + length;
    let slab = this.last;
    if (!slab || slab.end + needed > slab.bytes.length) {
      const usual = Math.min(MAX_SLAB_BYTES, Math.max(FIRST_SLAB_BYTES, this.size));
      // Rounded to whole payloads of this size, so that a run of large ones leaves no gaps.
      slab = { bytes: new Uint8Array(Math.ceil(usual / needed) * needed), end: 0, next: undefined };
      if (this.last) this.last.next = slab;
      else this.first = slab;
      this.last = slab;
    }
    const { bytes, end } = slab;
    bytes[end] = length;
    bytes[end + 1] = length >>> 8;
    bytes[end + 2] = length >>> 16;
    bytes[end + 3] = length >>> 24;
    bytes.set(payload, end + LENGTH_BYTES);
    slab.end += needed;
    this.size += needed;
  }

  /** The queue must not be empty. */
  shift(): Uint8Array {
    const slab = this.first as Slab;
    const { bytes } = slab;
    const at = this.position;
    const length = (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
    const end = at + LENGTH_BYTES + length;
    this.size -= LENGTH_BYTES + length;
    this.position = end;
    if (end === slab.end) {
      this.first = slab.next;
      this.position = 0;
      if (!slab.next) this.last = undefined;
    }
    return bytes.subarray(at + LENGTH_BYTES, end);
  }

  clear(): void {
    this.first = this.last = undefined;
    this.size = this.position = 0;
  }
}
