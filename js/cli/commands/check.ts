import { type Command, Option } from "commander";
import type { Break } from "../../model/compatibility.js";
import { usageError } from "../../model/errors.js";
import { addDataOptions, type DataFlags } from "../data-options.js";
import { ExitCode, failWith } from "../failure.js";
import { forEachInput, type Input } from "../inputs.js";
import { collect } from "../options.js";
import {
  checkTypeFlag,
  isUnnamedSchema,
  type LoadedSchema,
  loadInputSchema,
  loadSchema,
  printWarnings,
  schemaFormatOf,
} from "../schemas.js";
import { formatCount, print } from "../terminal.js";

interface Flags extends DataFlags {
  against?: string[];
  mode?: "backward" | "forward" | "full";
  jsonNames?: boolean;
}

const EXAMPLES = `
Examples:
  varlane check users.avro
  varlane check orders.bin --schema shop.arf --type shop.v1.Order
  varlane check shop.arf shop.proto user.avsc --strict
  varlane check next.avsc --against previous.avsc --mode full
  varlane check next/shop.proto --against released/shop.proto`;

async function findBreaks(next: LoadedSchema, previous: LoadedSchema, flags: Flags): Promise<Break[]> {
  const { mode, type, jsonNames } = flags;
  if (jsonNames && next.format !== "protobuf") throw usageError("--json-names is for Protobuf");
  if (next.format === "avro" && previous.format === "avro") {
    const { checkCompatibility } = await import("../../formats/avro/compatibility.js");
    checkTypeFlag(next, type);
    checkTypeFlag(previous, type);
    return checkCompatibility(next.schema.schema(type), previous.schema.schema(type), { mode });
  }
  if (next.format !== previous.format) {
    throw usageError(`--against compares schemas of one format, not ${next.format} with ${previous.format}`);
  }
  if ((mode ?? "full") !== "full" || type !== undefined) {
    throw usageError("--mode and --type are for Avro; in other formats, every type is checked both ways");
  }
  if (next.format === "arf") {
    const { checkCompatibility } = await import("../../formats/arf/index.js");
    return checkCompatibility(next.schema, previous.schema as typeof next.schema);
  }
  const { checkCompatibility } = await import("../../formats/protobuf/index.js");
  type Schema = Parameters<typeof checkCompatibility>[0];
  return checkCompatibility(next.schema as Schema, previous.schema as Schema, { json: jsonNames });
}

async function checkSchema(input: Input, flags: Flags): Promise<void> {
  const loaded = await loadInputSchema(input, flags);
  printWarnings(loaded);
  const { length: warnings } = loaded.schema.warnings;
  if (flags.strict && warnings > 0) failWith(ExitCode.BadData);
  if (!flags.against) {
    if (flags.type !== undefined) checkTypeFlag(loaded, flags.type);
    const verdict = flags.strict && warnings > 0 ? "failed --strict" : "ok";
    const types = formatCount(loaded.schema.types.size, "named type");
    await print(
      `${input.label}: ${verdict}, ${types}${warnings > 0 ? `, ${formatCount(warnings, "warning")}` : ""}`,
    );
  }
  for (const earlier of flags.against ?? []) {
    // What has been released cannot be mended, so --strict is not held against it.
    const previous = await loadSchema(earlier, { ...flags, strict: false }, loaded.format);
    const breaks = await findBreaks(loaded, previous, flags);
    if (breaks.length > 0) failWith(ExitCode.BadData);
    for (const { rule, path: where, message } of breaks) {
      await print(`${input.label}: ${where && `${where}: `}${message} [${rule}]`);
    }
    await print(
      `${input.label}: ${breaks.length ? `${formatCount(breaks.length, "break")} against` : "compatible with"} ${earlier}`,
    );
  }
}

async function run(files: string[], flags: Flags): Promise<void> {
  if (flags.against && (files.length === 0 || flags.schema !== undefined)) {
    throw usageError("--against compares schemas, as in: varlane check NEW --against OLD");
  }
  if (!flags.against && (flags.mode || flags.jsonNames)) {
    throw usageError(`${flags.mode ? "--mode" : "--json-names"} needs --against`);
  }
  const isSchema = (path: string): boolean =>
    flags.against !== undefined || (flags.schema === undefined && schemaFormatOf(path) !== undefined);
  const hasData = files.length === 0 || !files.every(isSchema);
  // A value past the range of a Date is still valid data.
  const logical = { date: false, "timestamp-millis": false } as const;
  const readRows = hasData && (await (await import("../data.js")).prepareReading({ ...flags, logical }));
  await forEachInput(files, async (input) => {
    const isPipedSchema = flags.schema === undefined && (await isUnnamedSchema(input));
    if (!readRows || isPipedSchema || isSchema(input.path)) return checkSchema(input, flags);
    await readRows(input, async (rows) => {
      const count = formatCount(await rows.validate(), "row");
      await print(
        `${input.label}: ${rows.skipped?.length ? `damaged, ${count} can be read` : `ok, ${count}`}`,
      );
    });
  });
}

export function register(program: Command): void {
  const command = program
    .command("check")
    .description("check every row of data, a schema, or a schema against an earlier one")
    .argument("[file...]", "data or schema files; standard input if there is none, or for -")
    .option("--against <file>", "report what the schema breaks of this earlier one (repeatable)", collect)
    .addOption(
      new Option("--mode <direction>", "for Avro; backward (default): the new schema reads old data").choices(
        ["backward", "forward", "full"],
      ),
    )
    .option("--json-names", "for Protobuf, also report what breaks its JSON encoding")
    .option("--strict", "fail on a schema's warnings too");
  addDataOptions(command).addHelpText("after", EXAMPLES).action(run);
}
