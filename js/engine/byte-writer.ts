import { platform } from "#platform/core";
import { Fault } from "../model/fault.js";

/** Below this many characters, a loop in JS beats the fixed cost of the platform's call. */
export const SHORT_TEXT = 32;

// Strings come in more shapes than an inline cache holds, so looking a method up on each would be slow.
const { charCodeAt } = String.prototype;

/**
 * Copies a string's code units as bytes, and says whether they were all ASCII. It goes by fours, the last
 * of them overlapping, since each store has its checks and each loop's end is mispredicted.
 */
export function copyAscii(text: string, length: number, view: DataView, at: number): boolean {
  let bits = 0;
  if (length < 4) {
    for (let i = 0; i < length; i++) {
      const unit = charCodeAt.call(text, i);
      view.setUint8(at + i, unit);
      bits |= unit;
    }
    return bits < 0x80;
  }
  const last = length - 4;
  for (let next = 0; next < length; next += 4) {
    const over = last - next;
    const i = next + (over & (over >> 31));
    const a = charCodeAt.call(text, i);
    const b = charCodeAt.call(text, i + 1);
    const c = charCodeAt.call(text, i + 2);
    const d = charCodeAt.call(text, i + 3);
    view.setInt32(at + i, a | (b << 8) | (c << 16) | (d << 24), true);
    bits |= a | b | c | d;
  }
  return bits < 0x80;
}

/** A growable buffer of bytes. */
export class ByteWriter {
  position = 0;
  /** @internal */ buffer: Uint8Array;
  /** @internal */ view: DataView;
  /** @internal Bytes before here need not survive growth. */ keptFrom = 0;

  /** @internal */
  constructor(capacity = 64) {
    this.buffer = new Uint8Array(capacity);
    this.view = new DataView(this.buffer.buffer);
  }

  /** @internal */
  replaceBuffer(capacity: number): void {
    this.buffer = new Uint8Array(capacity);
    this.view = new DataView(this.buffer.buffer);
  }

  /** @internal Makes room for `size` bytes, and returns where they go. */
  reserve(size: number): number {
    if (this.position + size > this.buffer.length) this.grow(size);
    return this.position;
  }

  /** @internal As `reserve`, and moves past them. */
  advance(size: number): number {
    const at = this.reserve(size);
    this.position = at + size;
    return at;
  }

  protected grow(size: number): void {
    const kept = this.buffer.subarray(this.keptFrom, this.position);
    this.replaceBuffer(Math.max(this.position + size, this.buffer.length * 2));
    this.buffer.set(kept, this.keptFrom);
  }

  byte(value: number): void {
    if (this.position >= this.buffer.length) this.grow(1);
    this.buffer[this.position++] = value;
  }

  raw(bytes: Uint8Array): void {
    const at = this.advance(bytes.length);
    if (bytes.length > 0) this.buffer.set(bytes, at);
  }

  /** @internal Writes at `at`, where there must be room, and returns where the text ends. */
  utf8At(text: string, at: number, replacesInvalid: boolean): number {
    const { buffer } = this;
    const { length } = text;
    if (length < SHORT_TEXT && copyAscii(text, length, this.view, at)) return at + length;
    const size = platform.text.writeUtf8(text, buffer, at);
    if (size !== length && !replacesInvalid && !text.isWellFormed()) {
      const hint = 'in Avro, invalidUtf8: "replace" writes it as U+FFFD';
      throw new Fault("INVALID_UTF8", `the string has a lone surrogate, which UTF-8 cannot hold; ${hint}`);
    }
    return at + size;
  }
}
