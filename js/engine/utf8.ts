import { platform } from "#platform/core";
import { Fault } from "../model/fault.js";

/** Where the first sequence that is not UTF-8 starts, or -1. The ranges are those of Unicode's table 3-7. */
export function findInvalidUtf8(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; ) {
    const lead = bytes[at];
    if (lead < 0x80) {
      at++;
      continue;
    }
    const size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (lead < 0xc2 || lead > 0xf4 || at + size > end) return at;
    const second = bytes[at + 1];
    const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    if (second < lowest || second > highest) return at;
    for (let i = 2; i < size; i++) if ((bytes[at + i] & 0xc0) !== 0x80) return at;
    at += size;
  }
  return -1;
}

export function decodeUtf8(bytes: Uint8Array, start: number, end: number, replacesInvalid: boolean): string {
  const text = platform.text.utf8(bytes, start, end);
  if (replacesInvalid || !text.includes("\ufffd")) return text;
  const at = findInvalidUtf8(bytes, start, end);
  if (at < 0) return text;
  const byte = bytes[at].toString(16).toUpperCase();
  const reason = `expected UTF-8, found a bad sequence starting with 0x${byte}`;
  throw new Fault("INVALID_UTF8", `${reason}; in Avro, invalidUtf8: "replace" reads it as U+FFFD`, at);
}

/** Counts a lone surrogate as the three bytes of U+FFFD. */
export function utf8Length(text: string): number {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: the range is all of ASCII
  const firstWide = text.search(/[^\x00-\x7f]/);
  let length = text.length;
  for (let i = firstWide < 0 ? length : firstWide; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit >= 0x80) length += unit < 0x800 ? 1 : 2;
    if (unit >> 10 === 0x36 && text.charCodeAt(i + 1) >> 10 === 0x37) i++;
  }
  return length;
}
