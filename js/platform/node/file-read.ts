import { type FileHandle, open } from "node:fs/promises";
import type { Producer } from "../sources.js";
import { fileError, toPath } from "./file-path.js";

/** Reads start small, for those who want only a header, and grow while they follow each other. */
const FIRST_READ_BYTES = 16 * 1024;
const LARGEST_READ_BYTES = 1024 * 1024;

/** Fills one of two buffers while the other is in use, so memory stays the same however large the file. */
function regularFile(handle: FileHandle, size: number): Producer {
  let buffers = [new Uint8Array(0), new Uint8Array(0)];
  let position = 0;
  let readBytes = FIRST_READ_BYTES;
  let ahead: Promise<Uint8Array> | undefined;

  async function read(): Promise<Uint8Array> {
    buffers.reverse();
    const wanted = Math.min(readBytes, Math.max(size - position, FIRST_READ_BYTES));
    if (buffers[0].length < wanted) buffers[0] = new Uint8Array(wanted);
    readBytes = Math.min(readBytes * 4, LARGEST_READ_BYTES);
    const { buffer, bytesRead } = await handle.read(buffers[0], 0, wanted, position);
    return buffer.subarray(0, bytesRead);
  }

  return {
    size,
    async next() {
      const chunk = await (ahead ?? read());
      position += chunk.length;
      ahead = chunk.length > FIRST_READ_BYTES && position < size ? read() : undefined;
      // Its error belongs to the next call, if there is one.
      ahead?.catch(() => {});
      return chunk.length > 0 ? chunk : undefined;
    },
    seek(to) {
      // The read under way may still write into its buffer.
      if (ahead) buffers = [new Uint8Array(0), new Uint8Array(0)];
      ahead = undefined;
      position = to;
      readBytes = FIRST_READ_BYTES;
    },
    close: () => handle.close(),
  };
}

/** A pipe or a device, whose reads may wait for ever. */
function specialFile(handle: FileHandle): Producer {
  const buffer = new Uint8Array(64 * 1024);
  return {
    async next() {
      const { bytesRead } = await handle.read(buffer, 0, buffer.length, null);
      return bytesRead > 0 ? buffer.subarray(0, bytesRead) : undefined;
    },
    close(isWaiting) {
      const closing = handle.close().catch(() => {});
      return isWaiting ? undefined : closing;
    },
  };
}

/** A program that only looks at a header may never close its reader, and Node objects to collecting an open handle. */
const abandoned = new FinalizationRegistry<FileHandle>((handle) => void handle.close().catch(() => {}));

export async function openFile(location: string | URL): Promise<Producer> {
  const path = toPath(location);
  const handle = await open(path, "r");
  try {
    const stats = await handle.stat();
    if (stats.isDirectory()) throw fileError("EISDIR", "expected a file, found a directory", path);
    const producer = stats.isFile() ? regularFile(handle, stats.size) : specialFile(handle);
    abandoned.register(producer, handle);
    return producer;
  } catch (error) {
    await handle.close();
    throw error;
  }
}
