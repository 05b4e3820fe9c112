import { platform } from "#platform/core";
import type { CodecOptions } from "../model/options.js";
import { canGenerate } from "./generator/compile.js";
import { kernelFailure } from "./kernel/instance.js";

export interface Capabilities {
  /** What runs bulk calls: the WASM SIMD kernel, or the JS fallback. */
  engine: "wasm" | "js";
  /** Whether the kernel is in use. */
  kernel: boolean;
  /** Why it is not. */
  reason?: string;
  /** Whether JS is specialised for each schema at run time. */
  codegen: boolean;
  /** Which build of the package was loaded. Deno and Bun use the one for Node. */
  build: "node" | "web" | "edge";
}

/** Says what is in use here. Finding out means trying, so pass the options that rule out an attempt. */
export function capabilities(options: Pick<CodecOptions, "engine" | "codegen"> = {}): Capabilities {
  const reason = options.engine === "js" ? 'engine is "js"' : kernelFailure();
  const kernel = reason === undefined;
  const codegen = options.codegen !== false && canGenerate();
  return {
    engine: kernel ? "wasm" : "js",
    kernel,
    ...(kernel ? {} : { reason }),
    codegen,
    build: platform.name,
  };
}
