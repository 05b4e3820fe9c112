/** The length prefix at one position. */
export interface Prefix {
  /** Where the frame's body starts. */
  start: number;
  /** Rounded past 2^53, which no input reaches. */
  size: number;
}

/** Reads a varint length: `"cut"` if the bytes end inside it, `"malformed"` if it has over 64 bits. */
export function readPrefix(bytes: Uint8Array, position: number): Prefix | "cut" | "malformed" {
  let size = 0;
  for (let at = position, weight = 1; at < bytes.length; at++, weight *= 128) {
    const byte = bytes[at];
    if (at - position === 9 && byte > 1) return "malformed";
    size += (byte & 0x7f) * weight;
    if (byte < 0x80) return { start: at + 1, size };
  }
  return "cut";
}
