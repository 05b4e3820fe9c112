import { type Codec, enginesOf } from "../engine/codec.js";
import { Feed } from "../engine/feed.js";
import type { Reader } from "../engine/reader.js";
import type { Skipped } from "../formats/avro/container/frames.js";
import { open } from "../formats/avro/container/open.js";
import { MAGIC, startsWith } from "../formats/avro/identify.js";
import type { Schema } from "../formats/avro/schema/schema.js";
import { openMessages } from "../io/message-stream.js";
import type { ByteSource } from "../io/source.js";
import { DecodeError, relocate, usageError } from "../model/errors.js";
import { limitError, MiB } from "../model/limits.js";
import { type CodecOptions, resolveOptions, type StreamOptions } from "../model/options.js";
import { describeType } from "../model/types.js";
import type { DataFlags } from "./data-options.js";
import { describeError, ExitCode, failWith } from "./failure.js";
import type { Input } from "./inputs.js";
import { withProgress } from "./progress.js";
import { checkTypeFlag, extensionOf, type LoadedSchema, loadSchema } from "./schemas.js";
import { formatCount, warn } from "./terminal.js";

type Rows = Pick<Reader<unknown>, "ndjson" | "validate"> & { skipped?: readonly Skipped[] };

/** Opens one input, and hands its rows to `work`. */
type ReadRows = (input: Input, work: (rows: Rows) => Promise<void>) => Promise<void>;

type Open = (source: ByteSource, options: StreamOptions, label: string) => Promise<Rows>;

const JSON_EXTENSIONS = [".json", ".jsonl", ".ndjson"];

async function loadReaderSchema(flags: DataFlags): Promise<Schema | undefined> {
  if (flags.readerSchema === undefined) return undefined;
  const loaded = await loadSchema(flags.readerSchema, flags, "avro");
  if (loaded.format !== "avro")
    throw usageError("--reader-schema takes an Avro schema; for others, use --schema");
  // With both schemas, the name is the writer's, and the reader's type may have been renamed.
  if (flags.schema !== undefined && !loaded.schema.types.has(flags.type ?? "")) return loaded.schema.schema();
  checkTypeFlag(loaded, flags.type);
  return loaded.schema.schema(flags.type);
}

function reportSkipped(label: string, { offset, length, rows, error }: Skipped): void {
  const lost = rows === undefined ? "" : ` (${formatCount(rows, "row")})`;
  warn(
    `varlane: ${label}: skipped ${formatCount(length, "byte")}${lost} at offset ${offset}: ${describeError(error)}`,
  );
  failWith(ExitCode.BadData);
}

/** Input that nothing frames has to be read whole. */
async function readWhole(
  source: ByteSource,
  codec: Codec<unknown>,
  counts: "one" | "unknown",
): Promise<Rows> {
  const { decoder } = enginesOf(codec);
  const { limits } = decoder.settings;
  if (await source.fill(limits.messageBytes + 1)) throw limitError("messageBytes", limits);
  const feed = new Feed([source.bytes], counts);
  return {
    async *ndjson() {
      while (!feed.isDone) yield* decoder.json(feed, MiB);
    },
    async validate() {
      while (!feed.isDone) decoder.check(feed, 16 * MiB);
      return feed.index;
    },
  };
}

async function codecFor(
  loaded: LoadedSchema,
  type: string | undefined,
  readerSchema: Schema | undefined,
  options: CodecOptions,
): Promise<Codec<unknown>> {
  checkTypeFlag(loaded, type);
  if (loaded.format === "avro") {
    const written = loaded.schema.schema(type);
    const { codec } = await import("../formats/avro/codec.js");
    return codec(readerSchema ?? written, { ...options, writerSchema: readerSchema && written });
  }
  if (readerSchema) throw usageError("--reader-schema is for Avro; here, give the newer schema as --schema");
  const name =
    type ?? describeType((await import("../convert/row-schema.js")).soleRoot(loaded.schema, "--type"));
  return loaded.format === "arf"
    ? (await import("../formats/arf/index.js")).codec(loaded.schema, name, options)
    : (await import("../formats/protobuf/index.js")).codec(loaded.schema, name, options);
}

function schemaOpener(loaded: LoadedSchema, codec: Codec<unknown>, flags: DataFlags): Open {
  if (flags.recover)
    throw usageError("--recover needs the sync markers of an Avro file, so it cannot go with --schema");
  return async (source, options) => {
    await source.fill(MAGIC.length);
    if (startsWith(source.bytes, MAGIC)) {
      throw usageError(
        "an Avro file carries its schema; leave out --schema, or use --reader-schema to read it as another",
      );
    }
    if (flags.single) return readWhole(source, codec, "one");
    return loaded.format === "avro"
      ? readWhole(source, codec, "unknown")
      : openMessages(source.chunks(), codec, options);
  };
}

/** A file that fails at its first row may just be of another kind. */
function withHint(error: unknown, format: string | undefined, { single }: DataFlags): unknown {
  if (!(error instanceof DecodeError) || format !== "protobuf" || error.index !== 0) return error;
  const hint = single
    ? "if each message follows its length, leave out --single"
    : "if the input is one message with no length before it, add --single";
  return relocate(error, {}, `${error.reason}; ${hint}`);
}

/** Loads the schemas that the flags name, once for all inputs. */
export async function prepareReading(flags: DataFlags): Promise<ReadRows> {
  const { engine, select, logical, fieldNames, invalidUtf8, setLimit: limits, recover } = flags;
  const options = { engine, select, logical, fieldNames, invalidUtf8, limits };
  resolveOptions(options);
  const loaded = flags.schema === undefined ? undefined : await loadSchema(flags.schema, flags);
  const readerSchema = await loadReaderSchema(flags);
  if (!loaded && (flags.single || (flags.type !== undefined && !readerSchema))) {
    throw usageError(`${flags.single ? "--single" : "--type"} needs --schema`);
  }
  const openRows: Open = loaded
    ? schemaOpener(loaded, await codecFor(loaded, flags.type, readerSchema, options), flags)
    : (source, streaming, label) =>
        open(source.chunks(), {
          ...streaming,
          readerSchema,
          recover,
          onSkip: (part) => reportSkipped(label, part),
        });

  return async (input, work) => {
    const { label } = input;
    // With some schemas any bytes are values, so text would be misread rather than refused.
    if (loaded && JSON_EXTENSIONS.includes(extensionOf(input.path))) {
      throw usageError("--schema reads binary data; for rows of JSON, use varlane convert FILE - --schema");
    }
    const source = await input.open();
    try {
      await withProgress(label, source.size, async (onProgress) =>
        work(await openRows(source, { ...options, onProgress }, label)),
      );
    } catch (error) {
      throw withHint(error, loaded?.format, flags);
    }
  };
}
