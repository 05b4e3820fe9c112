import { cutShort } from "./output.js";

/** Reads compressed data, and never past its end. `format` is for the error. */
export class ForwardReader {
  at = 0;

  constructor(
    readonly bytes: Uint8Array,
    private readonly format: string,
  ) {}

  take(size: number): Uint8Array {
    if (size > this.bytes.length - this.at) throw cutShort(this.format);
    this.at += size;
    return this.bytes.subarray(this.at - size, this.at);
  }

  rest(): Uint8Array {
    return this.take(this.bytes.length - this.at);
  }

  /** Little-endian. Rounded past 2^53. */
  integer(size: number): number {
    if (size > this.bytes.length - this.at) throw cutShort(this.format);
    let value = 0;
    for (let i = size - 1; i >= 0; i--) value = value * 256 + this.bytes[this.at + i];
    this.at += size;
    return value;
  }
}
