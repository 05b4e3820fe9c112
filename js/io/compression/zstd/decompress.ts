import { hash as xxh64 } from "@intrnl/xxhash64";
import { zstdLibrary } from "#platform/compression";
import { type Limits, limitError, MiB } from "../../../model/limits.js";
import type { Transform } from "../compression.js";
import type { CompressionSettings } from "../decompressor.js";
import { ForwardReader } from "../forward-reader.js";
import { BoundedOutput, damaged } from "../output.js";
import { BlockDecoder } from "./blocks.js";
import { BlockType, FORMAT, type Frame, forEachBlock, readFrame } from "./frames.js";

/** The low half of XXH64. The package reads a `Uint8Array`, though its types say `ArrayBuffer`. */
function frameChecksum(content: Uint8Array): number {
  return Number(BigInt.asUintN(32, xxh64(content as unknown as ArrayBuffer)));
}

function decodeFrame({ blocks, size, maxSize }: Frame, output: BoundedOutput): void {
  const start = output.length;
  const decoder = new BlockDecoder(output);
  if (size !== undefined) output.reserve(Math.min(size, maxSize));
  forEachBlock(new ForwardReader(blocks, FORMAT), (type, content, blockSize) => {
    if (type === BlockType.Compressed) decoder.decode(content);
    else output.append(type === BlockType.Raw ? content : new Uint8Array(blockSize).fill(content[0]));
  });
  if (size !== undefined && size !== output.length - start) {
    throw damaged(FORMAT, `a frame declares ${size} bytes and holds ${output.length - start}`);
  }
}

/** Our own decoder, which needs no WASM, checks every step and words every error. */
function decompressZstd(bytes: Uint8Array, limits: Limits): Uint8Array {
  const input = new ForwardReader(bytes, FORMAT);
  const output = new BoundedOutput(limits);
  const checks: [start: number, end: number, checksum: number][] = [];
  do {
    const frame = readFrame(input);
    if (!frame) continue;
    if ((frame.size ?? 0) > limits.messageBytes) throw limitError("messageBytes", limits);
    const start = output.length;
    decodeFrame(frame, output);
    if (frame.checksum !== undefined) checks.push([start, output.length, frame.checksum]);
  } while (input.at < bytes.length);
  // Hashing is far slower than decoding, so it waits until a bomb would have been refused.
  const content = output.finish();
  if (checks.some(([start, end, checksum]) => checksum !== frameChecksum(content.subarray(start, end)))) {
    throw damaged(FORMAT, "its checksum does not match");
  }
  return content;
}

/** WASM memory never shrinks, so a library gets no frame larger than this. */
const MAX_LIBRARY_BYTES = 64 * MiB;

/**
 * A library gets only what is one whole frame of a safe size: Node's returns short output for a cut frame, and
 * stops after the first of several.
 */
export async function zstdDecompressor({ engine, limits }: CompressionSettings): Promise<Transform> {
  const library = await zstdLibrary(engine !== "js");
  if (!library) return (block) => decompressZstd(block, limits);
  return async (block) => {
    const input = new ForwardReader(new Uint8Array(block), FORMAT);
    const frame = readFrame(input);
    const maxBytes = Math.min(frame?.maxSize ?? 0, limits.messageBytes, MAX_LIBRARY_BYTES);
    if (frame && input.at === input.bytes.length && (frame.size ?? 0) <= maxBytes) {
      const output = await library
        .decompress(input.bytes, frame.size ?? maxBytes, maxBytes)
        .catch(() => undefined);
      if (output && output.length <= maxBytes && output.length === (frame.size ?? output.length))
        return output;
    }
    return decompressZstd(input.bytes, limits);
  };
}
