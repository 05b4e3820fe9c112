import { Scanner, type Token } from "../../../io/diagnostics/scanner.js";
import { quote } from "../../../model/fault.js";

/** Any part may be in backticks. Only annotations may have dashes, which the schema's rules see to. */
const NAME = /(?:[\p{ID_Start}_]\p{ID_Continue}*|`[^`\r\n]+`)(?:[.-](?:\p{ID_Continue}+|`[^`\r\n]+`))*/uy;
const NUMBER = /[+-]?(?:0x[\da-f]+l?|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?[lfd]?)|[+-](?:Infinity|NaN)/iy;
const SPACE = /\s+|\/\/[^\r\n]*/y;
const PLAIN_TEXT = /[^"\\\r\n]+/y;
const ESCAPE = /\\(?:u[\da-fA-F]{4}|[0-3][0-7]{0,2}|[4-7][0-7]?|[^\r\n]?)/y;
const ESCAPED: Partial<Record<string, string>> = {
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  '"': '"',
  "'": "'",
  "/": "/",
  "\\": "\\",
};

/** A name's text keeps its backticks, so that an escaped keyword is no keyword. */
export class IdlScanner extends Scanner {
  protected scan(): Token {
    const doc = this.skipComments();
    const { offset } = this;
    const token = (kind: Token["kind"], text: string): Token => ({ kind, text, offset, doc });
    if (offset >= this.text.length) return token("end", "");
    if (this.text[offset] === '"') return token("string", this.string());
    const name = this.match(NAME);
    if (name !== undefined) return token("name", name);
    const number = this.match(NUMBER);
    return number === undefined ? token("symbol", this.match(/./suy) as string) : token("number", number);
  }

  /** Returns the last doc comment. */
  private skipComments(): string | undefined {
    let doc: string | undefined;
    for (;;) {
      if (this.match(SPACE) !== undefined) continue;
      const { text, offset } = this;
      if (!text.startsWith("/*", offset)) return doc;
      const end = text.indexOf("*/", offset + 2);
      if (end < 0) this.error("this comment is never closed", { offset });
      else if (text[offset + 2] === "*" && end > offset + 2) doc = docText(text.slice(offset + 3, end));
      this.offset = end < 0 ? text.length : end + 2;
    }
  }

  private string(): string {
    const start = this.offset++;
    let value = "";
    for (;;) {
      value += this.match(PLAIN_TEXT) ?? "";
      const { offset } = this;
      const sequence = this.match(ESCAPE)?.slice(1);
      if (sequence === undefined) break;
      const code = /^\d/.test(sequence)
        ? Number.parseInt(sequence, 8)
        : Number.parseInt(sequence.slice(1), 16);
      const character = Number.isNaN(code) ? ESCAPED[sequence] : String.fromCharCode(code);
      if (character === undefined) this.error(`${quote(`\\${sequence}`)} is not an escape`, { offset });
      value += character ?? "";
    }
    if (this.match(/"/y) === undefined)
      this.error("this string is not closed on its line", { offset: start });
    return value;
  }
}

/** Drops the column of stars or, if there is none, the indentation that all lines share. */
function docText(comment: string): string {
  const [first, ...rest] = comment.trimEnd().split(/\r\n?|\n/);
  const filled = rest.filter((line) => line.trim() !== "");
  const indent = filled.reduce((least, line) => Math.min(least, line.search(/\S/)), Infinity);
  const starred = filled.every((line) => /^\s*\*/.test(line));
  const stripped = rest.map((line) => (starred ? line.replace(/^\s*\* ?/, "") : line.slice(indent)));
  return [first, ...stripped].join("\n").trim();
}
