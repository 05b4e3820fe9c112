import * as arrow from "@uwdata/flechette";
import type { Reader } from "../engine/reader.js";
import type { Columns } from "../model/columns.js";
import { EncodeError } from "../model/errors.js";
import { type Limits, limitError, resolveLimits } from "../model/limits.js";
import { sumOf } from "../model/memoize.js";
import { ArrayMaker, type ArrowArray } from "./arrays.js";
import type { Dictionary } from "./dictionary.js";
import { checkLogical, type LogicalChoice } from "./fields.js";
import { type ArrowInput, type ColumnSource, columnSource, emptyBatch, requireColumns } from "./input.js";

export interface TableOptions {
  /** `false` keeps underlying values for all logical types, and `{ uuid: false }` for one. Default `true`. */
  logical?: LogicalChoice;
  /**
   * How the table turns its buffers into JS values: flechette's own options. So that nothing is rounded,
   * `useBigInt`, `useDecimalInt` and (without `useDate`) `useBigIntTimestamp` default to `true`.
   */
  values?: arrow.ExtractionOptions;
  /** `buildBytes` bounds a table that is read from a `Reader` or an async iterable. */
  limits?: Partial<Limits>;
}

type Batch = arrow.Batch<unknown>;

/** Nearly all of it: bitmaps and type ids are small beside the rest. */
function sizeOf({ offsets, values, children }: ArrowArray): number {
  return (offsets?.byteLength ?? 0) + (values?.byteLength ?? 0) + (children ? sumOf(children, sizeOf) : 0);
}

class TableBuilder {
  private maker: ArrayMaker | undefined;
  private readonly batches: ArrowArray[][] = [];
  private readonly dictionaries = new Map<number, arrow.Column<unknown>>();
  private readonly logical: LogicalChoice;
  private readonly extraction: arrow.ExtractionOptions;

  constructor(
    private readonly source: ColumnSource,
    { logical, values = {} }: TableOptions,
  ) {
    this.logical = checkLogical(logical);
    this.extraction = {
      useBigInt: true,
      useDecimalInt: true,
      useBigIntTimestamp: !values.useDate,
      ...values,
    };
  }

  push(batch: Columns): ArrowArray[] {
    requireColumns(batch);
    // flechette writes only the first batch's dictionary to IPC, so all batches must share one.
    this.maker ??= new ArrayMaker(batch, this.source.type, { logical: this.logical, dictionariesGrow: true });
    const arrays = this.maker.arraysOf(batch);
    if (arrays.length === 0 && batch.length > 0) {
      throw new EncodeError("UNSUPPORTED", "a table with no columns cannot count its rows; IPC can");
    }
    this.batches.push(arrays);
    return arrays;
  }

  finish(): arrow.Table {
    if (!this.maker) this.push(emptyBatch(this.source));
    const { schema } = this.maker as ArrayMaker;
    const columns = schema.fields.map(({ type }, index) => {
      const batches = this.batches.map((arrays) => this.batchOf(arrays[index]));
      return new arrow.Column(batches, type);
    });
    return new arrow.Table(schema, columns, this.extraction.useProxy);
  }

  private batchOf(array: ArrowArray): Batch {
    const { type, length, nullCount, validity, typeIds, offsets, values } = array;
    const children = array.children?.map((child) => this.batchOf(child));
    const Kind = arrow.batchType(type, this.extraction) as new (parts: object) => Batch;
    const batch = new Kind({ type, length, nullCount, validity, typeIds, offsets, values, children });
    if (type.typeId === arrow.Type.Dictionary) {
      (batch as Batch & { setDictionary(column: unknown): void }).setDictionary(this.dictionaryOf(type));
    }
    return batch;
  }

  private dictionaryOf({ id, dictionary: type }: arrow.DictionaryType): arrow.Column<unknown> {
    let column = this.dictionaries.get(id);
    if (!column) {
      const text = ((this.maker as ArrayMaker).dictionaries.get(id) as Dictionary).text();
      column = new arrow.Column([this.batchOf({ type, nullCount: 0, validity: new Uint8Array(0), ...text })]);
      this.dictionaries.set(id, column);
    }
    return column;
  }
}

async function readTable(source: ColumnSource, options: TableOptions): Promise<arrow.Table> {
  try {
    const builder = new TableBuilder(source, options);
    const limits = resolveLimits(options.limits);
    let size = 0;
    for await (const batch of source.batches) {
      size += sumOf(builder.push(batch), sizeOf);
      if (size > limits.buildBytes) throw limitError("buildBytes", limits);
    }
    return builder.finish();
  } finally {
    await source.close?.();
  }
}

/**
 * Makes a flechette table that shares the columns' buffers, with a record batch for each batch. A `Reader`
 * or an async iterable is read to its end, and gives a promise.
 */
export function toTable(input: Columns | Iterable<Columns>, options?: TableOptions): arrow.Table;
export function toTable(
  input: Reader<unknown> | AsyncIterable<Columns>,
  options?: TableOptions,
): Promise<arrow.Table>;
export function toTable(input: ArrowInput, options: TableOptions = {}): arrow.Table | Promise<arrow.Table> {
  const source = columnSource(input);
  if (!(Symbol.iterator in source.batches)) return readTable(source, options);
  const builder = new TableBuilder(source, options);
  for (const batch of source.batches) builder.push(batch);
  return builder.finish();
}
