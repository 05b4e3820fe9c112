import { type Command, Option } from "commander";
import type { SchemaLanguage } from "../../convert/index.js";
import { stringifyJson } from "../../io/json/stringify.js";
import { SchemaError, usageError } from "../../model/errors.js";
import { resolveLimits } from "../../model/limits.js";
import { forEachInput, type Input } from "../inputs.js";
import { collectList, includeOption, limitOption, wholeNumber } from "../options.js";
import {
  checkTypeFlag,
  extensionOf,
  isUnnamedSchema,
  type LoadedSchema,
  loadInputSchema,
  loadSchema,
  looksLikeSchema,
  type SchemaFlags,
  SNIFFED_BYTES,
  schemaFormatOf,
} from "../schemas.js";
import { printLines } from "../terminal.js";

interface Flags extends SchemaFlags {
  to?: SchemaLanguage;
  type?: string;
  select?: string[];
  drop?: string[];
  inferRows?: number;
}

const EXAMPLES = `
Examples:
  varlane schema users.avro > users.avsc
  varlane schema users.avro --to ts
  varlane schema shop.proto --type shop.Order --to avro
  varlane schema events.ndjson --to proto`;

/** A `.json` file may hold a schema or rows. One that fails as a schema is rows, unless it looks like one. */
async function loadIfSchema(input: Input, flags: Flags): Promise<LoadedSchema | undefined> {
  if (await isUnnamedSchema(input)) return loadInputSchema(input, flags);
  if (!schemaFormatOf(input.path)) return undefined;
  if (extensionOf(input.path) !== ".json" || (await looksLikeSchema(input)))
    return loadSchema(input.path, flags);
  if ((await input.open()).available >= SNIFFED_BYTES) return undefined;
  return loadSchema(input.path, flags).catch((error) => {
    if (!(error instanceof SchemaError)) throw error;
    return undefined;
  });
}

async function loadIfContainer(input: Input, flags: Flags): Promise<LoadedSchema | undefined> {
  const { MAGIC, startsWith } = await import("../../formats/avro/identify.js");
  const source = await input.open();
  await source.fill(MAGIC.length);
  if (!startsWith(source.bytes, MAGIC) && extensionOf(input.path) !== ".avro") return undefined;
  const { openContainer } = await import("../../formats/avro/container/blocks.js");
  return {
    format: "avro",
    schema: (await openContainer(source, { limits: resolveLimits(flags.setLimit) })).schema,
  };
}

async function schemaText(input: Input, flags: Flags): Promise<string> {
  const { to, type, select, drop, inferRows, setLimit: limits } = flags;
  const loaded =
    (await loadIfSchema(input, flags)) ?? (select || drop ? undefined : await loadIfContainer(input, flags));
  if (loaded && (select || drop)) throw usageError("--select and --drop are for data files, not schemas");
  if (loaded && type !== undefined) checkTypeFlag(loaded, type);
  if (loaded?.format === "avro" && (to ?? "avro") === "avro") {
    // As written, with every attribute. A whole protocol stays a protocol unless Avro's schema is asked for.
    return stringifyJson(type === undefined && !to ? loaded.schema : loaded.schema.schema(type), 2);
  }
  const { deriveSchema, inferSchema } = await import("../../convert/index.js");
  if (loaded) return deriveSchema(loaded.schema, { to: to ?? loaded.format, type, limits });
  if (type !== undefined)
    throw usageError("--type is for schemas and Avro files, without --select or --drop");
  const source = await input.open();
  // A path goes as it is, since its extension may tell the format.
  return inferSchema(source.size === undefined ? source.chunks() : input.path, {
    to,
    select,
    drop,
    inferRows,
    limits,
  });
}

async function run(files: string[], flags: Flags): Promise<void> {
  await forEachInput(files, async (input) => {
    const text = await schemaText(input, flags);
    await printLines(text.replaceAll("\r\n", "\n").replaceAll("\t", " ").trimEnd());
  });
}

export function register(program: Command): void {
  const languages = ["avro", "arf", "proto", "json-schema", "ts"];
  program
    .command("schema")
    .description("print the schema of a data or schema file, in any schema language")
    .argument(
      "[file...]",
      "Avro, Arrow or JSON data, or schema files; standard input if there is none, or for -",
    )
    .addOption(new Option("--to <language>", "default: the schema's own, or avro").choices(languages))
    .option("-t, --type <name>", "the type to print, if the schema has several")
    .option("--select <paths>", "keep only these fields of a data file (repeatable)", collectList)
    .option("--drop <paths>", "leave these fields of a data file out (repeatable)", collectList)
    .option("--infer-rows <rows>", "how many rows of JSON to infer from (default: 10000)", wholeNumber)
    .addOption(includeOption())
    .addOption(limitOption())
    .addHelpText("after", EXAMPLES)
    .action(run);
}
