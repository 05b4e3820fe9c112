import { overrun, REFUSED } from "./budget";
import { readVarint, varint } from "./varint";

/** Passes over the tagged fields that come next, while their numbers are from `first` to `last`. */
export function skipTagged(pos: usize, end: usize, first: u32, last: u32): usize {
  while (pos < end) {
    let next = readVarint(pos);
    if (next > end) return overrun();
    if (next - pos > 5) return REFUSED;
    const number = varint >> 3;
    if (number < first || number > last) break;
    const kind = <u32>varint & 7;
    if (kind == 0 || kind == 2) {
      next = readVarint(next);
      if (next > end) return overrun();
      if (kind == 2) {
        if (varint > end - next) return overrun();
        next += <usize>varint;
      }
    } else if (kind == 1 || kind == 5) {
      next += kind == 1 ? 8 : 4;
      if (next > end) return overrun();
    } else {
      return REFUSED;
    }
    pos = next;
  }
  return pos;
}
