import type { Transform } from "../../io/compression/compression.js";
import { BoundedOutput } from "../../io/compression/output.js";
import { LimitError } from "../../model/errors.js";
import { type Limits, resolveLimits } from "../../model/limits.js";
import type { ZstdLibrary } from "../libraries.js";

/** A stream inflates each piece whole, and a byte can become 1,032. */
const PIECE_BYTES = 16 * 1024;

async function pipe(input: Uint8Array, stream: GenericTransformStream, limits: Limits): Promise<Uint8Array> {
  const writer = stream.writable.getWriter();
  const reader = stream.readable.getReader();
  const writeAll = async (): Promise<void> => {
    for (let at = 0; at < input.length; at += PIECE_BYTES)
      await writer.write(input.subarray(at, at + PIECE_BYTES));
    await writer.close();
  };
  const output = new BoundedOutput(limits);
  const readAll = async (): Promise<void> => {
    for (let part = await reader.read(); !part.done; part = await reader.read()) output.append(part.value);
  };
  try {
    await Promise.all([writeAll(), readAll()]);
  } catch (error) {
    reader.cancel().catch(() => {});
    throw error;
  }
  return output.finish();
}

async function inflateNatively(input: Uint8Array, limits: Limits): Promise<Uint8Array | undefined> {
  try {
    return await pipe(input, new DecompressionStream("deflate-raw"), limits);
  } catch (error) {
    if (error instanceof LimitError) throw error;
    return undefined;
  }
}

export async function inflater(limits: Limits): Promise<Transform> {
  // A stored block of two bytes that has only one. Some runtimes pass it, and would hide a cut file.
  let isNative = !(await inflateNatively(Uint8Array.of(1, 2, 0, 0xfd, 0xff, 0), resolveLimits()));
  return async (block) => {
    const input = new Uint8Array(block);
    const output = isNative ? await inflateNatively(input, limits) : undefined;
    if (output) return output;
    // The platform refuses bytes after the end, and a writer that leaves them does so in every block.
    isNative = false;
    return (await import("../../io/compression/inflate-portable.js")).inflatePortable(input, limits);
  };
}

function deflateStream(): CompressionStream | undefined {
  try {
    return new CompressionStream("deflate-raw");
  } catch {
    return undefined;
  }
}

export async function deflater(level: number | undefined): Promise<Transform> {
  const unbounded = resolveLimits({ messageBytes: Infinity });
  return async (block) => {
    const input = new Uint8Array(block);
    const stream = level === undefined ? deflateStream() : undefined;
    if (stream) return pipe(input, stream, unbounded);
    return (await import("../../io/compression/deflate-portable.js")).deflatePortable(input, level);
  };
}

export async function zstdLibrary(_allowsWasm: boolean): Promise<ZstdLibrary | undefined> {
  return undefined;
}
