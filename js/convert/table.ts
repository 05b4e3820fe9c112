import { Decoder } from "../engine/decoder.js";
import { Encoder } from "../engine/encoder.js";
import { Feed } from "../engine/feed.js";
import { runtimeSpecializer } from "../engine/generator/compile.js";
import { Output } from "../engine/output.js";
import { type Block, BlockReader, type BlockSource } from "../engine/reader.js";
import { DataError, EncodeError, type Place, relocate } from "../model/errors.js";
import { publicError } from "../model/fault.js";
import type { Settings } from "../model/options.js";
import type { Type } from "../model/types.js";
import type { MapValue } from "./map/scalars.js";
import { layoutOf, type RowSchema } from "./row-schema.js";

/** Rows as exact values, and where they came from. */
export interface Batch {
  rows: unknown[];
  /** The number of the first, from 0. */
  first: number;
  /** For JSON input. */
  lines?: number[];
}

/** Rows on their way from the input to the output. One of the two ways to them may be used, once. */
export interface Table {
  type: Type;
  batches(): AsyncIterable<Batch>;
  /** Present if the rows can be had as bytes, which spares building them. */
  encoded?: {
    schema: RowSchema;
    /** Whether the bytes are the input's own, which nothing has checked yet. */
    isRaw: boolean;
    /** `size` is how large a block should be, where that is free to choose. */
    blocks(size: number): BlockSource;
  };
}

/** A line says enough, unless it has other rows too. */
export function placeOf({ first, lines }: Batch, at: number): Place {
  if (!lines) return { index: first + at };
  const line = lines[at];
  return { line, index: lines[at - 1] === line || lines[at + 1] === line ? first + at : undefined };
}

export function locate(error: unknown, place: Place): unknown {
  const known = publicError(error, EncodeError);
  return known instanceof DataError ? relocate(known, place) : known;
}

export function decoderOf(schema: RowSchema, settings: Settings): Decoder {
  return new Decoder(layoutOf(schema), settings, runtimeSpecializer);
}

/** The rows of a file's blocks. */
export function blockTable(schema: RowSchema, blocks: (size: number) => BlockSource, exact: Settings): Table {
  async function* batches(): AsyncGenerator<Batch> {
    let first = 0;
    for await (const rows of new BlockReader(decoderOf(schema, exact), blocks(64 * 1024)).batches()) {
      yield { rows, first };
      first += rows.length;
    }
  }
  return { type: schema.type, batches, encoded: { schema, isRaw: true, blocks } };
}

/** Rows that take no bytes must end a block too, and well below what readers allow of them. */
const MAX_BLOCK_ROWS = 65_536;

/** Maps each row to a value of `schema` and encodes it, which checks it and fills in what it leaves out. */
export function encodedTable(
  source: AsyncIterable<Batch>,
  map: MapValue,
  schema: RowSchema,
  exact: Settings,
): Table {
  const writer = new Encoder(layoutOf(schema), exact, runtimeSpecializer).many();
  const output = new Output(exact, 1024);

  function append(batch: Batch, at: number): void {
    try {
      writer.append(output, map(batch.rows[at]));
    } catch (error) {
      throw locate(error, placeOf(batch, at));
    }
  }

  function take(): Uint8Array {
    const bytes = output.buffer.slice(0, output.position);
    output.rewind(0);
    return bytes;
  }

  async function* batches(): AsyncGenerator<Batch> {
    const decoder = decoderOf(schema, exact);
    for await (const batch of source) {
      for (let at = 0; at < batch.rows.length; at++) append(batch, at);
      yield { ...batch, rows: decoder.rows(new Feed([take()], [batch.rows.length])) };
    }
  }

  async function* blocks(size: number): AsyncGenerator<Block[], undefined> {
    let count = 0;
    const block = (): Block[] => [{ bytes: take(), count, offset: 0, end: 0 }];
    for await (const batch of source) {
      for (let at = 0; at < batch.rows.length; at++) {
        append(batch, at);
        if (++count < MAX_BLOCK_ROWS && output.position < size) continue;
        yield block();
        count = 0;
      }
    }
    if (count > 0) yield block();
  }

  function blockSource(size: number): BlockSource {
    const iterator = blocks(size);
    // The input is closed by whoever opened it.
    return { next: async () => (await iterator.next()).value, close: async () => {} };
  }

  return { type: schema.type, batches, encoded: { schema, isRaw: false, blocks: blockSource } };
}

/** The same blocks, each group after `inspect` has had a reader of it. */
export function inspected(
  source: BlockSource,
  decoder: Decoder,
  inspect: (reader: BlockReader<unknown>) => Promise<unknown>,
): BlockSource {
  let rows = 0;
  return {
    async next() {
      const blocks = await source.next();
      if (!blocks) return undefined;
      const once = [blocks];
      try {
        await inspect(new BlockReader(decoder, { next: async () => once.pop(), close: async () => {} }));
      } catch (error) {
        throw error instanceof DataError ? relocate(error, { index: rows + (error.index ?? 0) }) : error;
      }
      for (const { count } of blocks) rows += count;
      return blocks;
    },
    close: () => source.close(),
  };
}
