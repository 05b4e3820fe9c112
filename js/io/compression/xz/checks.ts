import { sha256 } from "@noble/hashes/sha2.js";
import { lazy } from "../../../engine/lazy.js";
import { crc32 } from "../crc32.js";

function littleEndianBytes(...words: number[]): Uint8Array {
  return Uint8Array.from(words.flatMap((word) => [word, word >> 8, word >> 16, word >> 24]));
}

export function crc32Bytes(bytes: Uint8Array): Uint8Array {
  return littleEndianBytes(crc32(bytes));
}

/** The low and the high half of each entry. */
const crc64Table = /* @__PURE__ */ lazy(() => {
  const table = new Int32Array(512);
  for (let byte = 0; byte < 256; byte++) {
    let crc = BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (0xc96c5795d7870f42n & -(crc & 1n));
    table.set([Number(crc & 0xffffffffn), Number(crc >> 32n)], 2 * byte);
  }
  return table;
});

function crc64Bytes(bytes: Uint8Array): Uint8Array {
  const table = crc64Table();
  let low = -1;
  let high = -1;
  for (let i = 0; i < bytes.length; i++) {
    const entry = 2 * ((low ^ bytes[i]) & 0xff);
    low = ((low >>> 8) | (high << 24)) ^ table[entry];
    high = (high >>> 8) ^ table[entry + 1];
  }
  return littleEndianBytes(~low, ~high);
}

export type Check = (content: Uint8Array) => Uint8Array;

/** By the number in a stream's header. */
export const CHECKS: Readonly<Record<number, Check | undefined>> = {
  0: () => new Uint8Array(0),
  1: crc32Bytes,
  4: crc64Bytes,
  10: sha256,
};
