// Avro's snappy: one raw snappy block, then the CRC-32 of the uncompressed bytes, big-endian.
import type { Kernel } from "../../../engine/kernel/instance.js";

/** The functions of assembly/snappy.ts and crc32.ts. */
interface SnappyExports {
  snappyDecompress(start: number, end: number, outStart: number, outEnd: number): number;
  snappyCompress(start: number, end: number, out: number, table: number): number;
  crc32InPlace(start: number, end: number): number;
}

export const CHECKSUM_BYTES = 4;
/** What `crc32InPlace` overwrites before its input. */
export const CRC_SCRATCH_BYTES = 1200;
export const KERNEL_FROM_BYTES = 256;

export function exportsOf(kernel: Kernel): SnappyExports {
  return kernel.exports as unknown as SnappyExports;
}
