import { type Kernel, usesKernel, withKernel } from "../../../engine/kernel/instance.js";
import { writeVarint } from "../../../engine/varint-bytes.js";
import type { Settings } from "../../../model/options.js";
import { crc32 } from "../crc32.js";
import { FRAGMENT_BYTES, findMatches } from "../matches.js";
import { viewOf } from "../output.js";
import { CHECKSUM_BYTES, CRC_SCRATCH_BYTES, exportsOf, KERNEL_FROM_BYTES } from "./format.js";

const MATCH_TABLE_BYTES = 0x8000;

/** The length, the worst case of the elements, and the checksum. */
function maxCompressedBytes(size: number): number {
  return 32 + size + Math.ceil(size / 6) + CHECKSUM_BYTES;
}

function encodeInKernel(kernel: Kernel, input: Uint8Array): Uint8Array {
  const start = kernel.allocate(CRC_SCRATCH_BYTES + input.length) + CRC_SCRATCH_BYTES;
  const table = kernel.allocate(MATCH_TABLE_BYTES);
  const out = kernel.allocate(maxCompressedBytes(input.length));
  kernel.bytes.set(input, start);
  const elements = writeVarint(kernel.bytes, out, input.length);
  const end = exportsOf(kernel).snappyCompress(start, start + input.length, elements, table);
  kernel.view.setInt32(end, exportsOf(kernel).crc32InPlace(start, start + input.length));
  return kernel.bytes.slice(out, end + CHECKSUM_BYTES);
}

function encodeFragment(fragment: Uint8Array, output: Uint8Array, start: number): number {
  let out = start;
  let done = 0;
  const putLiteralUpTo = (end: number): void => {
    const size = end - done;
    if (size === 0) return;
    const extra = size <= 60 ? 0 : size <= 256 ? 1 : 2;
    output[out++] = (extra ? 59 + extra : size - 1) << 2;
    for (let i = 0; i < extra; i++) output[out++] = (size - 1) >> (8 * i);
    for (let i = 0; i < size; i++) output[out + i] = fragment[done + i];
    out += size;
  };
  findMatches(fragment, (at, distance, size) => {
    putLiteralUpTo(at);
    done = at + size;
    for (let left = size; left > 0; ) {
      // No part may be shorter than four bytes.
      const part = left <= 64 ? left : left < 68 ? 60 : 64;
      const isShort = part < 12 && distance < 2048;
      output[out++] = isShort ? 1 | ((part - 4) << 2) | ((distance >> 8) << 5) : 2 | ((part - 1) << 2);
      output[out++] = distance;
      if (!isShort) output[out++] = distance >> 8;
      left -= part;
    }
  });
  putLiteralUpTo(fragment.length);
  return out;
}

function encode(input: Uint8Array): Uint8Array {
  const output = new Uint8Array(maxCompressedBytes(input.length));
  let end = writeVarint(output, 0, input.length);
  for (let at = 0; at < input.length; at += FRAGMENT_BYTES) {
    end = encodeFragment(input.subarray(at, at + FRAGMENT_BYTES), output, end);
  }
  viewOf(output).setUint32(end, crc32(input));
  return output.subarray(0, end + CHECKSUM_BYTES);
}

export function compressSnappy(input: Uint8Array, engine: Settings["engine"]): Uint8Array {
  const onKernel = usesKernel(engine, input.length >= KERNEL_FROM_BYTES);
  return (onKernel && withKernel((kernel) => encodeInKernel(kernel, input))) || encode(input);
}
