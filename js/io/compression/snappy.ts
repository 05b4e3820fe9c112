// Avro's snappy: one raw snappy block, then the CRC-32 of the uncompressed bytes, big-endian.
import { type Kernel, usesKernel, withKernel } from "../../engine/kernel/instance.js";
import { writeVarint } from "../../engine/late-lengths.js";
import { limitError } from "../../model/limits.js";
import type { Settings } from "../../model/options.js";
import { readPrefix } from "../frames.js";
import { crc32 } from "./crc32.js";
import { FRAGMENT_BYTES, findMatches } from "./matches.js";
import { copyMatch, cutShort, damaged, viewOf } from "./output.js";

/** The functions of assembly/snappy.ts and crc32.ts. */
interface SnappyExports {
  snappyDecompress(start: number, end: number, outStart: number, outEnd: number): number;
  snappyCompress(start: number, end: number, out: number, table: number): number;
  crc32InPlace(start: number, end: number): number;
}

const CHECKSUM_BYTES = 4;
/** What `crc32InPlace` overwrites before its input. */
const CRC_SCRATCH_BYTES = 1200;
const MATCH_TABLE_BYTES = 0x8000;
const KERNEL_FROM_BYTES = 256;
/** The densest element is a match of 64 bytes, written in 3. */
const MAX_RATIO = 22;

function exportsOf(kernel: Kernel): SnappyExports {
  return kernel.exports as unknown as SnappyExports;
}

function decodeInKernel(
  kernel: Kernel,
  elements: Uint8Array,
  size: number,
  crc: number,
): Uint8Array | undefined {
  const start = kernel.copyIn(elements);
  const out = kernel.allocate(CRC_SCRATCH_BYTES + size) + CRC_SCRATCH_BYTES;
  if (!exportsOf(kernel).snappyDecompress(start, start + elements.length, out, out + size)) return undefined;
  const output = kernel.bytes.slice(out, out + size);
  return exportsOf(kernel).crc32InPlace(out, out + size) >>> 0 === crc ? output : undefined;
}

function littleEndian(bytes: Uint8Array, at: number, size: number): number {
  let value = 0;
  for (let i = 0; i < size; i++) value |= bytes[at + i] << (8 * i);
  return value >>> 0;
}

function decode(elements: Uint8Array, total: number): Uint8Array {
  const output = new Uint8Array(total);
  let out = 0;
  for (let at = 0; at < elements.length; ) {
    const tag = elements[at++];
    const kind = tag & 3;
    let size = (tag >> 2) + 1;
    const extra = kind === 0 ? Math.max(size - 60, 0) : 1 << (kind - 1);
    if (at + extra > elements.length) throw cutShort("snappy");
    let operand = littleEndian(elements, at, extra);
    at += extra;
    if (kind === 0 && extra > 0) size = operand + 1;
    if (kind === 1) {
      size = ((tag >> 2) & 7) + 4;
      operand |= (tag & 0xe0) << 3;
    }
    if (size > total - out) throw damaged("snappy", `it holds more than the ${total} bytes that it declares`);
    if (kind === 0) {
      if (size > elements.length - at) throw cutShort("snappy");
      if (size > 64) output.set(elements.subarray(at, at + size), out);
      else for (let i = 0; i < size; i++) output[out + i] = elements[at + i];
      at += size;
    } else {
      if (operand === 0 || operand > out) throw damaged("snappy", "a match points outside the data");
      copyMatch(output, out, operand, size);
    }
    out += size;
  }
  if (out < total) throw cutShort("snappy");
  return output;
}

export function decompressSnappy(
  input: Uint8Array,
  { engine, limits }: Pick<Settings, "engine" | "limits">,
): Uint8Array {
  const body = input.subarray(0, Math.max(input.length - CHECKSUM_BYTES, 0));
  const prefix = readPrefix(body, 0);
  if (typeof prefix === "string") throw damaged("snappy", "it does not start with a length");
  const { start, size } = prefix;
  if (size > limits.messageBytes) throw limitError("messageBytes", limits);
  if (size > body.length * MAX_RATIO) throw cutShort("snappy");
  const elements = body.subarray(start);
  const crc = viewOf(input).getUint32(body.length);
  if (usesKernel(engine, size >= KERNEL_FROM_BYTES)) {
    const output = withKernel((kernel) => decodeInKernel(kernel, elements, size, crc));
    if (output) return output;
  }
  const output = decode(elements, size);
  if (crc32(output) !== crc) throw damaged("snappy", "its CRC-32 checksum does not match");
  return output;
}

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
