import { Finish, Slot } from "../js/engine/kernel/ops";
import { buffer, word } from "./instruction";
import { Buffer, BUFFER_BYTES, stack } from "./memory";
import { isUtf8, toUtf16 } from "./utf8";

const MIN_CAPACITY: usize = 64;

/** Empties the buffers from `first` up to `last`. Each gets the room that its last job needed. */
export function openBuffers(first: usize, last: usize): void {
  stack().open(1024);
  for (let at = first; at < last; at += BUFFER_BYTES) {
    const each = changetype<Buffer>(at);
    each.open(each.size + (each.size >> 3) + MIN_CAPACITY);
  }
}

/** Makes room for `factor` times what each buffer holds, in one step instead of many doublings. */
export function growBuffers(first: usize, last: usize, factor: f64): void {
  for (let at = first; at < last; at += BUFFER_BYTES) {
    const each = changetype<Buffer>(at);
    const capacity = <u64>(<f64>each.size * factor);
    if (capacity > each.limit - each.base) each.resize(capacity);
  }
}

/** Brings each buffer into Arrow's layout, in place. `size` goes on counting what was appended. */
export function finishBuffers(first: usize, last: usize): void {
  for (let at = first; at < last; at += BUFFER_BYTES) {
    const each = changetype<Buffer>(at);
    if (each.finish == Finish.Bits) packBits(each.base, each.at);
    else if (each.finish == Finish.Sums) sumLengths(each.base, each.at);
  }
}

function packBits(start: usize, end: usize): void {
  v128.store(end, i8x16.splat(0));
  for (let from = start, to = start; from < end; from += 16, to += 2) {
    store<u16>(to, i8x16.bitmask(i16x8.shl(v128.load(from), 7)));
  }
}

function sumLengths(start: usize, end: usize): void {
  let sum: u32 = 0;
  for (let at = start; at < end; at += 4) {
    sum += load<u32>(at);
    store<u32>(at, sum);
  }
}

/** Appends a null. Zeros stand for it in every kind of column, since lengths become offsets only later. */
@inline export function appendNull(pc: usize): void {
  buffer(pc, Slot.Validity).append(0, word(pc, Slot.ValidityWidth));
  const padding = word(pc, Slot.Absent);
  if (padding) padAll(padding);
  else buffer(pc, Slot.Out).append(0, word(pc, Slot.PadWidth));
}

function padAll(list: usize): void {
  for (; load<u32>(list); list += 8) {
    const each = changetype<Buffer>(<usize>load<u32>(list));
    const width = load<u32>(list, 4);
    if (width <= 8) {
      each.append(0, width);
    } else {
      memory.fill(each.reserve(width), 0, width);
      each.at += width;
    }
  }
}

/** Appends a string that is not ASCII, which `scanAscii` has already copied to the end of `Data`. */
export function appendWideString(pc: usize, pos: usize, size: usize): bool {
  if (!isUtf8(pos, pos + size)) return false;
  if (!word(pc, Slot.Detail)) {
    buffer(pc, Slot.Data).at += size;
    buffer(pc, Slot.Out).append(size, 4);
    return true;
  }
  // For rows it goes to a buffer of its own as UTF-16, and a negative length says so.
  const wide = buffer(pc, Slot.Detail);
  const start = wide.reserve(size << 1);
  wide.at = toUtf16(pos, pos + size, start);
  buffer(pc, Slot.Out).append(<u32>(0 - ((wide.at - start) >> 1)), 4);
  return true;
}
