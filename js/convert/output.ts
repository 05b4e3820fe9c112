import { ColumnBuilder } from "../engine/columns/build.js";
import { layOutColumns } from "../engine/columns/layout.js";
import { Feed } from "../engine/feed.js";
import { plainJsonWriter } from "../engine/json/write-plain.js";
import { type Block, BlockReader, type BlockSource } from "../engine/reader.js";
import type { Metadata } from "../formats/avro/container/header.js";
import { containerStream } from "../formats/avro/container/write.js";
import type { Schema } from "../formats/avro/schema/index.js";
import { openSource } from "../io/source.js";
import type { Columns } from "../model/columns.js";
import { guardStack, MiB } from "../model/limits.js";
import type { OutputFormat } from "./formats.js";
import type { Job } from "./options.js";
import { decoderOf, inspected, type Table } from "./table.js";

type Encoded = NonNullable<Table["encoded"]>;

const BLOCK_BYTES = 64 * 1024;
const COLUMN_BLOCK_BYTES = MiB / 2;

/** Blocks that are copied without being decoded are checked all the same, which costs the kernel little. */
async function* checkedBlocks({ schema, isRaw, blocks }: Encoded, { exact }: Job): AsyncGenerator<Block> {
  const given = blocks(BLOCK_BYTES);
  const source: BlockSource = isRaw
    ? inspected(given, decoderOf(schema, exact), (reader) => reader.validate())
    : given;
  for (let run = await source.next(); run; run = await source.next()) yield* run;
}

/** Through a `ByteSource`, since not every runtime can iterate over a stream. Each chunk is the stream's own. */
async function* chunksOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  yield* (await openSource(stream)).chunks();
}

async function* ndjson(table: Table, job: Job): AsyncGenerator<Uint8Array> {
  const { encoded } = table;
  if (encoded) {
    yield* new BlockReader(decoderOf(encoded.schema, job.settings), encoded.blocks(BLOCK_BYTES)).ndjson();
    return;
  }
  const write = guardStack(() => plainJsonWriter(table.type, job.settings));
  const encoder = new TextEncoder();
  for await (const { rows } of table.batches()) {
    yield encoder.encode(guardStack(() => rows.map((row) => `${write(row)}\n`).join("")));
  }
}

/** Rows that are built anyway come in small batches, and a record batch should be larger. */
const RUNS_PER_RECORD_BATCH = 8;

function columnsOf(table: Table, { settings }: Job): { batches: AsyncIterable<Columns>; empty(): Columns } {
  const { encoded } = table;
  if (encoded) {
    const decoder = decoderOf(encoded.schema, settings);
    const batches = new BlockReader(decoder, encoded.blocks(COLUMN_BLOCK_BYTES)).columns();
    return { batches, empty: () => decoder.columns(new Feed([], [])) };
  }
  const layout = guardStack(() => layOutColumns(table.type, settings));
  async function* batches(): AsyncGenerator<Columns> {
    let builder = new ColumnBuilder(layout);
    let runs = 0;
    for await (const { rows } of table.batches()) {
      for (const row of rows) builder.push(row);
      if (++runs % RUNS_PER_RECORD_BATCH > 0) continue;
      yield builder.finish();
      builder = new ColumnBuilder(layout);
    }
    if (runs % RUNS_PER_RECORD_BATCH > 0) yield builder.finish();
  }
  return { batches: batches(), empty: () => new ColumnBuilder(layout).finish() };
}

/** For a format with a schema, `table` is already encoded in it. */
export async function* outputChunks(
  table: Table,
  to: OutputFormat,
  job: Job,
  metadata: Metadata | undefined,
): AsyncGenerator<Uint8Array> {
  const { engine, codegen, limits, logical, compression, compressions, level } = job.options;
  const encoded = table.encoded as Encoded;
  if (to === "ndjson") {
    yield* ndjson(table, job);
  } else if (to === "avro") {
    const options = { engine, codegen, limits, compression, compressions, level, metadata, encoded: true };
    yield* chunksOf(containerStream(checkedBlocks(encoded, job), encoded.schema.avro as Schema, options));
  } else if (to === "arf" || to === "protobuf") {
    for await (const { bytes } of checkedBlocks(encoded, job))
      yield encoded.isRaw ? new Uint8Array(bytes) : bytes;
  } else {
    const { ipcStream } = await import("../arrow/write.js");
    const format = to === "arrow" ? "file" : "stream";
    yield* chunksOf(ipcStream({ type: table.type, ...columnsOf(table, job) }, { format, logical }));
  }
}
