import bitIterator from "unbzip2-stream/lib/bit_iterator.js";
import bzip2 from "unbzip2-stream/lib/bzip2.js";
import type { Limits } from "../../model/limits.js";
import { BoundedOutput, cutShort, damaged } from "./output.js";

const BLOCK_BYTES_PER_LEVEL = 100_000;

/** One stream, or several back to back. */
export function decompressBzip2(input: Uint8Array, limits: Limits): Uint8Array {
  const unread = input.length > 0 ? [input] : [];
  const bits = bitIterator(() => {
    const bytes = unread.pop();
    if (!bytes) throw cutShort("bzip2");
    return bytes;
  });
  const output = new BoundedOutput(limits);
  const put = (byte: number): void => {
    output.reserve(1)[output.length++] = byte;
  };
  let scratch = new Int32Array(0);
  try {
    do {
      const blockBytes = bzip2.header(bits) * BLOCK_BYTES_PER_LEVEL;
      if (scratch.length < blockBytes) scratch = new Int32Array(blockBytes);
      let crc: number | null = 0;
      while (crc !== null) crc = bzip2.decompress(bits, put, scratch, blockBytes, crc);
    } while (bits.bytesRead < input.length);
  } catch (error) {
    if (!(error instanceof bzip2.Bzip2Error)) throw error;
    // The package's other messages would not help a user.
    const isChecksum = error.message.includes("crc32");
    throw damaged("bzip2", isChecksum ? "its checksum does not match" : "it cannot be decoded");
  }
  return output.finish();
}
