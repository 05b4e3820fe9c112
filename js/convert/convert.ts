import { compressorFor } from "../io/compression/compressor.js";
import { isPath } from "../io/producers.js";
import { type ByteSource, openSource, type Source } from "../io/source.js";
import { writeFileAtomically } from "../io/write-file.js";
import { EncodeError, usageError } from "../model/errors.js";
import { describeValue, publicError } from "../model/fault.js";
import { guardStack } from "../model/limits.js";
import { oneOf, type Progress } from "../model/options.js";
import type { RecordType } from "../model/types.js";
import { inputFormatOf, outputFormatOf } from "./detect.js";
import { OUTPUT_FORMATS, type OutputFormat } from "./formats.js";
import { type Input, isJson, openInput } from "./input.js";
import { type MappingOptions, valueMapper } from "./map/values.js";
import { type ConvertOptions, type Job, jobOf } from "./options.js";
import { outputChunks } from "./output.js";
import {
  type DerivedSchema,
  parseDerived,
  printDerived,
  type RowSchema,
  type SchemaFormat,
} from "./row-schema.js";
import { decoderOf, encodedTable, inspected, type Table } from "./table.js";

export interface ConvertFileOptions extends ConvertOptions {
  /** Replace an existing file. Default `false`, which makes one an error with the code `EEXIST`. */
  force?: boolean;
}

export interface ConvertResult {
  rows: number;
  /** The schema that was derived for the output, if one was. */
  schema: DerivedSchema | undefined;
}

function hasSchema(format: OutputFormat): format is SchemaFormat {
  return format === "avro" || format === "arf" || format === "protobuf";
}

/** One run, from a source that is open to the output's bytes. */
class Conversion {
  private hasWarned = false;

  constructor(
    private readonly job: Job,
    private readonly to: OutputFormat,
  ) {}

  async *chunks(input: Input): AsyncGenerator<Uint8Array> {
    const { job, to } = this;
    const { toSchema, settings, options } = job;
    let table: Table = input;
    if (toSchema && table.encoded?.schema !== toSchema) table = this.recode(table, toSchema);

    const { encoded } = table;
    if (!hasSchema(to)) {
      if (encoded?.isRaw && encoded.schema.format === "protobuf")
        table = this.watchingUnknownFields(table, encoded);
    } else if (encoded?.schema.format !== to) {
      const derived = printDerived(table.type, to, (toSchema?.format ?? input.origin) === to);
      table = this.recode(table, parseDerived(derived, settings.limits));
      await options.onSchema?.(derived);
    } else if (encoded.isRaw && settings.invalidUtf8 === "replace") {
      table = this.recode(table, encoded.schema);
    }
    // Entries such as Iceberg's describe the schema, so they go only with it.
    const keepsSchema = table.encoded?.schema === input.encoded?.schema;
    yield* outputChunks(table, to, job, keepsSchema ? input.metadata : undefined);
  }

  private readonly onUnknownFields = ({ name }: RecordType): void => {
    if (this.hasWarned) return;
    this.hasWarned = true;
    this.job.warn(
      `the input has Protobuf fields that the schema of ${name} does not know, and the output leaves them out`,
    );
  };

  private recode(table: Table, target: RowSchema): Table {
    const options: MappingOptions = {
      dropsExtraFields: this.job.settings.extraKeys === "ignore",
      carriesUnknownFields: this.to === "protobuf",
      onUnknownFields: this.onUnknownFields,
    };
    try {
      return encodedTable(
        table.batches(),
        valueMapper(table.type, target.type, options),
        target,
        this.job.exact,
      );
    } catch (error) {
      throw publicError(error, EncodeError);
    }
  }

  /** JSON and columns pass over unknown fields without a word, so rows are built until the first is seen. */
  private watchingUnknownFields(table: Table, encoded: NonNullable<Table["encoded"]>): Table {
    const { type } = table;
    const visit = guardStack(() => valueMapper(type, type, { onUnknownFields: this.onUnknownFields }));
    const decoder = decoderOf(encoded.schema, this.job.exact);
    const blocks: typeof encoded.blocks = (size) =>
      inspected(encoded.blocks(size), decoder, async (reader) => {
        if (this.hasWarned) return;
        for await (const rows of reader.batches()) guardStack(() => rows.forEach((row) => void visit(row)));
      });
    return { ...table, encoded: { ...encoded, blocks } };
  }
}

/** `fallback` is the format if nothing names one. */
async function* run(
  source: ByteSource,
  location: unknown,
  job: Job,
  fallback?: OutputFormat,
): AsyncGenerator<Uint8Array> {
  const { options, schema, toSchema } = job;
  const from = options.from ?? (await inputFormatOf(source, location, schema?.format));
  const to = options.to ?? toSchema?.format ?? (isJson(from) ? schema?.format : undefined) ?? fallback;
  if (!to) {
    throw usageError(
      `the output's name does not say its format; the option to takes ${OUTPUT_FORMATS.join(", ")}`,
    );
  }
  const forAvro = (["compression", "level"] as const).find((name) => options[name] !== undefined);
  if (forAvro && to !== "avro")
    throw usageError(`the option ${forAvro} is for Avro, and the output is ${to}`);
  yield* new Conversion(job, to).chunks(await openInput(source, from, job));
}

function converted(
  input: Source,
  options: ConvertOptions,
  fallback?: OutputFormat,
): ReadableStream<Uint8Array> {
  const job = jobOf(options);
  const { signal, compression, compressions, level } = options;
  // A bad name or level is refused before the source is touched.
  compressorFor(compression ?? "deflate", { ...job.settings, level }, compressions);
  let opening: Promise<ByteSource> | undefined;
  let chunks: AsyncGenerator<Uint8Array> | undefined;
  let isCancelled = false;
  const open = (): Promise<ByteSource> => {
    opening ??= openSource(input, { signal });
    return opening;
  };
  const close = (): Promise<void> =>
    open()
      .then((source) => source.close())
      .catch(() => {});

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      chunks ??= run(await open(), input, job, fallback);
      let next = await chunks.next();
      while (next.value?.length === 0) next = await chunks.next();
      // An abort closes the source, which must not pass for its end.
      signal?.throwIfAborted();
      if (next.done) await close();
      if (isCancelled) return;
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    } catch (error) {
      await close();
      throw signal?.aborted ? signal.reason : error;
    }
  }

  async function cancel(): Promise<void> {
    isCancelled = true;
    await close();
    await chunks?.return(undefined);
  }

  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

/**
 * Converts rows between Avro, arf, Protobuf, JSON and Arrow IPC in constant memory, reading the source only
 * as fast as the stream is read. Whatever the output cannot hold fails the stream, with the field and the row.
 */
export function convert(source: Source, options: ConvertOptions = {}): ReadableStream<Uint8Array> {
  return converted(source, options, "ndjson");
}

/** `convert` into a file, which appears only when it is whole. Its extension is the default of `to`. */
export async function convertFile(
  source: Source,
  path: string | URL,
  options: ConvertFileOptions = {},
): Promise<ConvertResult> {
  if (!isPath(path)) throw usageError(`expected the output's path, found ${describeValue(path)}`);
  const mode = oneOf("force", options.force, [false, true]) ? "replace" : "create";
  const result: ConvertResult = { rows: 0, schema: undefined };
  const stream = converted(source, {
    ...options,
    to: options.to ?? outputFormatOf(path),
    onSchema(schema) {
      result.schema = schema;
      return options.onSchema?.(schema);
    },
    onProgress(progress: Progress) {
      result.rows = progress.rows;
      options.onProgress?.(progress);
    },
  });
  await writeFileAtomically(path, stream, { mode, signal: options.signal });
  return result;
}
