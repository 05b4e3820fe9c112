import { Address } from "../../js/engine/kernel/ops";
import { Buffer, copyWide, stack } from "../memory";
import { isUtf8 } from "../utf8";

export const QUOTE = 0x22;
export const COMMA = 0x2c;
const BACKSLASH = 0x5c;
/** The first byte of U+0080 to U+00BF, among which are the C1 controls. */
const C1_LEAD = 0xc2;
const NULL_TEXT = 0x6c6c756e;

export const HEX_DIGITS = memory.data<u8>([48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 97, 98, 99, 100, 101, 102]);
/** The letters of \b, \t, \n, \f and \r, by character code. */
const SHORT_ESCAPES = memory.data<u8>([0, 0, 0, 0, 0, 0, 0, 0, 98, 116, 110, 0, 102, 114]);
/** Loaded rather than splatted, since V8 rebuilds a constant vector at each use. */
const LANES = memory.data<u64>([
  0x2121212121212121, 0x2121212121212121, 0x0101010101010101, 0x0101010101010101,
  0x2222222222222222, 0x2222222222222222, 0x5c5c5c5c5c5c5c5c, 0x5c5c5c5c5c5c5c5c,
], 16);

/** The text goes to a program's first buffer. */
@inline export function json(): Buffer {
  return changetype<Buffer>(<usize>Address.Program);
}

@inline export function writeByte(byte: u32): void {
  json().append(byte, 1);
}

@inline export function writeNull(): void {
  json().append(NULL_TEXT, 4);
}

/** Every instruction starts with this, so a scalar after it finds `SLACK` bytes of room. */
@inline export function writeLiteral(text: usize, size: usize): void {
  const out = json().reserve(size);
  copyWide(out, text, size);
  json().at = out + size;
}

/** Each item was written after a comma. The first comma, at `mark`, becomes the opening bracket. */
export function closeContainer(mark: usize, braces: bool): void {
  const opening = braces ? 0x7b : 0x5b;
  if (json().size == mark) writeByte(opening);
  else store<u8>(json().base + mark, opening);
  writeByte(opening + 2);
}

/** Bit i is set where byte i is anything but printable ASCII that needs no escape. */
@inline function unusualBytes(bytes: v128): i32 {
  // Adding 1 makes DEL and all above it negative or 0, so one signed comparison covers both ends.
  const outside = i8x16.lt_s(i8x16.add(bytes, v128.load(LANES, 16)), v128.load(LANES));
  const marks = v128.or(i8x16.eq(bytes, v128.load(LANES, 32)), i8x16.eq(bytes, v128.load(LANES, 48)));
  return i8x16.bitmask(v128.or(outside, marks));
}

@inline export function writeString(pos: usize, size: usize): bool {
  const out = json().reserve(size);
  store<u8>(out, QUOTE);
  let unusual = 0;
  for (let done: usize = 0; ; done += 32) {
    const first = v128.load(pos + done);
    const second = v128.load(pos + done, 16);
    v128.store(out + done, first, 1);
    v128.store(out + done, second, 17);
    const bits = unusualBytes(first) | (unusualBytes(second) << 16);
    if (size - done < 32) {
      unusual |= bits & ((1 << <i32>(size - done)) - 1);
      break;
    }
    unusual |= bits;
  }
  if (unusual) return writeEscaped(pos, pos + size);
  store<u8>(out + size, QUOTE, 1);
  json().at = out + size + 2;
  return true;
}

/** Escapes DEL and the C1 controls as well as what JSON requires, so that no control reaches a terminal. */
function writeEscaped(pos: usize, end: usize): bool {
  if (!isUtf8(pos, end)) return false;
  writeByte(QUOTE);
  while (pos < end) {
    const out = json().reserve(0);
    const bytes = v128.load(pos);
    v128.store(out, bytes);
    const leads = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>C1_LEAD)));
    const stops = (unusualBytes(bytes) & ~i8x16.bitmask(bytes)) | leads;
    const plain = min(<usize>ctz(stops | 0x10000), end - pos);
    pos += plain;
    json().at = out + plain;
    if (plain < 16 && pos < end) pos = writeCharacter(pos);
  }
  writeByte(QUOTE);
  return true;
}

function writeCharacter(pos: usize): usize {
  let code = <u32>load<u8>(pos++);
  if (code == C1_LEAD) code = load<u8>(pos++);
  const letter = code == QUOTE || code == BACKSLASH ? code : code < 14 ? <u32>load<u8>(SHORT_ESCAPES + code) : 0;
  if (letter) {
    json().append(BACKSLASH | (letter << 8), 2);
  } else if (code >= 0xa0) {
    json().append(C1_LEAD | (code << 8), 2);
  } else {
    const digits = <u64>load<u8>(HEX_DIGITS + (code >> 4)) | (<u64>load<u8>(HEX_DIGITS + (code & 15)) << 8);
    json().append(0x3030755c | (digits << 32), 6); // \u00
  }
  return pos;
}

export function markText(): void {
  stack().append(json().size, 8);
}

/** Reorders the last `count` marked fields, each of which starts with a comma, and opens the object. */
export function orderText(order: usize, count: usize): void {
  markText();
  const marks = stack().at - ((count + 1) << 3);
  stack().at = marks;
  const start = load<u32>(marks);
  const size = json().size - start;
  const spare = json().reserve(size);
  for (let index: usize = 0, to = spare; index < count; index++) {
    const mark = marks + (load<u32>(order + (index << 2)) << 3);
    const length = load<u32>(mark, 8) - load<u32>(mark);
    copyWide(to, json().base + load<u32>(mark), length);
    to += length;
  }
  store<u8>(spare, 0x7b);
  memory.copy(json().base + start, spare, size);
}
