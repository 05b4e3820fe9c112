import { fileURLToPath } from "node:url";

export function toPath(path: string | URL): string {
  return typeof path === "string" && !path.startsWith("file://") ? path : fileURLToPath(path);
}

/** An error like those of `node:fs`, for what we find out before the system would. */
export function fileError(code: "EISDIR" | "EEXIST" | "ELOOP", problem: string, path: string): Error {
  return Object.assign(new Error(`${code}: ${problem}, '${path}'`), { code, path });
}
