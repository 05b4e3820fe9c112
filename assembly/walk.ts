import { Flag, Guard, Op, Register, Slot } from "../js/engine/kernel/ops";
import { overrun, REFUSED, register, spend } from "./budget";
import { appendNull, appendWideString } from "./columns";
import { buffer, Check, cost, hasFlag, inRange, isBuffers, isJson, STRIDE, tagMatches, word } from "./instruction";
import { writeFloat } from "./json/float";
import { writeBytes, writeInteger } from "./json/scalar";
import { COMMA, markText, orderText, writeByte, writeLiteral, writeNull, writeString } from "./json/text";
import { pushKey } from "./keys";
import { walkList } from "./list";
import { copyWide } from "./memory";
import { walkSimple } from "./simple";
import { skipTagged } from "./skip";
import { isUtf8, scanAscii } from "./utf8";
import { HIGH_BITS, joinGroups, readVarint, unzigzag, varint } from "./varint";

/** What an absent field's zero value is read from. */
const ZEROS = memory.data(160, 16);
/** An enum's table holds, in order of number: the number, the member's index, its text and that text's length. */
const MEMBER_BYTES: usize = 16;

let depth = 0;

export function resetDepth(): void {
  depth = 0;
}

@inline function emitNull<Sink>(pc: usize): void {
  if (isBuffers<Sink>()) appendNull(pc);
  else if (isJson<Sink>()) writeNull();
}

@inline function emitPresent<Sink>(pc: usize): void {
  if (isBuffers<Sink>()) buffer(pc, Slot.Validity).append(1, word(pc, Slot.ValidityWidth));
}

@inline function emitInteger<Sink>(pc: usize, value: i64): bool {
  if (isBuffers<Sink>()) buffer(pc, Slot.Out).append(value, word(pc, Slot.Width));
  return isJson<Sink>() ? writeInteger(pc, value) : true;
}

@inline function emitFloat<Sink>(pc: usize, value: f64): void {
  if (isBuffers<Sink>()) {
    const width = word(pc, Slot.Width);
    buffer(pc, Slot.Out).append(width == 8 ? reinterpret<u64>(value) : <u64>reinterpret<u32>(<f32>value), width);
  } else if (isJson<Sink>()) {
    writeFloat(value);
  }
}

@inline function emitBytes<Sink>(pc: usize, pos: usize, size: usize): bool {
  if (isBuffers<Sink>()) {
    const data = buffer(pc, Slot.Data);
    copyWide(data.reserve(size), pos, size);
    data.at += size;
  }
  return isJson<Sink>() ? writeBytes(pc, pos, size) : true;
}

function findMember(table: usize, count: u32, value: i32): usize {
  for (let low: u32 = 0, high = count; low < high; ) {
    const middle = (low + high) >> 1;
    const found = load<i32>(table + middle * MEMBER_BYTES);
    if (found == value) return table + middle * MEMBER_BYTES;
    if (found < value) low = middle + 1;
    else high = middle;
  }
  return 0;
}

/**
 * Runs the instructions from `pc` on the bytes from `pos` to `end`, `times` over, and returns the position after them.
 * A load may pass `end`, into the slack, but its bytes count only once the position has been checked.
 */
export function walk<Sink>(pc: usize, pos: usize, end: usize, times: u32 = 1): usize {
  const first = pc;
  let oneofs: u32 = 0;
  for (; ; pc += STRIDE) {
    if (!isJson<Sink>()) {
      const stopped = walkSimple<Sink>(pc, pos, end);
      pc = <usize>(stopped >> 32);
      pos = <usize>stopped;
    }
    const head = word(pc, Slot.Head);
    if (isJson<Sink>()) writeLiteral(word(pc, Slot.Text), word(pc, Slot.TextLength));

    if (head == Op.End) {
      if (--times == 0) return pos;
      if (isJson<Sink>()) writeByte(COMMA);
      pc = first - STRIDE;
      continue;
    }

    const guard = head >> 8;
    if (guard != Guard.None) {
      if (guard == Guard.Nullable) {
        let byte = <u32>load<u8>(pos);
        if (pos < end) pos++;
        else if (hasFlag(pc, Flag.MayBeMissing)) byte = word(pc, Slot.NullTag);
        else return overrun();
        if (byte != word(pc, Slot.Tag)) {
          if (byte != word(pc, Slot.NullTag)) return REFUSED;
          emitNull<Sink>(pc);
          continue;
        }
        emitPresent<Sink>(pc);
      } else if (tagMatches(pc, pos, end)) {
        pos += word(pc, Slot.TagLength);
        if (guard == Guard.TagOrNull) {
          if (oneofs & word(pc, Slot.Oneof)) return REFUSED;
          oneofs |= word(pc, Slot.Oneof);
          emitPresent<Sink>(pc);
        }
      } else {
        if (guard == Guard.TagOrNull) emitNull<Sink>(pc);
        else if (guard == Guard.TagRequired || !walk<Sink>(word(pc, Slot.Absent), ZEROS, ZEROS + 8)) return REFUSED;
        continue;
      }
    }

    switch (head & 0xff) {
      case Op.EndTagged:
        return pos == end ? pos : REFUSED;
      case Op.Varint: {
        const bytes = load<u64>(pos);
        const stops = ~bytes & HIGH_BITS;
        let raw: u64;
        if (stops) {
          raw = joinGroups(bytes & (stops ^ (stops - 1)));
          pos += <usize>(ctz(stops) >> 3) + 1;
        } else {
          pos = readVarint(pos);
          raw = varint;
        }
        if (pos > end) return overrun();
        const value = unzigzag(raw, word(pc, Slot.Flags) & Flag.ZigZag);
        if (!inRange(pc, value) || !emitInteger<Sink>(pc, value)) return REFUSED;
        break;
      }
      case Op.VarintToFloat: {
        pos = readVarint(pos);
        if (pos > end) return overrun();
        const value = unzigzag(varint, word(pc, Slot.Flags) & Flag.ZigZag);
        if (!inRange(pc, value)) return REFUSED;
        emitFloat<Sink>(pc, hasFlag(pc, Flag.ToFloat32) ? <f64>(<f32>value) : <f64>value);
        break;
      }
      case Op.FixedInt: {
        const size = hasFlag(pc, Flag.Narrow) ? 4 : 8;
        let value = load<i64>(pos);
        if (size == 4) value = hasFlag(pc, Flag.Signed) ? <i64>(<i32>value) : <i64>(<u32>value);
        pos += size;
        if (pos > end) return overrun();
        if (!inRange(pc, value) || !emitInteger<Sink>(pc, value)) return REFUSED;
        break;
      }
      case Op.Bool: {
        const value = load<u8>(pos++);
        if (pos > end) return overrun();
        if (value > 1 || !emitInteger<Sink>(pc, value)) return REFUSED;
        break;
      }
      case Op.Enum: {
        let raw = <u64>load<u8>(pos++);
        if (raw >= 0x80) {
          pos = readVarint(pos - 1);
          raw = varint;
        }
        if (pos > end) return overrun();
        const value = unzigzag(raw, word(pc, Slot.Flags) & Flag.ZigZag);
        if (!inRange(pc, value)) return REFUSED;
        const count = word(pc, Slot.Detail);
        let member = word(pc, Slot.Body) + <usize>value * MEMBER_BYTES;
        if (<u64>value >= count || load<i32>(member) != <i32>value) {
          member = findMember(word(pc, Slot.Body), count, <i32>value);
          if (!member) return REFUSED;
        }
        if (isBuffers<Sink>()) buffer(pc, Slot.Out).append(load<u32>(member, 4), 4);
        else if (isJson<Sink>()) writeLiteral(load<u32>(member, 8), load<u32>(member, 12));
        break;
      }
      case Op.Float32: {
        const bits = load<u32>(pos);
        pos += 4;
        if (pos > end) return overrun();
        emitFloat<Sink>(pc, reinterpret<f32>(hasFlag(pc, Flag.BigEndian) ? bswap(bits) : bits));
        break;
      }
      case Op.Float64: {
        let bits = load<u64>(pos);
        pos += 8;
        if (pos > end) return overrun();
        if (hasFlag(pc, Flag.BigEndian)) bits = bswap(bits);
        if (isBuffers<Sink>()) buffer(pc, Slot.Out).append(bits, 8);
        else emitFloat<Sink>(pc, reinterpret<f64>(bits));
        break;
      }
      case Op.String:
      case Op.Bytes: {
        let raw = <u64>load<u8>(pos++);
        if (raw >= 0x80) {
          pos = readVarint(pos - 1);
          raw = varint;
        }
        // Rotating puts a ZigZag sign in the top bit, so that a negative length fails the bounds check.
        const length = rotr(raw, word(pc, Slot.Flags) & Flag.ZigZag);
        if (pos > end || length > end - pos) return overrun();
        const size = <usize>length;
        if ((head & 0xff) == Op.Bytes) {
          if (isBuffers<Sink>()) buffer(pc, Slot.Out).append(size, 4);
          if (!emitBytes<Sink>(pc, pos, size)) return REFUSED;
        } else if (isBuffers<Sink>()) {
          const data = buffer(pc, Slot.Data);
          const to = data.reserve(size);
          if (scanAscii(pos, size, true, to)) {
            data.at = to + size;
            buffer(pc, Slot.Out).append(size, 4);
          } else if (!appendWideString(pc, pos, size)) {
            return REFUSED;
          }
        } else if (isJson<Sink>()) {
          if (!writeString(pos, size)) return REFUSED;
        } else if (!scanAscii(pos, size, false, 0) && !isUtf8(pos, pos + size)) {
          return REFUSED;
        }
        pos += size;
        break;
      }
      case Op.Fixed: {
        const size = word(pc, Slot.Size);
        if (size > end - pos) return overrun();
        if (!emitBytes<Sink>(pc, pos, size)) return REFUSED;
        pos += size;
        break;
      }
      case Op.List:
        pos = walkList<Sink>(pc, pos, end);
        if (!pos) return REFUSED;
        break;
      case Op.Choice: {
        let raw = <u64>load<u8>(pos++);
        if (raw >= 0x80) {
          if (!hasFlag(pc, Flag.ZigZag)) return REFUSED;
          pos = readVarint(pos - 1);
          raw = varint;
        }
        if (pos > end) return overrun();
        const index = rotr(raw, word(pc, Slot.Flags) & Flag.ZigZag);
        if (index >= word(pc, Slot.Size)) return REFUSED;
        if (isBuffers<Sink>()) buffer(pc, Slot.Out).append(index, word(pc, Slot.Width));
        pos = walk<Sink>(load<u32>(word(pc, Slot.Data) + (<usize>index << 2)), pos, end);
        if (!pos) return REFUSED;
        break;
      }
      case Op.Call: {
        if (!spend(cost(pc))) return REFUSED;
        let stop = end;
        if (hasFlag(pc, Flag.Framed)) {
          let length = <u64>load<u8>(pos++);
          if (length >= 0x80) {
            pos = readVarint(pos - 1);
            length = varint;
          }
          if (pos > end || length > end - pos) return overrun();
          stop = pos + <usize>length;
        }
        if (hasFlag(pc, Flag.Nested) && <f64>++depth > register(Register.MaxDepth)) return REFUSED;
        pos = walk<Sink>(word(pc, Slot.Body), pos, stop);
        if (!pos) return REFUSED;
        if (hasFlag(pc, Flag.Nested)) depth--;
        if (hasFlag(pc, Flag.Framed)) pos = stop;
        break;
      }
      case Op.Skip:
        pos = walk<Check>(word(pc, Slot.Body), pos, end);
        if (!pos) return REFUSED;
        break;
      case Op.Default: {
        const bytes = word(pc, Slot.Data);
        if (!walk<Sink>(word(pc, Slot.Body), bytes, bytes + word(pc, Slot.Size))) return REFUSED;
        break;
      }
      case Op.Mark:
        if (isBuffers<Sink>()) buffer(pc, Slot.Out).append(word(pc, Slot.Size), word(pc, Slot.Width));
        break;
      case Op.Pad:
        emitNull<Sink>(pc);
        break;
      case Op.Key:
        pushKey(pc, pos, end);
        break;
      case Op.SkipTagged:
        if (pos < end) pos = skipTagged(pos, end, word(pc, Slot.Size), word(pc, Slot.Detail));
        if (!pos) return REFUSED;
        break;
      case Op.MarkText:
        if (isJson<Sink>()) markText();
        break;
      case Op.OrderText:
        if (isJson<Sink>()) orderText(word(pc, Slot.Data), word(pc, Slot.Size));
        break;
      default:
        return REFUSED;
    }
  }
  return unreachable();
}
