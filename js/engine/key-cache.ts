import { platform } from "#platform/core";

const MAX_KEY_BYTES = 32;
const SLOTS = 1024;

const keys: string[] = [];
/** Each slot's length and then its bytes, which are quicker to compare than the string. */
const keyBytes = /* @__PURE__ */ new Uint8Array(SLOTS * (MAX_KEY_BYTES + 1));

/**
 * The string for a short ASCII map key, or `undefined` for any other. Maps repeat their keys, and V8 must
 * look a fresh string up in its table of names before each store, which costs more than this does.
 */
export function cachedKey(bytes: Uint8Array, start: number, length: number): string | undefined {
  if (length === 0 || length > MAX_KEY_BYTES) return undefined;
  const last = start + length - 1;
  const mixed =
    (bytes[start] << 24) |
    (bytes[start + (length >> 1)] << 16) |
    (bytes[last - (length > 1 ? 1 : 0)] << 8) |
    bytes[last];
  const slot = Math.imul(mixed + length, 0x9e3779b1) >>> 22;
  const at = slot * (MAX_KEY_BYTES + 1) + 1;
  let differs = keyBytes[at - 1] ^ length;
  for (let i = 0; i < length; i++) differs |= keyBytes[at + i] ^ bytes[start + i];
  return differs === 0 ? keys[slot] : remember(bytes, start, length, slot);
}

function remember(bytes: Uint8Array, start: number, length: number, slot: number): string | undefined {
  for (let i = 0; i < length; i++) if (bytes[start + i] >= 0x80) return undefined;
  while (keys.length < SLOTS) keys.push("");
  const at = slot * (MAX_KEY_BYTES + 1) + 1;
  keyBytes[at - 1] = length;
  for (let i = 0; i < length; i++) keyBytes[at + i] = bytes[start + i];
  keys[slot] = platform.text.ascii(bytes, start, start + length);
  return keys[slot];
}
