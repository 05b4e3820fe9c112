// The short path for runs of plain scalars, which are most of any record. It makes no calls, so V8 keeps
// its state in registers, and it does not branch on nulls, which no predictor can learn. It stops before
// anything unusual, having written nothing of it, and `walk` then runs that instruction in full.
import { Flag, Simple, Slot } from "../js/engine/kernel/ops";
import { buffer, inRange, isBuffers, STRIDE, word } from "./instruction";
import { Buffer } from "./memory";
import { HIGH_BITS, joinGroups, unzigzag } from "./varint";

/** Reads one scalar, and returns the position after it, or 0 to stop. `kind` and `guarded` are constants. */
@inline function step<Sink>(pc: usize, pos: usize, end: usize, kind: Simple, guarded: bool): usize {
  // All ones if the value is there. An absent one is read all the same, and then masked to zero.
  let present: i64 = -1;
  let start = pos;
  if (guarded) {
    const prefix = load<u32>(pos) & word(pc, Slot.TagMask);
    present = -<i64>(prefix == word(pc, Slot.Tag));
    if ((prefix ^ word(pc, Slot.NullTag)) & word(pc, Slot.NullMask) & ~<u32>present) return 0;
    start += word(pc, Slot.TagLength);
  }

  // Each field waits for the size of the one before, so sizes come from the bytes before they are masked.
  const unmasked = load<u64>(start);
  const bytes = unmasked & present;
  let value = bytes;
  let size: usize = 1;
  let first = i8x16.splat(0);
  let second = first;
  if (kind == Simple.Varint) {
    const stops = ~unmasked & HIGH_BITS;
    size = <usize>(ctz(stops) >> 3) + 1;
    value = unzigzag(joinGroups(bytes & (stops ^ (stops - 1))), word(pc, Slot.Flags) & Flag.ZigZag);
    if (!(stops | ~present)) return 0;
    if (!inRange(pc, value)) return 0;
  } else if (kind == Simple.Bool) {
    if (bytes & 0xfe) return 0;
    value &= 1;
  } else if (kind == Simple.Copy || kind == Simple.Swap) {
    size = word(pc, Slot.Size);
    if (kind == Simple.Swap) value = bswap(bytes) >> (64 - (size << 3));
  } else {
    const stated = rotr(<u32>load<u8>(start), word(pc, Slot.Flags) & Flag.ZigZag);
    const length = stated & <u32>present;
    if (kind == Simple.String) {
      if (length >= 32) return 0;
      first = v128.load(start, 1);
      second = v128.load(start, 17);
      if ((i8x16.bitmask(first) | (i8x16.bitmask(second) << 16)) & ((1 << length) - 1)) return 0;
    } else if ((<u32>bytes | length) & 0x80000080) {
      return 0;
    }
    value = length;
    size += stated;
  }

  const next = guarded ? select(start + size, pos + (word(pc, Slot.NullMask) & 1), present != 0) : start + size;
  if (next > end) return 0;

  if (isBuffers<Sink>()) {
    const out = buffer(pc, Slot.Out);
    if (out.at > out.limit) return 0;
    const data = buffer(pc, Slot.Data);
    if (kind == Simple.String && data.at > data.limit) return 0;
    if (guarded) {
      const validity = buffer(pc, Slot.Validity);
      if (validity.at > validity.limit) return 0;
      put(validity, present & 1, word(pc, Slot.ValidityWidth));
    }
    if (kind == Simple.String) {
      const at = data.at;
      v128.store(at, first);
      v128.store(at, second, 16);
      data.at = at + <usize>value;
    }
    put(out, value, guarded ? select(word(pc, Slot.Width), word(pc, Slot.PadWidth), present != 0) : word(pc, Slot.Width));
  }
  return next;
}

/** As `append`, for a buffer that is not yet past its limit: the slack takes the rest. */
@inline function put(out: Buffer, value: u64, width: usize): void {
  const at = out.at;
  store<u64>(at, value);
  out.at = at + width;
}

/** Returns the instruction that it stopped at in the high half, and the position in the low half. */
@inline export function walkSimple<Sink>(pc: usize, pos: usize, end: usize): u64 {
  while (true) {
    let next: usize = 0;
    switch (word(pc, Slot.Simple)) {
      case Simple.Varint: next = step<Sink>(pc, pos, end, Simple.Varint, false); break;
      case Simple.Bool: next = step<Sink>(pc, pos, end, Simple.Bool, false); break;
      case Simple.Copy: next = step<Sink>(pc, pos, end, Simple.Copy, false); break;
      case Simple.Swap: next = step<Sink>(pc, pos, end, Simple.Swap, false); break;
      case Simple.String: next = step<Sink>(pc, pos, end, Simple.String, false); break;
      case Simple.Skip: next = step<Sink>(pc, pos, end, Simple.Skip, false); break;
      case Simple.Guarded + Simple.Varint: next = step<Sink>(pc, pos, end, Simple.Varint, true); break;
      case Simple.Guarded + Simple.Bool: next = step<Sink>(pc, pos, end, Simple.Bool, true); break;
      case Simple.Guarded + Simple.Copy: next = step<Sink>(pc, pos, end, Simple.Copy, true); break;
      case Simple.Guarded + Simple.Swap: next = step<Sink>(pc, pos, end, Simple.Swap, true); break;
      case Simple.Guarded + Simple.String: next = step<Sink>(pc, pos, end, Simple.String, true); break;
      case Simple.Guarded + Simple.Skip: next = step<Sink>(pc, pos, end, Simple.Skip, true); break;
    }
    if (!next) break;
    pos = next;
    pc += STRIDE;
  }
  return (<u64>pc << 32) | pos;
}
