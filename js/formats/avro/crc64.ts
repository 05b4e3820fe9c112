import { lazy } from "../../engine/lazy.js";

// The polynomial and first value, 0xC15D213AA4D7A795, in halves: a bigint for each byte would be slow.
const HIGH = 0xc15d213a;
const LOW = 0xa4d7a795;

/** The low and the high half of each byte's entry, side by side. */
const table = /* @__PURE__ */ lazy(() => {
  const halves = new Int32Array(512);
  for (let byte = 0; byte < 256; byte++) {
    let [low, high] = [byte, 0];
    for (let bit = 0; bit < 8; bit++) {
      const mask = -(low & 1);
      low = ((low >>> 1) | (high << 31)) ^ (LOW & mask);
      high = (high >>> 1) ^ (HIGH & mask);
    }
    halves.set([low, high], 2 * byte);
  }
  return halves;
});

/** CRC-64-AVRO, as 8 bytes in little-endian order. */
export function crc64(bytes: Uint8Array): Uint8Array {
  const halves = table();
  let [low, high] = [LOW | 0, HIGH | 0];
  for (const byte of bytes) {
    const entry = 2 * ((low ^ byte) & 0xff);
    low = ((low >>> 8) | (high << 24)) ^ halves[entry];
    high = (high >>> 8) ^ halves[entry + 1];
  }
  const view = new DataView(new ArrayBuffer(8));
  view.setInt32(0, low, true);
  view.setInt32(4, high, true);
  return new Uint8Array(view.buffer);
}
