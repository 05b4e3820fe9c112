import { constants, type Stats } from "node:fs";
import { access, type FileHandle, link, open, readlink, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { FileWrite, WriteMode } from "../sources.js";
import { fileError, toPath } from "./file-path.js";

const MAX_LINKS = 40;

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

async function statIfThere(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Unlike `realpath`, this also follows a link to a file that does not exist yet. */
async function followLinks(start: string): Promise<string> {
  let path = start;
  for (let links = 0; links < MAX_LINKS; links++) {
    const target = await readlink(path).catch(() => undefined);
    if (target === undefined) return path;
    path = resolve(await realpath(dirname(path)), target);
  }
  throw fileError("ELOOP", "too many symbolic links", start);
}

async function writeAll(handle: FileHandle, chunk: Uint8Array): Promise<void> {
  for (let at = 0; at < chunk.length; ) at += (await handle.write(chunk, at, chunk.length - at)).bytesWritten;
}

function alreadyExists(path: string): Error {
  return fileError("EEXIST", "the file already exists", path);
}

/** A link fails if the name is taken, which a rename does not. */
async function moveIfFree(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch (error) {
    if (codeOf(error) === "EEXIST" || (await statIfThere(to))) throw alreadyExists(to);
    // A file system without hard links.
    return rename(from, to);
  }
  await rm(from);
}

async function viaTemporaryFile(path: string, mode: WriteMode, earlier?: Stats): Promise<FileWrite> {
  const target = await followLinks(path);
  // A rename would replace a file that its owner has made read-only.
  if (earlier) await access(target, constants.W_OK);
  const temporary = join(dirname(target), `.varlane-${crypto.randomUUID()}.tmp`);
  const handle = await open(temporary, "wx", earlier ? 0o600 : 0o666).catch((error: Error) => {
    throw Object.assign(error, { path, message: error.message.replace(temporary, () => path) });
  });
  return {
    write: (chunk) => writeAll(handle, chunk),
    async commit() {
      if (earlier) {
        // Only a privileged process may give a file away, and some file systems have no modes.
        await handle.chown(earlier.uid, earlier.gid).catch(() => {});
        await handle.chmod(earlier.mode & 0o7777).catch(() => {});
        // Or a power cut could leave an empty file in place of the earlier one.
        await handle.datasync();
      }
      await handle.close();
      await (mode === "create" ? moveIfFree(temporary, target) : rename(temporary, target));
    },
    async undo() {
      await handle.close().catch(() => {});
      await rm(temporary, { force: true });
    },
  };
}

/** Appends to a file, or writes to a pipe or a device, which no rename can replace. */
async function inPlace(path: string, earlier: Stats): Promise<FileWrite> {
  const handle = await open(path, "a");
  return {
    write: (chunk) => writeAll(handle, chunk),
    commit: () => handle.close(),
    async undo() {
      try {
        if (earlier.isFile()) await handle.truncate(earlier.size);
      } finally {
        await handle.close();
      }
    },
  };
}

export async function startWrite(location: string | URL, mode: WriteMode): Promise<FileWrite> {
  const path = toPath(location);
  const earlier = await statIfThere(path);
  if (earlier?.isDirectory()) throw fileError("EISDIR", "expected a file, found a directory", path);
  if (earlier && (mode === "append" || !earlier.isFile())) return inPlace(path, earlier);
  if (earlier && mode === "create") throw alreadyExists(path);
  return viaTemporaryFile(path, mode === "append" ? "create" : mode, earlier);
}
