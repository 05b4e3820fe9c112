import { platform } from "#platform/core";
import { findInvalidUtf8 } from "../engine/utf8.js";
import { DecodeError, SchemaError } from "../model/errors.js";
import { concatBytes } from "./byte-queue.js";

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32";

/** Both count from 1. A line ends with LF, CRLF or a lone CR. */
export function lineAndColumn(text: string, position: number): { line: number; column: number } {
  let line = 1;
  let lineStart = text.charCodeAt(0) === 0xfeff ? 1 : 0;
  for (let at = 0; at < position; at++) {
    const char = text.charCodeAt(at);
    if (char === 10 || (char === 13 && text.charCodeAt(at + 1) !== 10)) {
      line++;
      lineStart = at + 1;
    }
  }
  return { line, column: Math.max(position - lineStart, 0) + 1 };
}

/** Without a byte-order mark, zeros tell: schemas and JSON start with an ASCII character. */
function detectEncoding([a, b, c, d]: Uint8Array): Encoding {
  if ((a === 0 && b === 0) || (c === 0 && d === 0 && (b === 0 || (a === 0xff && b === 0xfe))))
    return "utf-32";
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0)) return "utf-16le";
  return (a === 0xfe && b === 0xff) || (a === 0 && b > 0) ? "utf-16be" : "utf-8";
}

/** How many bytes at the end may be the start of a character that is not whole yet. */
function unfinishedBytes(bytes: Uint8Array, encoding: Encoding): number {
  const { length } = bytes;
  if (encoding !== "utf-8") {
    const odd = length & 1;
    const highByte = bytes[length - odd - (encoding === "utf-16le" ? 1 : 2)];
    return highByte >> 2 === 0x36 ? odd + 2 : odd;
  }
  for (let back = 1; back <= 3 && bytes[length - back] >= 0x80; back++) {
    const lead = bytes[length - back];
    if (lead >= 0xc0) return back < (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4) ? back : 0;
  }
  return 0;
}

/** Decodes UTF-8 or UTF-16 that arrives in pieces, split at any byte, and drops a byte-order mark. */
export class TextStreamDecoder {
  private encoding: Encoding | undefined;
  private held = new Uint8Array(0);
  private isAtStart = true;
  private line = 1;

  /** The text that is whole so far. Throws a `DecodeError` with the line for bytes that are not text. */
  push(chunk: Uint8Array, isLast = false): string {
    const bytes = this.held.length ? concatBytes([this.held, chunk]) : chunk;
    if (isLast || bytes.length >= 4) this.encoding ??= detectEncoding(bytes);
    const { encoding } = this;
    const end = encoding ? bytes.length - (isLast ? 0 : unfinishedBytes(bytes, encoding)) : 0;
    this.held = new Uint8Array(bytes.subarray(end));
    if (end === 0) return "";
    if (encoding === "utf-32") throw this.refuse("", "the text is UTF-32 or binary data; save it as UTF-8");
    let text = encoding === "utf-8" ? this.utf8(bytes, end) : this.utf16(bytes, end);
    if (this.isAtStart && text.charCodeAt(0) === 0xfeff) text = text.slice(1);
    this.isAtStart = false;
    if (!isLast) for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.line++;
    return text;
  }

  /** The rest of the text. */
  end(): string {
    return this.push(new Uint8Array(0), true);
  }

  private refuse(before: string, reason: string): DecodeError {
    const line = this.line + lineAndColumn(before, before.length).line - 1;
    return new DecodeError("INVALID_UTF8", reason, { line });
  }

  private utf8(bytes: Uint8Array, end: number): string {
    const text = platform.text.utf8(bytes, 0, end);
    const at = text.includes("\ufffd") ? findInvalidUtf8(bytes, 0, end) : -1;
    if (at < 0) return text;
    throw this.refuse(
      platform.text.utf8(bytes, 0, at),
      `the byte 0x${bytes[at].toString(16).toUpperCase()} is not UTF-8, so the text may be in a legacy code page such as Windows-1252 or Latin-1; save it as UTF-8`,
    );
  }

  /** By hand, since not every runtime's `TextDecoder` has both byte orders, and none says where it failed. */
  private utf16(bytes: Uint8Array, end: number): string {
    const view = new DataView(bytes.buffer, bytes.byteOffset, end);
    const units: number[] = [];
    let text = "";
    for (let at = 0; at + 1 < end; at += 2) {
      if (units.push(view.getUint16(at, this.encoding === "utf-16le")) === 4096) {
        text += String.fromCharCode(...units.splice(0));
      }
    }
    text += String.fromCharCode(...units);
    const lone = text.search(/\p{Surrogate}/u);
    if (lone < 0 && end % 2 === 0) return text;
    const before = lone < 0 ? text : text.slice(0, lone);
    throw this.refuse(before, "the text starts as UTF-16 but has half a character; save it as UTF-8");
  }
}

/** The text of a schema file in UTF-8 or UTF-16. Anything else is a `SchemaError` with the line. */
export function decodeText(bytes: Uint8Array, file?: string): string {
  try {
    return new TextStreamDecoder().push(bytes, true);
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    throw new SchemaError([{ severity: "error", message: error.reason, file, line: error.line }]);
  }
}
