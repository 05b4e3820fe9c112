import { Decoder } from "../engine/decoder.js";
import { Feed } from "../engine/feed.js";
import { runtimeSpecializer } from "../engine/generator/compile.js";
import { layoutOfPlan } from "../formats/avro/layout.js";
import type { Columns } from "../model/columns.js";
import { DataError, usageError } from "../model/errors.js";
import { MiB } from "../model/limits.js";
import { sumOf } from "../model/memoize.js";
import { exactSettings } from "../model/options.js";
import type { BadMessage, Batch } from "./batch.js";
import { BoundedCache } from "./cache.js";
import { zigzagBytes } from "./framing.js";
import type { Reading, Writers } from "./writers.js";

/** A batch of messages as columns. */
export interface DecodedColumns {
  /** A row for each message that is neither null nor bad, in order. */
  columns: Columns;
  /** For each row, the index of its message. */
  indexes: number[];
  errors: BadMessage[];
}

const MAX_MIXTURES = 32;
/** Fresh memory costs more than the copy into it, so this much is kept from one batch to the next. */
const KEPT_BYTES = 4 * MiB;

/** Decodes batches to columns in one run of the engines, whichever schemas wrote them. */
export class ColumnReader {
  private readonly mixtures = new BoundedCache<string, Decoder>(MAX_MIXTURES);
  private readonly checkers = new WeakMap<Reading, Decoder>();
  private scratch = new ArrayBuffer(0);

  constructor(private readonly writers: Writers) {}

  decode(batch: Batch): DecodedColumns {
    try {
      return this.decodeAll(batch);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
    }
    for (const [index, reading] of batch.readings.entries()) {
      try {
        if (reading) this.checkerOf(reading).validate(batch.payloads[index]);
      } catch (error) {
        batch.refuse(index, error);
      }
    }
    return this.decodeAll(batch);
  }

  /** Columns hold exact values, so they take some that rows would refuse, such as a date out of range. */
  private checkerOf(reading: Reading): Decoder {
    const { layout, decoder } = reading;
    if (!this.checkers.has(reading)) {
      const { fieldNames } = decoder.settings;
      const settings = { ...exactSettings(decoder.settings), fieldNames };
      this.checkers.set(reading, new Decoder(layout, settings, runtimeSpecializer));
    }
    return this.checkers.get(reading) as Decoder;
  }

  private decodeAll(batch: Batch): DecodedColumns {
    const indexes: number[] = [];
    const used = new Set<Reading>();
    for (let index = 0; index < batch.readings.length; index++) {
      const reading = batch.readings[index];
      if (!reading) continue;
      indexes.push(index);
      used.add(reading);
    }
    const [only = this.writers.own] = used;
    const columns =
      used.size > 1
        ? this.decodeMixed(batch, indexes, used)
        : only?.decoder.columns(
            new Feed(
              indexes.map((index) => batch.payloads[index]),
              "one",
            ),
          );
    return { columns: columns ?? { length: 0, columns: {} }, indexes, errors: batch.badMessages() };
  }

  /** With its writer's number before it, each payload is a branch of one union that resolves to the reader. */
  private decodeMixed({ readings, payloads }: Batch, indexes: number[], used: Set<Reading>): Columns {
    const sorted = [...used].sort((a, b) => a.number - b.number);
    const decoder = this.mixtureOf(sorted);
    const selectors = new Map(sorted.map((reading, branch) => [reading, zigzagBytes(branch)]));
    const widest = zigzagBytes(sorted.length).length;
    const memory = this.memoryFor(sumOf(indexes, (index) => widest + payloads[index].length));
    const bytes = new Uint8Array(memory);
    let at = 0;
    const parts = indexes.map((index) => {
      const start = at;
      for (const byte of selectors.get(readings[index] as Reading) as number[]) bytes[at++] = byte;
      bytes.set(payloads[index], at);
      at += payloads[index].length;
      return new Uint8Array(memory, start, at - start);
    });
    return decoder.columns(new Feed(parts, "one"));
  }

  private memoryFor(size: number): ArrayBuffer {
    if (size > KEPT_BYTES) return new ArrayBuffer(size);
    if (size > this.scratch.byteLength) this.scratch = new ArrayBuffer(Math.min(2 * size, KEPT_BYTES));
    return this.scratch;
  }

  private mixtureOf(readings: Reading[]): Decoder {
    const { own } = this.writers;
    const { type } = (own ?? readings[0]).layout.one;
    if (!own && readings.some(({ layout }) => layout.one.type !== type)) {
      throw usageError("the batch has several schemas, so its columns need a readerSchema");
    }
    const key = readings.map(({ number }) => number).join();
    const known = this.mixtures.get(key);
    if (known) return known;
    const cases = readings.map(({ layout }) => layout.one);
    const layout = layoutOfPlan({ op: "choice", type, selector: "zigzag", cases });
    return this.mixtures.set(key, new Decoder(layout, this.writers.settings, runtimeSpecializer));
  }
}
