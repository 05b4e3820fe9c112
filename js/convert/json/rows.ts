import { JsonSyntaxError, parseJson } from "../../io/json/parse.js";
import { plainJsonOptions } from "../../io/json/plain.js";
import type { ByteSource } from "../../io/source.js";
import { TextStreamDecoder } from "../../io/text.js";
import { DecodeError } from "../../model/errors.js";
import { type Limits, MiB } from "../../model/limits.js";
import { RowSplitter, type RowText } from "./split.js";

/** Parsed rows, and the line on which each starts. */
export interface JsonBatch {
  rows: unknown[];
  lines: number[];
  /** The length of each one's text. */
  sizes: number[];
}

/** What is known of the input beyond its text. */
export interface JsonHints {
  /** What its name or the user calls it. */
  format: "ndjson" | "json" | undefined;
  /** Whether the schema lets a row be an array. `undefined` if there is no schema. */
  rowMayBeArray: boolean | undefined;
}

/** Small, so that a batch's values die young. */
const PIECE_BYTES = 64 * 1024;
/** How far to look for a second top-level value. */
const FIRST_VALUE_CHARACTERS = 4 * MiB;

async function* textPieces(source: ByteSource): AsyncGenerator<string> {
  const decoder = new TextStreamDecoder();
  while (await source.fill(1)) yield decoder.push(source.take(Math.min(source.available, PIECE_BYTES)));
  yield decoder.end();
}

/** Reads `pieces` into `seen` until it is clear whether the text is one array whose items are the rows. */
async function isArrayOfRows(
  pieces: AsyncIterator<string>,
  seen: string[],
  { format, rowMayBeArray }: JsonHints,
  limits: Limits,
): Promise<boolean> {
  const splitter = new RowSplitter(false, { ...limits, messageBytes: Infinity });
  const rows: RowText[] = [];
  for (let size = 0; size < FIRST_VALUE_CHARACTERS; ) {
    const { done, value: piece } = await pieces.next();
    if (done) break;
    const first = size === 0 ? /[^ \t\r\n]/.exec(piece)?.[0] : "[";
    seen.push(piece);
    if (first === undefined) continue;
    if (first !== "[" || rowMayBeArray === false) return first === "[";
    size += piece.length;
    try {
      splitter.push(piece, rows);
    } catch {
      // The real pass reports it.
      return splitter.started < 2;
    }
    if (splitter.started > 1) return false;
  }
  if (splitter.started === 0) return false;
  if (!rowMayBeArray || format) return !rowMayBeArray || format === "json";
  // `cat` prints a row on one line.
  return /[\r\n]/.test([...rows, ...splitter.takeLast()][0].text);
}

function parseInto(batch: JsonBatch, texts: RowText[], limits: Limits): void {
  const options = plainJsonOptions(limits);
  for (const { text, line, column } of texts) {
    try {
      options.firstLine = line;
      batch.rows.push(parseJson(text, options));
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      const at = error.column + (error.line === line ? column - 1 : 0);
      throw new DecodeError(error.code, `${error.problem}, at column ${at}`, { line: error.line });
    }
    batch.lines.push(line);
    batch.sizes.push(text.length);
  }
}

/** NDJSON, values one after another on any lines, or the items of one array. */
export async function* jsonBatches(
  source: ByteSource,
  hints: JsonHints,
  limits: Limits,
): AsyncGenerator<JsonBatch> {
  const pieces = textPieces(source);
  const seen: string[] = [];
  const splitter = new RowSplitter(await isArrayOfRows(pieces, seen, hints, limits), limits);

  function batchOf(piece: string | undefined): JsonBatch {
    const batch: JsonBatch = { rows: [], lines: [], sizes: [] };
    const texts = piece === undefined ? splitter.takeLast() : [];
    try {
      if (piece === undefined) splitter.requireEnd();
      else splitter.push(piece, texts);
    } finally {
      // An error inside an earlier row is the cause of any after it.
      parseInto(batch, texts, limits);
    }
    return batch;
  }

  for (const piece of seen.splice(0)) yield batchOf(piece);
  for await (const piece of pieces) yield batchOf(piece);
  yield batchOf(undefined);
}
