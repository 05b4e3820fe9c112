import { type Kernel, usesKernel, withKernel } from "../engine/kernel/instance.js";
import { oneOf } from "../model/options.js";

export interface PrimitiveOptions {
  /** `"auto"` (default) picks by the input's size, `"js"` never touches WASM, `"wasm"` fails without it. */
  engine?: "auto" | "js" | "wasm";
}

/** The functions of assembly/primitives.ts, and those that it shares with the codecs. */
interface PrimitiveExports {
  countVarints(start: number, end: number): number;
  decodeVarintArray(
    start: number,
    end: number,
    count: number,
    shift: number,
    out: number,
    width: number,
  ): number;
  encodeVarintArray(start: number, end: number, shift: number, out: number, width: number): number;
  scanFrames(window: number, size: number, offset: number, total: number, out: number): number;
  isUtf8(start: number, end: number): number;
}

/** Input passes through the kernel in windows of this size, which stay in the cache. */
export const WINDOW_BYTES = 32 * 1024;

/** From here on, the kernel makes up for the cost of a call. */
export const KERNEL_FROM_BYTES = 128;

/** The job's result, or `undefined` if JS is to do the work, which is also how bad input gets its error. */
export function onKernel<Result>(
  options: PrimitiveOptions | undefined,
  isWorthIt: boolean,
  job: (kernel: Kernel, calls: PrimitiveExports) => Result | undefined,
): Result | undefined {
  if (!usesKernel(oneOf("engine", options?.engine, ["auto", "js", "wasm"]), isWorthIt)) return undefined;
  return withKernel((kernel) => job(kernel, kernel.exports as unknown as PrimitiveExports));
}
