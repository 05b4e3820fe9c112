import type { BlockSource } from "../engine/reader.js";
import { canonicalForm } from "../formats/avro/canonical.js";
import { openContainer } from "../formats/avro/container/blocks.js";
import type { Metadata } from "../formats/avro/container/header.js";
import { MessageBlocks } from "../io/message-stream.js";
import type { ByteSource } from "../io/source.js";
import { usageError } from "../model/errors.js";
import { guardStack } from "../model/limits.js";
import { resolveStrictOptions } from "../model/options.js";
import type { InputFormat } from "./formats.js";
import { jsonTable } from "./json/table.js";
import type { Job } from "./options.js";
import { pruneType } from "./prune.js";
import type { RowSchema, SchemaFormat } from "./row-schema.js";
import { type Batch, blockTable, type Table } from "./table.js";

export interface Input extends Table {
  /** The format whose schema the type comes from. */
  origin?: SchemaFormat;
  /** An Avro file's own entries. */
  metadata?: Metadata;
}

export function isJson(format: InputFormat | undefined): format is "json" | "ndjson" | undefined {
  return format === undefined || format === "json" || format === "ndjson";
}

function counted(blocks: BlockSource, { options: { onProgress, signal } }: Job): BlockSource {
  let rows = 0;
  return {
    async next() {
      signal?.throwIfAborted();
      const run = await blocks.next();
      if (!run) return undefined;
      for (const { count } of run) rows += count;
      onProgress?.({ bytes: run[run.length - 1].end, rows });
      return run;
    },
    close: () => blocks.close(),
  };
}

function hasOwnSchema(format: string): Error {
  return usageError(
    `the option schema describes the input, and this ${format} file has its own; the option toSchema describes the output`,
  );
}

async function avroInput(source: ByteSource, job: Job): Promise<Input> {
  const { limits, engine } = job.settings;
  const { signal, compressions } = job.options;
  const { schema, blocks, header } = await openContainer(source, { limits, engine, signal, compressions });
  const given = job.schema;
  if (given && !(given.avro && canonicalForm(given.avro) === canonicalForm(schema)))
    throw hasOwnSchema("Avro");
  const own: RowSchema = { format: "avro", type: schema.type, avro: schema };
  return {
    ...blockTable(own, () => counted(blocks, job), job.exact),
    origin: "avro",
    metadata: header.metadata,
  };
}

function messageInput(source: ByteSource, format: "arf" | "protobuf", job: Job): Input {
  const { schema, settings } = job;
  const name = format === "arf" ? "arf" : "Protobuf";
  if (schema?.format !== format) {
    const hint = schema ? `, not one of ${schema.format}; the option toSchema describes the output` : "";
    throw usageError(
      `${name} data does not describe itself: the option schema must give its ${name} schema${hint}`,
    );
  }
  resolveStrictOptions(name, { invalidUtf8: settings.invalidUtf8 });
  const blocks = (blockBytes: number): BlockSource =>
    counted(Object.assign(new MessageBlocks(source, schema.type, settings.limits), { blockBytes }), job);
  return { ...blockTable(schema, blocks, job.exact), origin: format };
}

async function arrowInput(source: ByteSource, { schema, options }: Job): Promise<Input> {
  if (schema) throw hasOwnSchema("Arrow");
  const { openIpc } = await import("../arrow/read/open.js");
  const { engine, limits, logical, signal, onProgress } = options;
  const reader = await openIpc(source, { engine, limits, logical, signal, onProgress });
  async function* batches(): AsyncGenerator<Batch> {
    let first = 0;
    for await (const rows of reader.batches()) {
      yield { rows, first };
      first += rows.length;
    }
  }
  return { type: reader.type, batches };
}

/** The bytes still hold what is pruned, so only the rows are left. */
function pruned(input: Input, { prunings }: Job): Input {
  if (prunings.length === 0) return input;
  return { ...input, type: guardStack(() => prunings.reduce(pruneType, input.type)), encoded: undefined };
}

/** Reads as far as it takes to know the rows' type. */
export async function openInput(
  source: ByteSource,
  format: InputFormat | undefined,
  job: Job,
): Promise<Input> {
  if (isJson(format)) {
    const schema = job.schema ?? job.toSchema;
    // A schema of the input has the fields to prune. A schema of the output does not, so the JSON loses them.
    const describesInput = job.schema !== undefined && job.toSchema !== undefined;
    const table = await jsonTable(source, format, schema, describesInput ? { ...job, prunings: [] } : job);
    const input = { ...table, origin: schema?.format };
    return describesInput ? pruned(input, job) : input;
  }
  if (format === "avro") return pruned(await avroInput(source, job), job);
  return pruned(format === "arrow" ? await arrowInput(source, job) : messageInput(source, format, job), job);
}
