import { Buffer } from "node:buffer";
import { embeddedKernel } from "../embedded-kernel.js";
import type { Platform } from "../platform.js";
import { nodeText } from "./text.js";

let markAsUntransferable: ((buffer: object) => void) | null | undefined;

function pin(buffer: ArrayBufferLike): boolean {
  try {
    // Loaded on demand, since importing it would slow every start.
    if (markAsUntransferable === undefined) {
      markAsUntransferable = process.getBuiltinModule("node:worker_threads").markAsUntransferable;
    }
    markAsUntransferable?.(buffer);
  } catch {
    markAsUntransferable = null;
  }
  return typeof markAsUntransferable === "function";
}

/** Just under the most that glibc lets its threshold for mapped blocks rise to. */
const RECYCLED_BYTES = 30 * 2 ** 20;
let bytesUntilRecycling = RECYCLED_BYTES / 4;

/**
 * V8 frees buffers about 32 MB at a time. glibc gives that much back to the system, and faulting the pages in
 * again can cost more than decoding. Once it has seen one large block freed, it keeps twice that size for reuse
 * (see M_MMAP_THRESHOLD in mallopt(3)). So a program that makes many batches drops one, which it never touches.
 */
function encourageRecycling(size: number): void {
  if (bytesUntilRecycling < 0) return;
  bytesUntilRecycling -= size;
  if (bytesUntilRecycling < 0) Buffer.allocUnsafeSlow(RECYCLED_BYTES);
}

function allocateDirty(size: number): ArrayBuffer {
  encourageRecycling(size);
  const { buffer } = Buffer.allocUnsafeSlow(size);
  return buffer.byteLength === size ? buffer : new ArrayBuffer(size);
}

/** Node, Deno and Bun. */
export const platform: Platform = {
  name: "node",
  kernelModule: embeddedKernel,
  pin,
  allocateDirty,
  text: nodeText,
};
