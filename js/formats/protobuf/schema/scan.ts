import { Scanner, type Token } from "../../../io/diagnostics/scanner.js";
import { quote } from "../../../model/fault.js";

export interface ProtoToken extends Token {
  /** A string's bytes. Its escapes can make any, so `text` may have lost some. */
  bytes?: Uint8Array;
  /** The comment at the end of the previous token's line. */
  docOfPrevious?: string;
}

const SPACE = /[ \t\r\n\f\v]+/y;
const NAME = /[A-Za-z_]\w*/y;
const NUMBER = /0[xX][\da-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y;
const LINE_COMMENT = /\/\/[^\r\n]*/y;
const PLAIN_TEXT = /[^\\"'\r\n]+/y;
const ESCAPE =
  /\\(?:[0-7]{1,3}|[xX][\da-fA-F]{1,2}|u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|[abfnrtv\\?'"])/y;
const CONTROLS: Record<string, number> = { a: 7, b: 8, f: 12, n: 10, r: 13, t: 9, v: 11 };

function escapedBytes(written: string): Uint8Array {
  const letter = written[1];
  const hex = (digits: string) => Number.parseInt(digits, 16);
  if (/\d/.test(letter)) return Uint8Array.of(Number.parseInt(written.slice(1), 8));
  if (letter === "x" || letter === "X") return Uint8Array.of(hex(written.slice(2)));
  if (letter !== "u" && letter !== "U") return Uint8Array.of(CONTROLS[letter] ?? letter.charCodeAt(0));
  return new TextEncoder().encode(String.fromCodePoint(...written.split(/\\u/i).slice(1).map(hex)));
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

export function textOf(bytes: Uint8Array): string {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
}

function commentLines(comment: string): string[] {
  if (comment.startsWith("//")) return [comment.replace(/^\/+ ?/, "").trimEnd()];
  return comment
    .slice(2, -2)
    .split(/\r\n?|\n/)
    .map((line) => line.trim().replace(/^\*+ ?/, ""));
}

function docOf(comments: string[]): string | undefined {
  return comments.length ? comments.flatMap(commentLines).join("\n").trim() || undefined : undefined;
}

export class ProtoScanner extends Scanner<ProtoToken> {
  protected scan(): ProtoToken {
    const docs = this.skipComments();
    const offset = this.offset;
    const token = (kind: Token["kind"], text: string): ProtoToken => ({ kind, text, offset, ...docs });
    if (offset >= this.text.length) return token("end", "");
    const name = this.match(NAME);
    if (name) return token("name", name);
    const number = this.match(NUMBER);
    if (number) {
      if (this.match(NAME)) this.error("a number needs a space before the name after it", { offset });
      return token("number", number);
    }
    const character = String.fromCodePoint(this.text.codePointAt(offset) as number);
    this.offset += character.length;
    if (character !== '"' && character !== "'") return token("symbol", character);
    const bytes = this.stringBytes(character);
    return { ...token("string", textOf(bytes)), bytes };
  }

  /** A comment documents what follows it, unless a blank line parts them or it ends another's line. */
  private skipComments(): Pick<ProtoToken, "doc" | "docOfPrevious"> {
    let leading: string[] = [];
    const trailing: string[] = [];
    for (let onPreviousLine = this.offset > 0; ; ) {
      const lineEnds = this.match(SPACE)?.match(/\r\n?|\n/g)?.length ?? 0;
      if (lineEnds > 0) onPreviousLine = false;
      if (lineEnds > 1) leading = [];
      const comment = this.match(LINE_COMMENT) ?? this.blockComment();
      if (comment === undefined) return { doc: docOf(leading), docOfPrevious: docOf(trailing) };
      (onPreviousLine ? trailing : leading).push(comment);
    }
  }

  private blockComment(): string | undefined {
    const { text, offset } = this;
    if (!text.startsWith("/*", offset)) return undefined;
    const end = text.indexOf("*/", offset + 2);
    if (end < 0) this.error("this comment is never closed", { offset });
    this.offset = end < 0 ? text.length : end + 2;
    return text.slice(offset, this.offset);
  }

  private stringBytes(delimiter: string): Uint8Array {
    const start = this.offset - 1;
    const encoder = new TextEncoder();
    const parts: Uint8Array[] = [];
    for (;;) {
      const { offset } = this;
      const character = this.text[offset];
      if (character === undefined || character === "\n" || character === "\r") {
        this.error("this string is not closed on its line", { offset: start });
        break;
      }
      if (character === delimiter) {
        this.offset++;
        break;
      }
      if (character !== "\\") {
        parts.push(encoder.encode(this.match(PLAIN_TEXT) ?? this.text[this.offset++]));
        continue;
      }
      const written = this.match(ESCAPE);
      if (written) parts.push(escapedBytes(written));
      else this.error(`${quote(this.text.slice(offset, ++this.offset + 1))} starts no escape`, { offset });
    }
    return joinBytes(parts);
  }
}
