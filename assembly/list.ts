import { Flag, Framing, Op, Slot } from "../js/engine/kernel/ops";
import { overrun, REFUSED, spend, spendEmptyItems } from "./budget";
import { buffer, cost, hasFlag, isBuffers, isJson, tagMatches, word } from "./instruction";
import { writeDoubles, writeVarints } from "./json/runs";
import { closeContainer, COMMA, json, writeByte } from "./json/text";
import { popDistinctKeys } from "./keys";
import { stack } from "./memory";
import { countVarints, decodeVarints, readVarint, skipShortVarints, unzigzag, varint } from "./varint";
import { walk } from "./walk";

/** Where checked varints go. */
const DISCARD = memory.data(16, 16);

/** Walks a list or a map, in any framing. */
export function walkList<Sink>(pc: usize, pos: usize, end: usize): usize {
  const lengths = buffer(pc, Slot.Out);
  // Offsets, not addresses: a buffer may move while the items are read.
  let mark: usize = 0;
  if (isBuffers<Sink>()) {
    mark = lengths.size;
    lengths.append(0, 4);
  } else if (isJson<Sink>()) {
    mark = json().size;
  }
  const keysMark = stack().size;
  const framing = word(pc, Slot.Format);
  let total: u64 = 0;

  if (framing == Framing.Repeated) {
    for (; tagMatches(pc, pos, end); total++) {
      if (!spend(cost(pc))) return REFUSED;
      pos = walkItems<Sink>(pc, pos + word(pc, Slot.TagLength), end, 1);
      if (!pos) return REFUSED;
    }
  } else if (framing == Framing.Packed) {
    pos = readVarint(pos);
    if (pos > end || varint > end - pos) return overrun();
    const size = <u32>varint;
    const stop = pos + size;
    const width = word(pc, Slot.Size);
    if (!spend(<f64>(size / width) * cost(pc))) return REFUSED;
    total = width == 1 ? countVarints(pos, stop) : size / width;
    pos = walkItems<Sink>(pc, pos, stop, <u32>total);
    if (pos != stop) return REFUSED;
  } else {
    do {
      let count = <u64>load<u8>(pos++);
      if (count >= 0x80) {
        pos = readVarint(pos - 1);
        count = varint;
      }
      if (pos > end) return overrun();
      if (!count) break;
      let stop: usize = 0;
      if (framing == Framing.Blocked) {
        const sized = count & 1;
        count = (count >> 1) + sized;
        if (sized) {
          pos = readVarint(pos);
          const size = <u64>unzigzag(varint, 1);
          if (pos > end || size > end - pos) return overrun();
          stop = pos + <usize>size;
        }
      }
      if (!hasFlag(pc, Flag.EmptyItems)) {
        if (count > end - pos) return overrun();
      } else if (count >> 31 || !spendEmptyItems(<f64>(<i32>count))) {
        return REFUSED;
      }
      if (!spend(<f64>(<i32>count) * cost(pc))) return REFUSED;
      pos = stop && hasFlag(pc, Flag.Jumps) ? stop : walkItems<Sink>(pc, pos, end, <u32>count);
      if (!pos || (stop && pos != stop)) return REFUSED;
      total += count;
    } while (framing == Framing.Blocked);
  }

  if (total >> 31 || (hasFlag(pc, Flag.UniqueKeys) && !popDistinctKeys(keysMark))) return REFUSED;
  if (isBuffers<Sink>()) store<u32>(lengths.base + mark, <u32>total);
  else if (isJson<Sink>()) closeContainer(mark, hasFlag(pc, Flag.Braces));
  return pos;
}

@inline function walkItems<Sink>(pc: usize, pos: usize, end: usize, count: u32): usize {
  const body = word(pc, Slot.Body);
  // `Detail` says that the body is one plain number, which has a bulk loop.
  if (word(pc, Slot.Detail)) {
    if (isJson<Sink>()) return word(body, Slot.Head) == Op.Varint ? writeVarints(body, pos, end, count) : writeDoubles(body, pos, end, count);
    return word(body, Slot.Head) == Op.Varint
      ? varintRun<Sink>(body, pos, end, count)
      : fixedRun<Sink>(body, pos, end, count);
  }
  if (!count) return pos;
  if (isJson<Sink>()) writeByte(COMMA);
  return walk<Sink>(body, pos, end, count);
}

function varintRun<Sink>(item: usize, pos: usize, end: usize, count: u32): usize {
  const shift = word(item, Slot.Flags) & Flag.ZigZag;
  const lowest = load<i64>(item, Slot.Min * 4);
  const span = load<u64>(item, Slot.Span * 4);
  if (isBuffers<Sink>()) {
    const out = buffer(item, Slot.Out);
    const width = word(item, Slot.Width);
    if (count >> 27) return REFUSED;
    pos = decodeVarints(pos, end, count, shift, lowest, span, out.reserve(count * width), width);
    out.at += count * width;
    return pos ? pos : overrun();
  }
  while (count) {
    if (span >> 29) {
      pos = skipShortVarints(pos, end, count, span >> 57 ? 8 : 4);
      count = <u32>varint;
    }
    const some = min<u32>(count, 64);
    pos = decodeVarints(pos, end, some, shift, lowest, span, DISCARD, 0);
    if (!pos) return overrun();
    count -= some;
  }
  return pos;
}

function fixedRun<Sink>(item: usize, pos: usize, end: usize, count: u32): usize {
  const width = word(item, Slot.Size);
  if (<u64>count * width > end - pos) return overrun();
  const size = count * width;
  if (isBuffers<Sink>()) {
    const out = buffer(item, Slot.Out);
    const to = out.reserve(size);
    if (hasFlag(item, Flag.BigEndian)) copySwapped(to, pos, size, width);
    else memory.copy(to, pos, size);
    out.at += size;
  }
  return pos + size;
}

function copySwapped(to: usize, from: usize, size: usize, width: u32): void {
  const order = width == 4
    ? i8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12)
    : i8x16(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
  for (let done: usize = 0; done < size; done += 16) {
    v128.store(to + done, i8x16.swizzle(v128.load(from + done), order));
  }
}
