import type { TextCalls } from "../platform.js";

const utf8Decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = /* @__PURE__ */ new TextEncoder();
let utf16Decoder: TextDecoder | undefined;
let maskedWords = /* @__PURE__ */ new Uint32Array(0);

const KEPT_WORDS = 4096;

/** Clears each top bit first: UTF-8 is the only decoding that is fast, and one-byte, everywhere. */
function ascii(bytes: Uint8Array, start: number, end: number): string {
  const wordCount = (end - start + 3) >>> 2;
  if (maskedWords.length === 0) maskedWords = new Uint32Array(KEPT_WORDS);
  const words = wordCount > KEPT_WORDS ? new Uint32Array(wordCount) : maskedWords;
  const masked = new Uint8Array(words.buffer, 0, end - start);
  masked.set(bytes.subarray(start, end));
  for (let i = 0; i < wordCount; i++) words[i] &= 0x7f7f7f7f;
  return utf8Decoder.decode(masked);
}

/** Browsers refuse to decode a view of shared memory. */
function unshared(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return bytes.buffer instanceof ArrayBuffer ? bytes.subarray(start, end) : bytes.slice(start, end);
}

function toBase64(bytes: Uint8Array): string {
  let binary = "";
  for (let at = 0; at < bytes.length; at += 4096)
    binary += String.fromCharCode(...bytes.subarray(at, at + 4096));
  return btoa(binary);
}

function fromBase64(text: string): Uint8Array {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

export const webText: TextCalls = {
  ascii,
  utf16(bytes, start, end) {
    utf16Decoder ??= new TextDecoder("utf-16le", { ignoreBOM: true });
    return utf16Decoder.decode(bytes.subarray(start, end));
  },
  utf8: (bytes, start, end) => utf8Decoder.decode(unshared(bytes, start, end)),
  writeUtf8: (text, bytes, start) => encoder.encodeInto(text, bytes.subarray(start)).written,
  toBase64,
  fromBase64,
};
