/** `next` gives this when the bytes end inside a number. */
export const CUT = -Infinity;
/** And this for a varint of more than ten bytes. */
export const MALFORMED = Infinity;

/** Reads the counts and sizes that frame a container, from bytes that may not all have arrived. */
export class LongReader {
  position = 0;

  constructor(readonly bytes: Uint8Array) {}

  /** A number past 2^53 is rounded, which leaves it just as impossible for a count or a size. */
  next(): number {
    const { bytes } = this;
    let half = 0;
    let isNegative = false;
    for (let width = 0, scale = 0.5; width < 10; width++, scale *= 128) {
      if (this.position === bytes.length) return CUT;
      const byte = bytes[this.position++];
      if (width === 0) isNegative = (byte & 1) === 1;
      half += Math.floor((byte & 0x7f) * scale);
      if (byte < 0x80) return isNegative ? -half - 1 : half;
    }
    return MALFORMED;
  }
}
