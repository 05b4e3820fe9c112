import kernelBase64 from "#kernel-base64";
import { compile } from "../compile.js";
import type { Platform } from "../platform.js";
import { webText } from "./text.js";

/** Browsers and their workers. */
export const platform: Platform = {
  name: "web",
  kernelModule: () => new WebAssembly.Module(webText.fromBase64(kernelBase64) as BufferSource),
  compile,
  text: webText,
};
