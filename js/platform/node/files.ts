import type { Files } from "../sources.js";

/** Loaded at first use, so that programs without files do not pay for `node:fs`. */
export const files: Files = {
  open: async (path) => (await import("./file-read.js")).openFile(path),
  startWrite: async (path, mode) => (await import("./file-write.js")).startWrite(path, mode),
};
