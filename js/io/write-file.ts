import { files } from "#platform/files";
import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import type { WriteMode } from "../platform/sources.js";
import { isPath } from "./producers.js";
import { openSource, type Source } from "./source.js";

export interface WriteFileOptions {
  /**
   * - `"replace"` (default): the file appears when it is whole. An earlier one keeps its mode, and a symbolic
   *   link is followed.
   * - `"create"`: the same, but an existing file is an error with the code `EEXIST`.
   * - `"append"`: adds to the file, or creates it. A failure cuts it back to its earlier length.
   */
  mode?: WriteMode;
  signal?: AbortSignal;
}

/** Writes bytes to a file. A failed or aborted write leaves things as they were, and releases `content`. */
export async function writeFileAtomically(
  path: string | URL,
  content: Exclude<Source, string | URL>,
  { mode = "replace", signal }: WriteFileOptions = {},
): Promise<void> {
  const source = await openSource(content, { signal });
  try {
    if (!isPath(path) || path === "")
      throw usageError(`expected a file's path, found ${describeValue(path)}`);
    const file = await files.startWrite(path, mode);
    let writing: Promise<void> | undefined;
    try {
      for await (const chunk of source.chunks()) {
        await writing;
        // A copy, so that the next chunk can be made while this one is written.
        writing = file.write(chunk.slice());
        writing.catch(() => source.close()).catch(() => {});
      }
      await writing;
      signal?.throwIfAborted();
      await file.commit();
    } catch (error) {
      await writing?.catch(() => {});
      await file.undo();
      throw error;
    }
  } finally {
    await source.close();
  }
}
