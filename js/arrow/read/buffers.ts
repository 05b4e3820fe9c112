import { type CompressionSettings, decompressorFor } from "../../io/compression/decompressor.js";
import { viewOf } from "../../io/compression/output.js";
import { Fault, limitFault } from "../../model/fault.js";
import { type FlatTable, invalidIpc, sizeAt } from "./flatbuffer.js";
import { decompressLz4 } from "./lz4.js";

const enum Compression {
  Lz4,
  Zstandard,
}

/** In place of a compressed buffer's size. */
const STORED = -1;

type Decompress = (bytes: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;

async function decompressorOf(codec: number, { engine, limits }: CompressionSettings): Promise<Decompress> {
  if (codec === Compression.Lz4) return decompressLz4;
  if (codec !== Compression.Zstandard) {
    throw new Fault(
      "UNKNOWN_COMPRESSION",
      `Arrow's compression number ${codec} is not one that varlane knows`,
    );
  }
  const decompress = await decompressorFor("zstandard", { engine, limits });
  return async (bytes, size) => {
    const result = await decompress(bytes);
    if (result.length !== size) throw invalidIpc("a buffer does not decompress to the size that it states");
    return result;
  };
}

/** A record batch's buffers, decompressed, and how much memory they take together. */
export async function buffersOf(
  header: FlatTable,
  body: Uint8Array,
  settings: CompressionSettings,
): Promise<{ buffers: Uint8Array[]; size: number }> {
  const buffers = header.vector(2, 16, (view, at) => {
    const [start, size] = [sizeAt(view, at), sizeAt(view, at + 8)];
    if (size === 0) return body.subarray(0, 0);
    if (start < 0 || size < 0 || start + size > body.length)
      throw invalidIpc("a buffer lies outside its batch");
    return body.subarray(start, start + size);
  });
  const compression = header.table(3);
  if (!compression) return { buffers, size: body.length };

  const { limits } = settings;
  let total = 0;
  const sizes = buffers.map((bytes) => {
    if (bytes.length === 0) return 0;
    const size = bytes.length < 8 ? Number.NaN : sizeAt(viewOf(bytes), 0);
    if (!(size >= STORED)) throw invalidIpc("a compressed buffer does not state its size");
    // Buffers may overlap, so the work on each counts even where it yields little.
    total += Math.max(size, bytes.length - 8);
    return size;
  });
  if (total > limits.messageBytes) throw limitFault("messageBytes", limits);
  const decompress = await decompressorOf(compression.int(0, 1), settings);
  for (const [index, size] of sizes.entries()) {
    const bytes = buffers[index].subarray(size === 0 ? Infinity : 8);
    buffers[index] = size > 0 ? await decompress(bytes, size) : bytes;
  }
  return { buffers, size: total };
}
