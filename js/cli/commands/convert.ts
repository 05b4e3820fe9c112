import { access, constants, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { type Command, Option } from "commander";
import { INPUT_FORMATS, OUTPUT_FORMATS } from "../../convert/formats.js";
import type { AnySchema, ConvertOptions, DerivedSchema } from "../../convert/index.js";
import type { Source } from "../../io/source.js";
import { DataError, SchemaError, usageError } from "../../model/errors.js";
import { describeError, reportError } from "../failure.js";
import { collectList, engineOption, includeOption, limitOption, wholeNumber } from "../options.js";
import { withInterrupt, withProgress } from "../progress.js";
import { loadSchema, type SchemaFlags, schemaFormatOf } from "../schemas.js";
import { warn, warnLines, writeOut } from "../terminal.js";

interface Flags extends SchemaFlags, Omit<ConvertOptions, "schema" | "toSchema"> {
  schema?: string;
  toSchema?: string;
  saveSchema?: string;
  force?: boolean;
}

const EXAMPLES = `
Examples:
  varlane convert users.avro users.arrow
  varlane convert users.ndjson users.avro --compression zstandard
  varlane convert users.json users.pb --schema shop.proto --type shop.User
  varlane convert users.avro users.arfb --save-schema users.arf
  varlane convert users.arfb - --schema users.arf --drop password

Extensions: .avro; .arfb, .arf; .pb, .binpb; .ndjson, .jsonl, .json; .arrow, .feather, .arrows.`;

async function schemaAt(path: string | undefined, flags: Flags): Promise<AnySchema | undefined> {
  if (path === undefined) return undefined;
  try {
    return (await loadSchema(path, flags)).schema;
  } catch (error) {
    if (!(error instanceof SchemaError) || schemaFormatOf(path) !== "avro") throw error;
    // It may have been printed from a header, which is not held to the rules for names and defaults.
    const { schema } = await loadSchema(path, { ...flags, strict: false }).catch(() => Promise.reject(error));
    warnLines(`varlane: warning: other Avro readers may refuse this schema: ${describeError(error)}`);
    return schema;
  }
}

/** Before any work, and with the flag that helps. Writing checks again, without a race. */
async function checkDestinations(input: string, output: string, flags: Flags): Promise<void> {
  const { saveSchema, schema, toSchema, force } = flags;
  const isAmong = (path: string, others: (string | undefined)[]): boolean =>
    others.some((other) => other !== undefined && resolve(other) === resolve(path));
  if (schemaFormatOf(output) && isAmong(output, [schema, toSchema])) {
    throw usageError(`${output} is the schema; give the output another name`);
  }
  if (saveSchema !== undefined) {
    if (isAmong(saveSchema, [input, output, schema, toSchema, "-"]))
      throw usageError("--save-schema needs a file of its own");
    await access(dirname(saveSchema), constants.W_OK);
  }
  for (const path of force ? [] : [output, saveSchema]) {
    if (path === undefined || path === "-" || !(await stat(path).catch(() => undefined))?.isFile()) continue;
    throw usageError(`${path} already exists; --force replaces it`);
  }
}

async function toStandardOutput(source: Source, options: ConvertOptions, flags: Flags): Promise<void> {
  const { convert } = await import("../../convert/index.js");
  const { isTTY } = process.stdout;
  if (isTTY && (flags.to ?? "ndjson") !== "ndjson") {
    throw usageError("binary output is not written to a terminal; name a file, or use a pipe");
  }
  for await (const chunk of convert(source, isTTY ? { ...options, to: "ndjson" } : options))
    await writeOut(chunk);
}

async function run(input: string, output: string, flags: Flags): Promise<void> {
  const { force, setLimit: limits } = flags;
  await checkDestinations(input, output, flags);
  if (input === "-" && process.stdin.isTTY)
    throw usageError("standard input is a terminal; name a file, or use a pipe");
  const { convertFile } = await import("../../convert/index.js");
  const source = input === "-" ? process.stdin : input;
  const size = input === "-" ? undefined : (await stat(input)).size;

  let derived: DerivedSchema | undefined;
  const options: ConvertOptions = {
    ...flags,
    limits,
    schema: await schemaAt(flags.schema, flags),
    toSchema: await schemaAt(flags.toSchema, flags),
    onWarning: (message) => warn(`varlane: warning: ${message}`),
    onSchema(schema) {
      derived = schema;
    },
  };
  await withProgress(input, size, async (onProgress) => {
    if (output === "-") return toStandardOutput(source, { ...options, onProgress }, flags);
    await withInterrupt((signal) => convertFile(source, output, { ...options, force, onProgress, signal }));
  });
  await reportSchema(derived, input, flags);
}

/** arf and Protobuf data cannot be read without the schema that wrote it. */
async function reportSchema(derived: DerivedSchema | undefined, input: string, flags: Flags): Promise<void> {
  const { saveSchema, force } = flags;
  if (saveSchema === undefined) {
    if (!derived || derived.format === "avro") return;
    const origin = flags.toSchema ?? flags.schema ?? input;
    const isPrintable = origin !== "-" && !(flags.drop || flags.select || flags.inferRows);
    const command = `varlane schema ${origin} --to ${derived.format === "arf" ? "arf" : "proto"}`;
    const ways = `${isPrintable ? `"${command}" prints and ` : ""}--save-schema FILE saves`;
    warn(`varlane: the rows are ${derived.type} of a derived schema, which ${ways}`);
  } else if (derived) {
    const { writeFileAtomically } = await import("../../io/write-file.js");
    await writeFileAtomically(saveSchema, Buffer.from(derived.text), { mode: force ? "replace" : "create" });
  } else {
    warn(`varlane: warning: no schema was derived for the output, so ${saveSchema} was not written`);
  }
}

export function register(program: Command): void {
  program
    .command("convert")
    .summary("convert rows between Avro, arf, Protobuf, JSON and Arrow")
    .description(
      "Convert rows between Avro, arf, Protobuf, NDJSON and Arrow IPC. Whatever the output cannot hold is an error.",
    )
    .argument("<in>", "the input file, or - for standard input")
    .argument("<out>", "the output file, or - for standard output")
    .addOption(
      new Option(
        "--from <format>",
        "the input's format (default: by magic bytes, extension or schema)",
      ).choices(INPUT_FORMATS),
    )
    .addOption(
      new Option("--to <format>", "the output's format (default: by extension or schema)").choices(
        OUTPUT_FORMATS,
      ),
    )
    .option("-s, --schema <file>", "the schema of the input, or of the output where the input is JSON")
    .option("-t, --type <name>", "the rows' type in --schema")
    .option("--to-schema <file>", "the schema of the output (default: derived from the input)")
    .option("--to-type <name>", "the rows' type in --to-schema")
    .option("--save-schema <file>", "save the schema that is derived for the output")
    .option("--compression <name>", "for Avro output: deflate (default), snappy, zstandard or null")
    .option("--level <n>", "how hard to compress: 0 to 9 for deflate, 1 to 22 for zstandard", wholeNumber)
    .option("--drop <paths>", "leave out these fields, such as notes,user.email", collectList)
    .option("--select <paths>", "keep only these fields", collectList)
    .addOption(
      new Option("--extra-keys <action>", "what to do with fields that the output's schema lacks")
        .choices(["error", "ignore"])
        .default("error"),
    )
    .option(
      "--infer-rows <count>",
      "infer a schema from so many rows of JSON (default: 10000, or 4 MiB)",
      wholeNumber,
    )
    .option("--no-logical", "JSON and Arrow hold the underlying values of logical types")
    .addOption(
      new Option("--invalid-utf8 <action>", "what to do with bad text in Avro or JSON")
        .choices(["error", "replace"])
        .default("error"),
    )
    .option("-f, --force", "replace an existing output file")
    .addOption(includeOption())
    .addOption(engineOption())
    .addOption(limitOption())
    .addHelpText("after", EXAMPLES)
    .action((input: string, output: string, flags: Flags) =>
      run(input, output, flags).catch((error) =>
        reportError(error, error instanceof DataError && input !== "-" ? input : undefined),
      ),
    );
}
