import { Buffer } from "node:buffer";
import type { TextCalls } from "../platform.js";

type Slice = (this: Uint8Array, start: number, end: number) => string;

// Undocumented but relied on across npm, and present in Deno and Bun. They take any Uint8Array, which
// saves making a Buffer per call, and on Node 20 they are many times faster than TextDecoder.
const { latin1Slice, ucs2Slice, utf8Slice, base64Slice, utf8Write } = Buffer.prototype as {
  latin1Slice: Slice;
  ucs2Slice: Slice;
  utf8Slice: Slice;
  base64Slice: Slice;
  utf8Write: (this: Uint8Array, text: string, start: number, length: number) => number;
};

export const nodeText: TextCalls = {
  ascii: (bytes, start, end) => latin1Slice.call(bytes, start, end),
  utf16: (bytes, start, end) => ucs2Slice.call(bytes, start, end),
  utf8: (bytes, start, end) => utf8Slice.call(bytes, start, end),
  writeUtf8: (text, bytes, start) => utf8Write.call(bytes, text, start, bytes.length - start),
  toBase64: (bytes) => base64Slice.call(bytes, 0, bytes.length),
  fromBase64: (text) => new Uint8Array(Buffer.from(text, "base64")),
};
