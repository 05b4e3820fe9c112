import { platform } from "#platform/core";
import { type Int64, joinInt64 } from "../../model/int64.js";
import type { Settings } from "../../model/options.js";
import { WINDOW_BYTES } from "../cursor.js";
import { cachedKey } from "../key-cache.js";
import { newList, newNumberList } from "../lists.js";
import { TapeBuffer } from "./destination.js";
import type { Kernel } from "./instance.js";
import { bufferSpan } from "./run.js";

/** From this many integers, a call to the kernel costs less than joining their halves here. */
const MIN_CONVERTED_RUN = 8;

/** Hands out the strings of one of the tape's text buffers, as slices of a few larger ones. */
class TextWindow {
  text = "";
  /** Where in `text` the next string starts. */
  offset = 0;
  units = 0;
  private address = 0;
  private end = 0;

  constructor(
    private readonly kernel: Kernel,
    private readonly unitBytes: number,
    private readonly windowBytes: number,
    id: TapeBuffer,
  ) {
    [this.address, this.end] = bufferSpan(kernel, id);
  }

  nextAddress(): number {
    return this.address + this.offset * this.unitBytes;
  }

  /** Moves the window to the next string, of `length` units, and returns that. */
  slide(length: number): string {
    const { unitBytes, windowBytes, kernel } = this;
    const start = this.nextAddress();
    const size = length * unitBytes;
    const end = Math.min(start + Math.max(size, windowBytes), this.end);
    const text =
      unitBytes === 1
        ? platform.text.ascii(kernel.bytes, start, end)
        : platform.text.utf16(kernel.bytes, start, end);
    this.address = start;
    this.offset = length;
    this.text = text;
    this.units = text.length;
    return text.substring(0, length);
  }

  next(length: number): string {
    const start = this.offset;
    const end = start + length;
    if (end > this.units) return this.slide(length);
    this.offset = end;
    return this.text.substring(start, end);
  }
}

/** Reads the tape, with those methods of `Cursor` that a tape plan uses. The kernel has made every check. */
export class TapeCursor {
  /** An index into `words`. */
  position: number;
  readonly words: Int32Array;
  readonly view: DataView;
  private readonly memory: Uint8Array;
  readonly ascii: TextWindow;
  private readonly wide: TextWindow;
  private bytesAt: number;
  readonly join = joinInt64;

  constructor(
    private readonly kernel: Kernel,
    { strings }: Settings,
  ) {
    const windowBytes = strings === "copy" ? 0 : WINDOW_BYTES;
    this.position = bufferSpan(kernel, TapeBuffer.Words)[0] >> 2;
    this.words = kernel.words;
    this.view = kernel.view;
    this.memory = kernel.bytes;
    this.ascii = new TextWindow(kernel, 1, windowBytes, TapeBuffer.Ascii);
    this.wide = new TextWindow(kernel, 2, windowBytes, TapeBuffer.Utf16);
    this.bytesAt = bufferSpan(kernel, TapeBuffer.Bytes)[0];
  }

  fixedInt32(): number {
    return this.words[this.position++];
  }

  fixedUint32(): number {
    return this.words[this.position++] >>> 0;
  }

  fixedInt64(): Int64 {
    const low = this.words[this.position++];
    const high = this.words[this.position++];
    return high === low >> 31 ? low : joinInt64(low, high);
  }

  fixedUint64(): Int64 {
    const low = this.words[this.position++];
    const high = this.words[this.position++];
    return high === 0 ? low >>> 0 : joinInt64(low, high >>> 0);
  }

  float32le(): number {
    return this.view.getFloat32(this.position++ << 2, true);
  }

  float64le(): number {
    const at = this.position;
    this.position = at + 2;
    return this.view.getFloat64(at << 2, true);
  }

  bool(): boolean {
    return this.words[this.position++] !== 0;
  }

  branch(): number {
    return this.words[this.position++];
  }

  count(): number {
    return this.words[this.position++];
  }

  string(): string {
    return this.stringOf(this.words[this.position++]);
  }

  /** A negative length counts UTF-16 units. */
  stringOf(length: number): string {
    return length >= 0 ? this.ascii.next(length) : this.wide.next(-length);
  }

  stringKey(): string {
    const length = this.words[this.position];
    const key = length > 0 ? cachedKey(this.memory, this.ascii.nextAddress(), length) : undefined;
    if (key === undefined) return this.string();
    this.position++;
    this.ascii.offset += length;
    return key;
  }

  int32s(): number[] {
    const { words } = this;
    const list = newList<number>(this.count());
    const start = this.position;
    for (let i = 0; i < list.length; i++) list[i] = words[start + i];
    this.position = start + list.length;
    return list;
  }

  int64s(): Int64[] {
    const count = this.words[this.position];
    if (count >= MIN_CONVERTED_RUN && this.kernel.exports.int64sToDoubles((this.position + 1) << 2, count))
      return this.float64s();
    const list = newList<Int64>(this.count());
    for (let i = 0; i < count; i++) list[i] = this.fixedInt64();
    return list;
  }

  float32s(): number[] {
    const { view } = this;
    const list = newNumberList(this.count());
    const start = this.position;
    for (let i = 0; i < list.length; i++) list[i] = view.getFloat32((start + i) << 2, true);
    this.position = start + list.length;
    return list;
  }

  float64s(): number[] {
    const { view } = this;
    const count = this.count();
    const list = newNumberList(count);
    let at = this.position << 2;
    let i = 0;
    // V8 does not unroll, and the loop's own tests cost as much as a store.
    for (; i + 3 < count; i += 4, at += 32) {
      list[i + 3] = view.getFloat64(at + 24, true);
      list[i + 2] = view.getFloat64(at + 16, true);
      list[i + 1] = view.getFloat64(at + 8, true);
      list[i] = view.getFloat64(at, true);
    }
    for (; i < count; i++, at += 8) list[i] = view.getFloat64(at, true);
    this.position = at >> 2;
    return list;
  }

  bytes(): Uint8Array {
    return this.fixed(this.words[this.position++]);
  }

  fixed(size: number): Uint8Array {
    this.bytesAt += size;
    return this.memory.slice(this.bytesAt - size, this.bytesAt);
  }
}
