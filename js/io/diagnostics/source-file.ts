import type { Diagnostic } from "../../model/errors.js";

/** A point in schema text. `offset` counts UTF-16 units. */
export interface Position {
  source: SourceFile;
  offset: number;
}

/** How much of a long line an excerpt shows on each side of the caret. */
const EXCERPT_REACH = 80;

/** Control characters, and those that reorder or break lines, which could make a terminal lie. */
const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

export function escapeControls(text: string): string {
  return text.replace(UNSAFE, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** The text of one schema file. Lines end at LF, CRLF or CR. */
export class SourceFile {
  readonly text: string;
  private lineStarts: number[] | undefined;

  constructor(
    text: string,
    readonly file?: string,
  ) {
    this.text = text.startsWith("\ufeff") ? text.slice(1) : text;
  }

  at(offset: number): Position {
    return { source: this, offset };
  }

  /** From 1. */
  lineOf(offset: number): number {
    const starts = this.starts();
    let low = 0;
    for (let high = starts.length; high - low > 1; ) {
      const middle = (low + high) >>> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  locate(offset: number): Pick<Diagnostic, "file" | "line" | "column" | "excerpt"> {
    const line = this.lineOf(offset);
    const start = this.starts()[line - 1];
    const place = { line, column: offset - start + 1, excerpt: this.excerpt(start, offset) };
    return this.file === undefined ? place : { file: escapeControls(this.file), ...place };
  }

  private starts(): number[] {
    if (!this.lineStarts) {
      this.lineStarts = [0];
      for (const lineEnd = /\r\n?|\n/g; lineEnd.test(this.text); ) this.lineStarts.push(lineEnd.lastIndex);
    }
    return this.lineStarts;
  }

  private excerpt(lineStart: number, offset: number): string {
    const from = Math.max(lineStart, offset - EXCERPT_REACH);
    const [rest] = this.text.slice(offset, offset + EXCERPT_REACH + 1).split(/[\r\n]/, 1);
    const before = (from > lineStart ? "…" : "") + visible(this.text.slice(from, offset));
    const after = visible(rest.slice(0, EXCERPT_REACH)) + (rest.length > EXCERPT_REACH ? "…" : "");
    return `${before}${after}\n${" ".repeat([...before].length)}^`;
  }
}

function visible(text: string): string {
  // Clipping may have split a surrogate pair.
  return escapeControls(text.replaceAll("\t", " ")).replace(/\p{Cs}/gu, "\ufffd");
}
