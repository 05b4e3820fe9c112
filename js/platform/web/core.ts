import kernelHex from "#kernel-hex";
import { fromHex } from "../../model/logical/hex.js";
import type { Platform } from "../platform.js";
import { webText } from "./text.js";

/** Browsers and their workers. */
export const platform: Platform = {
  name: "web",
  kernelModule: () => new WebAssembly.Module(fromHex(kernelHex) as BufferSource),
  text: webText,
};
