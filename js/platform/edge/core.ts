import kernel from "#kernel-module";
import type { Platform } from "../platform.js";
import { webText } from "../web/text.js";

/** Edge workers, which compile neither JS nor WASM while they run. */
export const platform: Platform = {
  name: "edge",
  kernelModule: () => kernel,
  allocateDirty: (size) => new ArrayBuffer(size),
  text: webText,
};
