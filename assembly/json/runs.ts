// Lists of plain numbers as JSON, each item after a comma.
import { Flag, Slot } from "../../js/engine/kernel/ops";
import { overrun } from "../budget";
import { hasFlag, word } from "../instruction";
import { decodeVarints } from "../varint";
import { writeSigned } from "./digits";
import { writeFloat } from "./float";
import { COMMA, json, writeByte } from "./text";

const CHUNK_VALUES: u32 = 256;
const VALUES = memory.data((<i32>CHUNK_VALUES + 2) * 8, 16);
/** A comma, a sign and 19 digits. */
const MAX_ITEM_BYTES = 21;

export function writeVarints(item: usize, pos: usize, end: usize, count: u32): usize {
  const shift = word(item, Slot.Flags) & Flag.ZigZag;
  while (count) {
    const some = min(count, CHUNK_VALUES);
    pos = decodeVarints(pos, end, some, shift, load<i64>(item, Slot.Min * 4), load<u64>(item, Slot.Span * 4), VALUES, 8);
    if (!pos) return overrun();
    let out = json().reserve(some * MAX_ITEM_BYTES);
    for (let index: u32 = 0; index < some; index++) {
      store<u8>(out, COMMA);
      out = writeSigned(out + 1, load<i64>(VALUES + (index << 3)));
    }
    json().at = out;
    count -= some;
  }
  return pos;
}

export function writeDoubles(item: usize, pos: usize, end: usize, count: u32): usize {
  if (<u64>count * 8 > end - pos) return overrun();
  const bigEndian = hasFlag(item, Flag.BigEndian);
  for (; count; count--, pos += 8) {
    writeByte(COMMA);
    writeFloat(reinterpret<f64>(bigEndian ? bswap(load<u64>(pos)) : load<u64>(pos)));
  }
  return pos;
}
