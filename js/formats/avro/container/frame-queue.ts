import { platform } from "#platform/core";
import { concatBytes } from "../../../io/byte-queue.js";
import type { Transform } from "../../../io/compression/compression.js";
import { MiB } from "../../../model/limits.js";

/** Enough blocks to keep the platform's threads busy while the next is encoded. */
const MAX_PENDING_BLOCKS = 4;
const MAX_PENDING_BYTES = 8 * MiB;

interface Pending {
  /** Before compression. */
  size: number;
  done?: Promise<void>;
  frame?: Uint8Array;
}

/** Compresses and frames blocks, several at once, and hands them out in order. */
export class FrameQueue {
  private ready: Uint8Array[] = [];
  private readonly pending: Pending[] = [];
  private pendingBytes = 0;

  constructor(
    private readonly marker: Uint8Array,
    private readonly compress: Transform,
    header?: Uint8Array,
  ) {
    if (header) this.ready.push(header);
  }

  /** `bytes` may change once this returns. */
  add(bytes: Uint8Array, count: number): void {
    const compressed = this.compress(bytes);
    const block: Pending = { size: bytes.length };
    const finish = (stored: Uint8Array): void => {
      block.frame = frame(stored, count, this.marker);
    };
    if (compressed instanceof Promise) block.done = compressed.then(finish);
    else finish(compressed);
    // A failure is reported when the block's turn comes.
    block.done?.catch(() => {});
    this.pending.push(block);
    this.pendingBytes += block.size;
  }

  /** The frames that are done, without waiting. */
  take(): Uint8Array {
    this.collect();
    const { ready } = this;
    this.ready = [];
    return ready.length === 1 ? ready[0] : concatBytes(ready);
  }

  /** Waits until there is room for another block or, at the end, for all of them. */
  async drain(isLast: boolean): Promise<Uint8Array> {
    const most = isLast ? 0 : MAX_PENDING_BLOCKS;
    while (this.pending.length > most || this.pendingBytes > MAX_PENDING_BYTES) {
      await this.pending[0].done;
      this.collect();
    }
    return this.take();
  }

  private collect(): void {
    for (let block = this.pending[0]; block?.frame; block = this.pending[0]) {
      this.ready.push(block.frame);
      this.pendingBytes -= block.size;
      this.pending.shift();
    }
  }
}

function frame(bytes: Uint8Array, count: number, marker: Uint8Array): Uint8Array {
  const head = [...zigzagBytes(count), ...zigzagBytes(bytes.length)];
  const size = head.length + bytes.length + marker.length;
  const framed = new Uint8Array(platform.allocateDirty(size));
  framed.set(head);
  framed.set(bytes, head.length);
  framed.set(marker, head.length + bytes.length);
  return framed;
}

function zigzagBytes(count: number): number[] {
  const bytes: number[] = [];
  let rest = count * 2;
  for (; rest > 0x7f; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 0x80);
  bytes.push(rest);
  return bytes;
}
