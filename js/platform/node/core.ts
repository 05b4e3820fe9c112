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

function allocateDirty(size: number): ArrayBuffer {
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
