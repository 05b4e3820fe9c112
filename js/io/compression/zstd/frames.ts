// RFC 8878, section 3.1.
import type { ForwardReader } from "../forward-reader.js";
import { damaged } from "../output.js";

export const FORMAT = "zstandard";
export const MAGIC = 0xfd2fb528;
export const MAX_BLOCK_BYTES = 128 * 1024;

export const enum BlockType {
  Raw,
  Run,
  Compressed,
}

/** Calls `visit` for each block of a frame, and leaves `input` after the last. */
export function forEachBlock(
  input: ForwardReader,
  visit: (type: BlockType, content: Uint8Array, size: number) => void,
): void {
  for (let isLast = 0; !isLast; ) {
    const header = input.integer(3);
    const type = (header >> 1) & 3;
    const size = header >> 3;
    if (type > BlockType.Compressed || size > MAX_BLOCK_BYTES)
      throw damaged(FORMAT, "a block's header is invalid");
    isLast = header & 1;
    visit(type, input.take(type === BlockType.Run ? 1 : size), size);
  }
}

export interface Frame {
  blocks: Uint8Array;
  /** The size of the content, if the header gives it. */
  size: number | undefined;
  /** The most that the blocks can hold. */
  maxSize: number;
  checksum: number | undefined;
}

/** Reads the next frame's structure, which shows any cut. A skippable frame gives `undefined`. */
export function readFrame(input: ForwardReader): Frame | undefined {
  const magic = input.integer(4);
  if (magic >>> 4 === 0x184d2a5) return void input.take(input.integer(4));
  if (magic !== MAGIC) throw damaged(FORMAT, "a frame does not start with the magic number");
  const flags = input.integer(1);
  if (flags & 8) throw damaged(FORMAT, "a frame's header is invalid");
  const isOneSegment = (flags >> 5) & 1;
  // The window's size does not matter, since all the output is at hand.
  if (!isOneSegment) input.take(1);
  if (input.integer([0, 1, 2, 4][flags & 3]) !== 0) throw damaged(FORMAT, "a frame needs a dictionary");
  const sizeBytes = [isOneSegment, 2, 4, 8][flags >> 6];
  const size = sizeBytes ? input.integer(sizeBytes) + (sizeBytes === 2 ? 256 : 0) : undefined;
  const start = input.at;
  let maxSize = 0;
  forEachBlock(input, (type, _, blockSize) => {
    maxSize += type === BlockType.Compressed ? MAX_BLOCK_BYTES : blockSize;
  });
  const blocks = input.bytes.subarray(start, input.at);
  return { blocks, size, maxSize, checksum: flags & 4 ? input.integer(4) : undefined };
}
