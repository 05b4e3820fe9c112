import { BufferSlot } from "../js/engine/kernel/ops";

/**
 * Every allocation is followed by this many spare bytes. A wide load may read into them and a wide store
 * may spill into them, but nothing there ever counts toward a result.
 */
export const SLACK: usize = 128;

/** Addresses stay below 2^31, so that JS reads them as positive. */
const MAX_HEAP: u64 = 0x7fff0000;

let heapTop: usize = 0;

export function resetHeap(top: usize): void {
  heapTop = top;
}

/** Traps when memory runs out, and JS then does the job itself. */
export function allocate(size: usize): usize {
  const start = (heapTop + 15) & ~15;
  const top = <u64>start + size + SLACK;
  if (top > MAX_HEAP) unreachable();
  const missing = <i32>((top + 0xffff) >> 16) - memory.size();
  if (missing > 0 && memory.grow(max(missing, min(memory.size() >> 2, 256))) < 0) unreachable();
  heapTop = <usize>top;
  return start;
}

/** A growable buffer, laid out as `BufferSlot` says. */
@unmanaged
export class Buffer {
  at: usize;
  limit: usize;
  base: usize;
  finish: u32;

  @inline get size(): usize {
    return this.at - this.base;
  }

  /** Returns where to write `size` bytes, with `SLACK` more after them. */
  @inline reserve(size: usize): usize {
    if (this.at + size > this.limit) this.grow(size);
    return this.at;
  }

  /** Appends the low `width` bytes of `value`. */
  @inline append(value: u64, width: usize): void {
    const at = this.at;
    store<u64>(at, value);
    this.at = at + width;
    if (at + width > this.limit) this.grow(0);
  }

  open(capacity: usize): void {
    // Columns of one type fill at one pace. Starting each on another cache line of its page keeps
    // them from evicting one another.
    if (capacity >= 1024) heapTop += ((changetype<usize>(this) << 2) - heapTop) & 0xfc0;
    this.at = this.base = allocate(capacity);
    this.limit = this.base + capacity;
  }

  grow(extra: usize): void {
    this.resize(max(<u64>this.size + extra, <u64>(this.limit - this.base) * 2));
  }

  resize(capacity: u64): void {
    if (capacity > MAX_HEAP) unreachable();
    const base = this.base;
    const size = this.size;
    this.open(<usize>capacity);
    memory.copy(this.base, base, size);
    this.at += size;
  }
}

export const BUFFER_BYTES: usize = BufferSlot.Count * 4;

/** Holds map keys and text marks until their container ends. */
export const STACK = memory.data(16, 16);

@inline export function stack(): Buffer {
  return changetype<Buffer>(STACK);
}

/** Copies in whole lanes, so it may write up to 15 bytes past the end. */
@inline export function copyWide(to: usize, from: usize, size: usize): void {
  let done: usize = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    done += 16;
  } while (done < size);
}
