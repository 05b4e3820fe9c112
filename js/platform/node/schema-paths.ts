/** What `load` needs to know of paths. `node:fs` is loaded at first use. */
export const schemaPaths = {
  toText: async (location: string | URL): Promise<string> =>
    (await import("./file-path.js")).toPath(location),
  /** The same for every name of one file. */
  identity: async (path: string): Promise<string> =>
    (await import("node:fs/promises")).realpath(path).catch(() => path),
};
