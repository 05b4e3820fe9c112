import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const PROGRAM = fileURLToPath(new URL("refuse.js", import.meta.url));

/** Runs a group of cases in a process with a 256 MB heap, and returns the outcome of each call. */
export async function refusalsOf(group) {
  const flags = ["--max-old-space-size=256", PROGRAM, group];
  const { stdout } = await promisify(execFile)(process.execPath, flags, { maxBuffer: 2 ** 24 });
  return stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}

/** Whether the error is the one that the case expects. A limit's must name it, and its option. */
export function isExpected({ refuses, isOurs, code, limit, message }) {
  if (!isOurs || refuses === "TRUNCATED") return isOurs && code === refuses;
  // An RpcError has no `limit`, and a numeric code.
  return (limit === refuses || typeof code === "number") && message.includes(`limits.${refuses}`);
}
