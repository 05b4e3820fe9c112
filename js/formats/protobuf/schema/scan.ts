import { platform } from "#platform/core";
import { Scanner, type Token } from "../../../io/diagnostics/scanner.js";
import { quote } from "../../../model/fault.js";

interface ProtoToken extends Token {
  /** A string's bytes. Its escapes can make any, so `text` may have lost some. */
  bytes?: Uint8Array;
  /** The comment at the end of the previous token's line. */
  docOfPrevious?: string;
}

const SPACE = /[ \t\r\n\f\v]+/y;
const BLANK_LINE = /(?:\n|\r(?!\n))[ \t]*[\r\n]/;
const NAME = /[A-Za-z_]\w*/y;
const NUMBER = /0[xX][\da-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y;
const LINE_COMMENT = /\/\/[^\r\n]*/y;
const PLAIN_TEXT = /[^\\"'\r\n]+/y;
const ESCAPE =
  /\\(?:[0-7]{1,3}|[xX][\da-fA-F]{1,2}|u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|[abfnrtv\\?'"])/y;
const CONTROLS: Record<string, number> = { a: 7, b: 8, f: 12, n: 10, r: 13, t: 9, v: 11 };

function escapedByte(written: string): number {
  const letter = written[1];
  if (/\d/.test(letter)) return Number.parseInt(written.slice(1), 8);
  return /x/i.test(letter)
    ? Number.parseInt(written.slice(2), 16)
    : (CONTROLS[letter] ?? letter.charCodeAt(0));
}

function escapedText(written: string): string {
  const [, ...points] = written.split(/\\u/i);
  return String.fromCodePoint(...points.map((digits) => Number.parseInt(digits, 16)));
}

export function textOf(bytes: Uint8Array): string {
  return platform.text.utf8(bytes, 0, bytes.length);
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
    let comments: string[] = [];
    let trailing: string[] | undefined = this.offset > 0 ? undefined : [];
    for (;;) {
      const space = this.match(SPACE) ?? "";
      if (!trailing && /[\r\n]/.test(space)) [trailing, comments] = [comments, []];
      if (comments.length > 0 && BLANK_LINE.test(space)) comments = [];
      const comment = this.match(LINE_COMMENT) ?? this.blockComment();
      if (comment === undefined) return { doc: docOf(comments), docOfPrevious: trailing && docOf(trailing) };
      comments.push(comment);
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

  /** The bytes of a string whose opening quote has been read. */
  private stringBytes(delimiter: string): Uint8Array {
    const { text, offset: start } = this;
    let end = start;
    for (; end < text.length && !`${delimiter}\r\n`.includes(text[end]); end++)
      if (text[end] === "\\" && /[^\r\n]/.test(text.charAt(end + 1))) end++;
    if (text[end] !== delimiter) this.error("this string is not closed on its line", { offset: start - 1 });
    const bytes = new Uint8Array(3 * (end - start));
    let size = 0;
    while (this.offset < end) {
      const { offset } = this;
      const written = this.match(ESCAPE);
      if (written && !/^\\u/i.test(written)) {
        bytes[size++] = escapedByte(written);
      } else if (written || text[offset] !== "\\") {
        const part = written ? escapedText(written) : (this.match(PLAIN_TEXT) ?? text[this.offset++]);
        size += platform.text.writeUtf8(part, bytes, size);
      } else {
        this.error(`${quote(text.slice(offset, ++this.offset + 1))} starts no escape`, { offset });
      }
    }
    if (text[end] === delimiter) this.offset++;
    return bytes.slice(0, size);
  }
}
