import { lazy } from "../../engine/lazy.js";

/** Four tables of 256: what a byte adds when 0, 1, 2 or 3 more follow it. */
const crcTables = /* @__PURE__ */ lazy(() => {
  const tables = new Int32Array(1024);
  for (let byte = 0; byte < 256; byte++) {
    for (let table = 0, crc = byte; table < 4; table++) {
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (0xedb88320 & -(crc & 1));
      tables[table * 256 + byte] = crc;
    }
  }
  return tables;
});

/** The CRC-32 of zlib. */
export function crc32(bytes: Uint8Array): number {
  const tables = crcTables();
  let crc = -1;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    crc =
      tables[768 + ((crc ^ bytes[at]) & 0xff)] ^
      tables[512 + (((crc >>> 8) ^ bytes[at + 1]) & 0xff)] ^
      tables[256 + (((crc >>> 16) ^ bytes[at + 2]) & 0xff)] ^
      tables[(crc >>> 24) ^ bytes[at + 3]];
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ tables[(crc ^ bytes[at]) & 0xff];
  return ~crc >>> 0;
}
