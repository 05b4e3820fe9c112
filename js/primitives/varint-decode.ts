import { requireBytes } from "../engine/codec.js";
import { DecodeError } from "../model/errors.js";
import { KERNEL_FROM_BYTES, onKernel, type PrimitiveOptions, WINDOW_BYTES } from "./kernel.js";

const MAX_VARINT_BYTES = 10;

function decodeInKernel(
  bytes: Uint8Array,
  width: number,
  shift: number,
  options?: PrimitiveOptions,
): ArrayBuffer | undefined {
  return onKernel(options, bytes.length >= KERNEL_FROM_BYTES, (kernel, calls) => {
    const window = kernel.allocate(WINDOW_BYTES);
    const out = kernel.allocate(WINDOW_BYTES * width);
    const windows: [part: Uint8Array, count: number][] = [];
    let total = 0;
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = Math.min(start + WINDOW_BYTES, bytes.length);
      for (let back = 1; bytes[end - 1] >= 0x80; back++, end--) {
        if (back === MAX_VARINT_BYTES || end === bytes.length) return undefined;
      }
      const part = bytes.subarray(start, end);
      kernel.bytes.set(part, window);
      const count = calls.countVarints(window, window + part.length);
      windows.push([part, count]);
      total += count;
    }
    const result = new Uint8Array(total * width);
    let filled = 0;
    for (const [part, count] of windows) {
      if (windows.length > 1) kernel.bytes.set(part, window);
      if (!calls.decodeVarintArray(window, window + part.length, count, shift, out, width)) return undefined;
      result.set(kernel.bytes.subarray(out, out + count * width), filled);
      filled += count * width;
    }
    return result.buffer;
  });
}

function decodeInJs(bytes: Uint8Array, width: number, shift: number): ArrayBuffer {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) count += 1 - (bytes[at] >> 7);
  const words = new Int32Array((count * width) / 4);
  for (let at = 0, index = 0; at < bytes.length; index++) {
    const offset = at;
    let low = 0;
    let high = 0;
    for (let bits = 0, byte = 0x80; byte >= 0x80; bits += 7) {
      if (at === bytes.length) {
        throw new DecodeError("TRUNCATED", "expected a varint, but the input ends inside it", {
          offset,
          index,
        });
      }
      byte = bytes[at++];
      if (bits < 32) low |= (byte & 0x7f) << bits;
      if (bits < 28) continue;
      if (bits === 63 && byte > 1) {
        throw new DecodeError("INVALID_VARINT", "expected a varint, found one of more than 64 bits", {
          offset,
          index,
        });
      }
      high |= bits === 28 ? (byte & 0x7f) >> 4 : (byte & 0x7f) << (bits - 32);
    }
    const sign = -(low & shift);
    if (width === 8) {
      words[2 * index] = ((low >>> shift) | ((high & shift) << 31)) ^ sign;
      words[2 * index + 1] = (high >>> shift) ^ sign;
    } else if (high === 0) {
      words[index] = (low >>> shift) ^ sign;
    } else {
      const reason = "expected a varint of at most 32 bits, found a larger one; the 64-bit call reads it";
      throw new DecodeError("OUT_OF_RANGE", reason, { offset, index });
    }
  }
  return words.buffer;
}

/** `width` is the bytes of one value, and `shift` is 1 for ZigZag. */
function decode(input: Uint8Array, width: 4 | 8, shift: 0 | 1, options?: PrimitiveOptions): ArrayBuffer {
  const bytes = requireBytes(input);
  return decodeInKernel(bytes, width, shift, options) ?? decodeInJs(bytes, width, shift);
}

/** Unsigned varints back to back. One that is cut or has over 32 bits is a `DecodeError`. */
export function decodeVarints32(bytes: Uint8Array, options?: PrimitiveOptions): Uint32Array {
  return new Uint32Array(decode(bytes, 4, 0, options));
}

/** Unsigned varints back to back. One that is cut or has over 64 bits is a `DecodeError`. */
export function decodeVarints64(bytes: Uint8Array, options?: PrimitiveOptions): BigUint64Array {
  return new BigUint64Array(decode(bytes, 8, 0, options));
}

/** As `decodeVarints32`, for signed integers in ZigZag order. */
export function decodeZigZag32(bytes: Uint8Array, options?: PrimitiveOptions): Int32Array {
  return new Int32Array(decode(bytes, 4, 1, options));
}

/** As `decodeVarints64`, for signed integers in ZigZag order. */
export function decodeZigZag64(bytes: Uint8Array, options?: PrimitiveOptions): BigInt64Array {
  return new BigInt64Array(decode(bytes, 8, 1, options));
}
