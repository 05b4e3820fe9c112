import { requireBytes } from "../engine/codec.js";
import { findInvalidUtf8 } from "../engine/utf8.js";
import { KERNEL_FROM_BYTES, onKernel, type PrimitiveOptions, WINDOW_BYTES } from "./kernel.js";

/** Whether the bytes are UTF-8: no overlong form, no surrogate, nothing past U+10FFFF and no cut character. */
export function isUtf8(input: Uint8Array, options?: PrimitiveOptions): boolean {
  const bytes = requireBytes(input);
  const fromKernel = onKernel(options, bytes.length >= KERNEL_FROM_BYTES, (kernel, calls) => {
    const window = kernel.allocate(WINDOW_BYTES);
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = Math.min(start + WINDOW_BYTES, bytes.length);
      // Back to the start of a character. After more than three continuation bytes, the next window fails.
      for (let back = 0; back < 3 && end < bytes.length && bytes[end] >> 6 === 2; back++) end--;
      kernel.bytes.set(bytes.subarray(start, end), window);
      if (!calls.isUtf8(window, window + end - start)) return false;
    }
    return true;
  });
  return fromKernel ?? findInvalidUtf8(bytes, 0, bytes.length) < 0;
}
