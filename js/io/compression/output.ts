import { DecodeError } from "../../model/errors.js";
import { type Limits, limitError } from "../../model/limits.js";

export function damaged(format: string, problem: string): DecodeError {
  return new DecodeError("INVALID_COMPRESSION", `the ${format} data is damaged: ${problem}`);
}

export function cutShort(format: string): DecodeError {
  return damaged(format, "it ends too early");
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Below this, a loop beats the fixed cost of `copyWithin`. */
const SHORT_COPY = 48;

/** Repeats `size` bytes from `distance` back, which may overlap what is being written. */
export function copyMatch(bytes: Uint8Array, at: number, distance: number, size: number): void {
  const from = at - distance;
  if (size < SHORT_COPY) {
    for (let i = 0; i < size; i++) bytes[at + i] = bytes[from + i];
    return;
  }
  for (let done = 0; done < size; ) {
    const part = Math.min(size - done, distance + done);
    bytes.copyWithin(at + done, from, from + part);
    done += part;
  }
}

/** The output of a decompressor, which never grows past `limits.messageBytes`. */
export class BoundedOutput {
  bytes = new Uint8Array(0);
  length = 0;

  constructor(private readonly limits: Limits) {}

  /** Makes room for `size` more bytes, and returns the buffer. */
  reserve(size: number): Uint8Array {
    const needed = this.length + size;
    if (needed <= this.bytes.length) return this.bytes;
    const { messageBytes } = this.limits;
    if (needed > messageBytes) throw limitError("messageBytes", this.limits);
    const grown = new Uint8Array(Math.min(Math.max(needed, 2 * this.bytes.length, 4096), messageBytes));
    grown.set(this.finish());
    this.bytes = grown;
    return grown;
  }

  append(part: Uint8Array): void {
    this.reserve(part.length).set(part, this.length);
    this.length += part.length;
  }

  finish(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}
