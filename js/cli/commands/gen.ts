import { lstat, mkdir, readFile, stat } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { type Command, Option } from "commander";
import { usageError } from "../../model/errors.js";
import type { ShapeOptions } from "../../runtime/description.js";
import { ExitCode, failWith, reportError } from "../failure.js";
import { includeOption, limitOption } from "../options.js";
import { loadSchema, printWarnings, type SchemaFlags } from "../schemas.js";
import { print, warn } from "../terminal.js";

interface Flags extends SchemaFlags, ShapeOptions {
  out: string;
  check?: boolean;
  force?: boolean;
}

interface OutputFile {
  path: string;
  text: string;
}

const EXAMPLES = `
Examples:
  varlane gen shop.arf --out src/generated
  varlane gen user.avsc order.proto --out src/generated --int64 bigint
  varlane gen shop.arf --out src/generated --check`;

/** Reports the errors of every schema, and returns nothing if there were any. */
async function generateAll(given: string[], flags: Flags): Promise<OutputFile[] | undefined> {
  const { generateModule } = await import("../../gen/module.js");
  const { genInput } = await import("../../gen/inputs.js");
  const { outputNames } = await import("../../gen/file-names.js");
  const schemas = new Map(given.map((path) => [resolve(path), path]));
  const names = outputNames([...schemas.keys()]);
  const { int64, unions, fieldNames, logical } = flags;
  const options = { int64, unions, fieldNames, logical: logical ? undefined : false };
  const files: OutputFile[] = [];
  for (const [index, path] of [...schemas.values()].entries()) {
    try {
      const name = names[index];
      if (!name)
        throw usageError("another schema would get the same file name; generate them into two folders");
      const loaded = await loadSchema(path, flags);
      printWarnings(loaded);
      files.push({
        path: join(flags.out, name),
        text: generateModule(genInput(loaded, basename(path)), options),
      });
    } catch (error) {
      reportError(error, String(error).includes(path) ? undefined : path);
    }
  }
  return files.length === schemas.size ? files : undefined;
}

/** What the file holds now, with the line ends that it was written with. */
async function earlierText(path: string): Promise<string | undefined> {
  const stats = await lstat(path).catch(() => undefined);
  if (!stats) return undefined;
  // Writing through a link could change a file outside the folder.
  if (!stats.isFile())
    throw usageError(`${path} is not a regular file, so it is not replaced; remove it first`);
  return (await readFile(path, "utf8")).replaceAll("\r\n", "\n");
}

async function run(schemas: string[], flags: Flags): Promise<void> {
  const folder = await stat(flags.out).catch(() => undefined);
  if (flags.out === "" || (folder && !folder.isDirectory())) throw usageError("--out must name a folder");
  const files = await generateAll(schemas, flags);
  if (!files) return;
  const { GENERATED_MARK } = await import("../../gen/module.js");
  const { writeFileAtomically } = await import("../../io/write-file.js");
  const stale: OutputFile[] = [];
  for (const file of files) {
    const earlier = await earlierText(file.path);
    if (earlier && !earlier.includes(GENERATED_MARK) && !flags.force && !flags.check) {
      throw usageError(`${file.path} was not written by varlane gen; --force replaces it`);
    }
    if (earlier !== file.text) stale.push(file);
  }
  if (flags.check) {
    for (const { path } of stale) warn(`${path} is out of date`);
    if (stale.length > 0) failWith(ExitCode.BadData);
    return;
  }
  await mkdir(flags.out, { recursive: true });
  // A file that is up to date is left alone, so that watchers do not rebuild.
  for (const { path, text } of stale) await writeFileAtomically(path, new TextEncoder().encode(text));
  for (const { path } of files) await print(path);
}

export function register(program: Command): void {
  program
    .command("gen")
    .description("write TypeScript types and codecs, one file for each schema")
    .argument("<schema...>", "arf, Avro or Protobuf schema files")
    .requiredOption("-o, --out <folder>", "where the files go")
    .addOption(
      new Option("--int64 <as>", "how 64-bit integers read").choices(["auto", "bigint", "number", "string"]),
    )
    .addOption(new Option("--unions <as>", "how Avro unions read").choices(["auto", "wrapped"]))
    .addOption(new Option("--field-names <as>", "how fields are named").choices(["declared", "camel"]))
    .option("--no-logical", "read logical types, such as timestamps, as their underlying values")
    .option("--check", "write nothing, and exit 1 if a file is missing or out of date")
    .option("--force", "replace files that varlane gen did not write")
    .addOption(includeOption())
    .addOption(limitOption())
    .addHelpText("after", EXAMPLES)
    .action(run);
}
