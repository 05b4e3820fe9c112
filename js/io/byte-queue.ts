export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

const MIN_CAPACITY = 4096;

/**
 * Bytes that have arrived and are not used yet, always in one piece. A chunk is only borrowed: what is
 * left of it is copied before its producer runs again, so the producer may reuse its buffer. Appending
 * takes linear time however small the chunks are. Views of `bytes` hold until the next `keep` or `append`.
 */
export class ByteQueue {
  /** The unread bytes are `buffer[start..end]`. */
  private buffer: Uint8Array = new Uint8Array(0);
  private start = 0;
  private end = 0;
  private own: Uint8Array = this.buffer;

  get length(): number {
    return this.end - this.start;
  }

  get bytes(): Uint8Array {
    return this.buffer.subarray(this.start, this.end);
  }

  /** A view of the next `size` bytes, which must be there. */
  take(size: number): Uint8Array {
    this.start += size;
    return this.buffer.subarray(this.start - size, this.start);
  }

  drop(size: number): void {
    this.start += size;
  }

  /** Lets go of a borrowed chunk. */
  keep(): void {
    if (this.buffer !== this.own) this.makeRoom(0);
  }

  /** Borrows `chunk` if nothing is waiting, and copies it otherwise. */
  append(chunk: Uint8Array): void {
    if (this.start === this.end) {
      // A plain view, since a Buffer's `slice` shares memory and its `subarray` is slow.
      this.buffer = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      this.start = 0;
      this.end = chunk.length;
      return;
    }
    if (this.buffer !== this.own || this.end + chunk.length > this.own.length) this.makeRoom(chunk.length);
    this.own.set(chunk, this.end);
    this.end += chunk.length;
  }

  private makeRoom(extra: number): void {
    const { length } = this;
    // Half as much again as is waiting stays free, so each move is paid for by the bytes that follow it.
    const wanted = length + extra + Math.floor(length / 2);
    if (wanted > this.own.length)
      this.own = new Uint8Array(Math.max(wanted + Math.floor(length / 2), MIN_CAPACITY));
    if (this.buffer === this.own) this.own.copyWithin(0, this.start, this.end);
    else if (length > 0) this.own.set(this.bytes);
    this.buffer = this.own;
    this.start = 0;
    this.end = length;
  }
}
