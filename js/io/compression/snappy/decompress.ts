import { type Kernel, usesKernel, withKernel } from "../../../engine/kernel/instance.js";
import { limitError } from "../../../model/limits.js";
import type { Settings } from "../../../model/options.js";
import { readPrefix } from "../../frames.js";
import { crc32 } from "../crc32.js";
import { copyMatch, cutShort, damaged, viewOf } from "../output.js";
import { CHECKSUM_BYTES, CRC_SCRATCH_BYTES, exportsOf, KERNEL_FROM_BYTES } from "./format.js";

/** The densest element is a match of 64 bytes, written in 3. */
const MAX_RATIO = 22;

function decodeInKernel(
  kernel: Kernel,
  elements: Uint8Array,
  size: number,
  crc: number,
): Uint8Array | undefined {
  const start = kernel.copyIn(elements);
  const out = kernel.allocate(CRC_SCRATCH_BYTES + size) + CRC_SCRATCH_BYTES;
  if (!exportsOf(kernel).snappyDecompress(start, start + elements.length, out, out + size)) return undefined;
  const output = kernel.copyOut(out, out + size);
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
