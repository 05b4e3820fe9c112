import type { Decoder } from "../engine/decoder.js";
import { Feed } from "../engine/feed.js";
import type { Reader } from "../engine/reader.js";
import type { Columns } from "../model/columns.js";
import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import type { Type } from "../model/types.js";

/** One batch of columns, several of the same shape, or a `Reader` that has not been used. */
export type ArrowInput = Columns | Iterable<Columns> | AsyncIterable<Columns> | Reader<unknown>;

/** What every `ArrowInput` comes down to. */
export interface ColumnSource {
  batches: Iterable<Columns> | AsyncIterable<Columns>;
  /** What the rows are, if that is known. */
  type?: Type;
  /** A batch of no rows, which gives the schema if `batches` is empty. */
  empty?(): Columns;
  /** Releases the source, even if `batches` was never started. */
  close?(): Promise<void>;
}

const EXPECTED = "Columns (from decodeColumns or reader.columns()), an iterable of them, or a Reader";

function isColumns(value: unknown): value is Columns {
  const { length, columns } = Object(value);
  if (typeof length !== "number" || typeof columns !== "object" || columns === null) return false;
  return Object.values(columns).every(
    (column) => Object(column).length === length && "kind" in Object(column),
  );
}

export function requireColumns(value: unknown): Columns {
  if (isColumns(value)) return value;
  throw usageError(`expected ${EXPECTED}, found a batch that is ${describeValue(value)}`);
}

export function columnSource(input: ArrowInput): ColumnSource {
  if (isColumns(input)) return { batches: [input] };
  const object = typeof input === "object" && input !== null ? input : {};
  if ("columns" in object && typeof object.columns === "function") {
    const reader = input as Reader<unknown> & { decoder?: Decoder };
    const { decoder } = reader;
    return {
      batches: reader.columns(),
      type: decoder?.type,
      empty: decoder && (() => decoder.columns(new Feed([], []))),
      close: () => reader.close(),
    };
  }
  if (Symbol.iterator in object || Symbol.asyncIterator in object)
    return { batches: input as Iterable<Columns> };
  throw usageError(`expected ${EXPECTED}, found ${describeValue(input)}`);
}

/** Stands in for the batches of a source that had none. */
export function emptyBatch(source: ColumnSource): Columns {
  return source.empty?.() ?? { length: 0, columns: {} };
}
