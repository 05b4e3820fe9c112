import { type ByteSource, openSource } from "../io/source.js";
import { usageError } from "../model/errors.js";
import { reportError } from "./failure.js";

export interface Input {
  /** As given; `-` for standard input. */
  path: string;
  /** What messages call it. */
  label: string;
  open(): Promise<ByteSource>;
}

/** Runs `work` on each file, or on standard input if there is none. A file's error does not stop the others. */
export async function forEachInput(
  paths: readonly string[],
  work: (input: Input) => Promise<void>,
): Promise<void> {
  if (paths.length === 0 && process.stdin.isTTY)
    throw usageError("name a file, or pipe one to standard input");
  if (paths.indexOf("-") !== paths.lastIndexOf("-"))
    throw usageError("standard input (-) can be read only once");
  for (const path of paths.length > 0 ? paths : ["-"]) {
    const label = path === "-" ? "standard input" : path;
    let source: ByteSource | undefined;
    const open = async (): Promise<ByteSource> => {
      source ??= await openSource(path === "-" ? process.stdin : path);
      return source;
    };
    try {
      await work({ path, label, open });
    } catch (error) {
      reportError(error, label);
    } finally {
      await source?.close();
    }
  }
}
