import { DecodeError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import { type Limits, limitError } from "../../model/limits.js";

/** The text of one row, and where it starts. */
export interface RowText {
  text: string;
  line: number;
  column: number;
}

const enum Char {
  Tab = 9,
  Newline = 10,
  Return = 13,
  Space = 32,
  Quote = 34,
  Comma = 44,
  OpenBracket = 91,
  Backslash = 92,
  CloseBracket = 93,
  OpenBrace = 123,
  CloseBrace = 125,
  ByteOrderMark = 0xfeff,
}

/** What may come next, outside the rows. */
const enum Next {
  AnyRow,
  ArrayStart,
  FirstItem,
  Item,
  Separator,
  Nothing,
}

const EXPECTED = [
  "a row",
  '"["',
  'a row or "]"',
  "a row after the comma",
  '"," or "]"',
  "the end of the input",
];

/**
 * Finds where rows start and end in JSON text that arrives in pieces: values one after another, or the items
 * of one array. It only counts brackets. The parser says what is wrong inside a row.
 */
export class RowSplitter {
  /** How many rows have started. */
  started = 0;
  private next: Next;
  private line = 1;
  /** Where the current line starts, counted from the start of the current piece. */
  private lineStart = 0;
  private lastChar = 0;
  /** The row that is being gathered. */
  private row: RowText | undefined;
  private depth = 0;
  private isInString = false;
  private isEscaped = false;
  /** Once the first row has had a line to itself, a line's end cuts a row that is left open. */
  private endsWithLine = false;

  constructor(
    isArray: boolean,
    private readonly limits: Limits,
  ) {
    this.next = isArray ? Next.ArrayStart : Next.AnyRow;
  }

  /** Adds the rows that `text` completes to `rows`, where those before an error stay. */
  push(text: string, rows: RowText[]): void {
    for (let at = 0; at < text.length; ) {
      if (!this.row) at = this.findRow(text, at);
      const { row } = this;
      if (!row) break;
      const end = this.findEnd(text, at);
      row.text += text.slice(at, end < 0 ? text.length : end);
      if (row.text.length > this.limits.messageBytes)
        throw limitError("messageBytes", this.limits, { line: row.line });
      if (end < 0) break;
      if (this.started === 1 && this.next === Next.AnyRow) this.endsWithLine = row.line === this.line;
      rows.push(row);
      this.row = undefined;
      at = end;
    }
    this.lineStart -= text.length;
    if (text) this.lastChar = text.charCodeAt(text.length - 1);
  }

  /** The row that the end of the input completes, if any. */
  takeLast(): RowText[] {
    const { row } = this;
    this.row = undefined;
    return row ? [row] : [];
  }

  requireEnd(): void {
    if (this.next !== Next.AnyRow && this.next !== Next.Nothing)
      throw this.unexpected("the end of the input", "TRUNCATED");
  }

  private unexpected(found: string, code = "INVALID_JSON"): DecodeError {
    return new DecodeError(code, `expected ${EXPECTED[this.next]}, found ${found}`, { line: this.line });
  }

  private countLine(text: string, at: number): void {
    const before = at > 0 ? text.charCodeAt(at - 1) : this.lastChar;
    if (before !== Char.Return || text.charCodeAt(at) === Char.Return) this.line++;
    this.lineStart = at + 1;
  }

  private findRow(text: string, from: number): number {
    for (let at = from; at < text.length; at++) {
      const char = text.charCodeAt(at);
      const { next } = this;
      if (char === Char.Newline || char === Char.Return) this.countLine(text, at);
      // Files that were joined have a byte-order mark each.
      else if (char === Char.Space || char === Char.Tab || char === Char.ByteOrderMark) continue;
      else if (char === Char.OpenBracket && next === Next.ArrayStart) this.next = Next.FirstItem;
      else if (char === Char.Comma && next === Next.Separator) this.next = Next.Item;
      else if (char === Char.CloseBracket && (next === Next.Separator || next === Next.FirstItem))
        this.next = Next.Nothing;
      else if (!this.mayStartRow(char)) throw this.unexpected(quote(text[at]));
      else {
        if (next !== Next.AnyRow) this.next = Next.Separator;
        this.row = { text: "", line: this.line, column: at - this.lineStart + 1 };
        this.started++;
        return at;
      }
    }
    return text.length;
  }

  private mayStartRow(char: number): boolean {
    if (char === Char.Comma || char === Char.CloseBracket || char === Char.CloseBrace) return false;
    return this.next === Next.AnyRow || this.next === Next.FirstItem || this.next === Next.Item;
  }

  /** Where the current row ends, or -1 if it goes on. */
  private findEnd(text: string, from: number): number {
    let { depth, isInString, isEscaped } = this;
    let end = -1;
    for (let at = from; at < text.length && end < 0; at++) {
      const char = text.charCodeAt(at);
      if (char === Char.Newline || char === Char.Return) {
        if (depth === 0 || isInString || this.endsWithLine) end = at;
        else this.countLine(text, at);
      } else if (isInString) {
        if (isEscaped) isEscaped = false;
        else if (char === Char.Backslash) isEscaped = true;
        else if (char === Char.Quote) isInString = false;
      } else if (char === Char.Quote) {
        isInString = true;
      } else if (char === Char.OpenBrace || char === Char.OpenBracket) {
        depth++;
      } else if (char === Char.CloseBrace || char === Char.CloseBracket) {
        if (depth === 0) end = at;
        else if (--depth === 0) end = at + 1;
      } else if (depth === 0 && char === Char.Comma) {
        end = at;
      }
    }
    this.depth = end < 0 ? depth : 0;
    this.isInString = end < 0 && isInString;
    this.isEscaped = end < 0 && isEscaped;
    return end;
  }
}
