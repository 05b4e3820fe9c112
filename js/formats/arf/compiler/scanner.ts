import { Scanner, type Token } from "../../../io/diagnostics/scanner.js";

const SPACE = /\s+/y;
const REST_OF_LINE = /[^\r\n]*/y;
const FOREIGN_COMMENT = /\/[/*]/y;
// Wider than any name or number may be, so that the parser can say what is wrong with the whole word.
const NUMBER = /-?\d[\w.]*/y;
const NAME = /[\p{L}_][\p{L}\p{M}\p{N}_]*/uy;
const STRING = /"[^"\r\n]*"?/y;
const SYMBOL = /->|./suy;

export class ArfScanner extends Scanner {
  protected scan(): Token {
    const doc = this.skipToToken();
    const { offset } = this;
    const token = (kind: Token["kind"], text: string): Token => ({ kind, text, offset, doc });
    if (offset >= this.text.length) return token("end", "");
    const name = this.match(NAME);
    if (name) return token("name", name);
    const number = this.match(NUMBER);
    if (number) return token("number", number);
    const string = this.match(STRING);
    if (!string) return token("symbol", this.match(SYMBOL) ?? "");
    const closed = string.length > 1 && string.endsWith('"');
    if (!closed) this.error("the string is not closed on this line", { offset });
    return token("string", string.slice(1, closed ? -1 : undefined));
  }

  /** Returns the comment lines that stand directly above the token. */
  private skipToToken(): string | undefined {
    let lines: string[] = [];
    for (let startsLine = this.offset === 0; ; startsLine = false) {
      const space = this.match(SPACE) ?? "";
      const lineBreaks = space.match(/\r\n?|\n/g)?.length ?? 0;
      if (lineBreaks > 1) lines = [];
      const { offset } = this;
      if (this.match(FOREIGN_COMMENT)) {
        this.error('a comment starts with "#"', { offset });
        this.match(REST_OF_LINE);
      } else if (this.text[offset] === "#") {
        const comment = this.match(REST_OF_LINE) ?? "";
        if (startsLine || lineBreaks > 0) lines.push(comment.replace(/^#+ ?/, "").trimEnd());
      } else {
        return lines.join("\n").trim() || undefined;
      }
    }
  }
}
