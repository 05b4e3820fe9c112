import { Format, Slot } from "../../js/engine/kernel/ops";
import { word } from "../instruction";
import { writeDecimal } from "./decimal";
import { MINUS, writeSigned, writeUnsigned } from "./digits";
import { HEX_DIGITS, json, QUOTE, writeByte } from "./text";
import { writeTime } from "./time";

const EQUALS = 0x3d;
const BASE64 = memory.data<u64>([
  0x4847464544434241, 0x504f4e4d4c4b4a49, 0x5857565554535251, 0x6665646362615a59, // A–Z, a–f
  0x6e6d6c6b6a696867, 0x767574737271706f, 0x333231307a797877, 0x2f2b393837363534, // g–z, 0–9, +, /
]);

/** These return `false` to leave a value to JS. */
@inline export function writeInteger(pc: usize, value: i64): bool {
  const format = word(pc, Slot.Format);
  if (format == Format.Signed) json().at = writeSigned(json().at, value);
  else if (format == Format.Unsigned) json().at = writeUnsigned(json().at, value);
  else if (format == Format.Bool) json().append(value ? 0x65757274 : 0x65736c6166, 5 - <usize>value); // true, false
  else return writeTime(value, format, word(pc, Slot.Detail));
  return true;
}

export function writeBytes(pc: usize, pos: usize, size: usize): bool {
  const format = word(pc, Slot.Format);
  if (format == Format.Decimal) return writeDecimal(pos, size, word(pc, Slot.Detail));
  if (format == Format.Base64) writeBase64(pos, size);
  else if (format == Format.Uuid) writeUuid(pos);
  else if (format == Format.Duration) writeDuration(pos);
  return format != Format.Unsupported;
}

@inline function base64Digit(group: u32, shift: u32): u32 {
  return load<u8>(BASE64 + ((group >> shift) & 63));
}

function writeBase64(pos: usize, size: usize): void {
  let out = json().reserve(size + size / 3);
  store<u8>(out++, QUOTE);
  for (let left = <i32>size; left > 0; left -= 3, pos += 3, out += 4) {
    const group = bswap(load<u32>(pos) & (left > 2 ? 0xffffff : left > 1 ? 0xffff : 0xff));
    store<u8>(out, base64Digit(group, 26));
    store<u8>(out, base64Digit(group, 20), 1);
    store<u8>(out, left > 1 ? base64Digit(group, 14) : EQUALS, 2);
    store<u8>(out, left > 2 ? base64Digit(group, 8) : EQUALS, 3);
  }
  store<u8>(out, QUOTE);
  json().at = out + 1;
}

function writeUuid(pos: usize): void {
  let out = json().at;
  store<u8>(out++, QUOTE);
  for (let index: usize = 0; index < 16; index++, out += 2) {
    if (index >= 4 && index <= 10 && !(index & 1)) store<u8>(out++, MINUS);
    const byte = <usize>load<u8>(pos + index);
    store<u8>(out, load<u8>(HEX_DIGITS + (byte >> 4)));
    store<u8>(out, load<u8>(HEX_DIGITS + (byte & 15)), 1);
  }
  store<u8>(out, QUOTE);
  json().at = out + 1;
}

function writeDuration(pos: usize): void {
  const text = json();
  text.append(0x7368746e6f6d227b, 8); // {"months
  writeAfterKey(load<u32>(pos));
  text.append(0x73796164222c, 6); // ,"days
  writeAfterKey(load<u32>(pos, 4));
  text.append(0x73696c6c696d222c, 8); // ,"millis
  text.append(0x73646e6f6365, 6); // econds
  writeAfterKey(load<u32>(pos, 8));
  writeByte(0x7d);
}

function writeAfterKey(value: u32): void {
  json().append(0x3a22, 2); // ":
  json().at = writeUnsigned(json().at, value);
}
