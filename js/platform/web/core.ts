import { embeddedKernel } from "../embedded-kernel.js";
import type { Platform } from "../platform.js";
import { webText } from "./text.js";

/** Browsers and their workers. */
export const platform: Platform = {
  name: "web",
  kernelModule: embeddedKernel,
  allocateDirty: (size) => new ArrayBuffer(size),
  text: webText,
};
