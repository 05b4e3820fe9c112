import { extname } from "node:path";
import type * as avro from "../formats/avro/index.js";
import type { LoadedSchema } from "../gen/inputs.js";
import { decodeText } from "../io/text.js";
import { SchemaError, usageError } from "../model/errors.js";
import { type Limits, limitError, resolveLimits } from "../model/limits.js";
import { describeDiagnostic } from "./failure.js";
import type { Input } from "./inputs.js";
import { warnLines } from "./terminal.js";

export type { LoadedSchema };

type Format = LoadedSchema["format"];

/** As commander gives them. */
export interface SchemaFlags {
  include?: string[];
  strict?: boolean;
  setLimit?: Partial<Limits>;
}

const FORMATS: Readonly<Record<string, Format>> = {
  ".avsc": "avro",
  ".avdl": "avro",
  ".avpr": "avro",
  ".json": "avro",
  ".arf": "arf",
  ".proto": "protobuf",
  ".desc": "protobuf",
  ".protoset": "protobuf",
};

/** Names that data has too, so they count only where a schema is asked for. */
const SHARED_EXTENSIONS: Readonly<Record<string, Format>> = {
  ".avro": "avro",
  ".binpb": "protobuf",
  ".pb": "protobuf",
};

export function extensionOf(path: string): string {
  return extname(path).toLowerCase();
}

/** The format of a schema file by its extension, in any case; `undefined` for other files. */
export function schemaFormatOf(path: string): Format | undefined {
  return FORMATS[extensionOf(path)];
}

async function loadAvro(path: string, options: avro.LoadOptions): Promise<avro.Schema> {
  if (extensionOf(path) !== ".avro")
    return (await import("../formats/avro/schema/load.js")).load(path, options);
  const file = await (await import("../formats/avro/container/open.js")).open(path, {
    limits: options.limits,
  });
  await file.close();
  return file.schema;
}

/** Loads a schema file with what it imports, or an Avro file's own. `otherwise` is for an unknown extension. */
export async function loadSchema(
  path: string,
  flags: SchemaFlags = {},
  otherwise?: Format,
): Promise<LoadedSchema> {
  const format = schemaFormatOf(path) ?? SHARED_EXTENSIONS[extensionOf(path)] ?? otherwise;
  const options = { includePaths: flags.include, strict: flags.strict, limits: flags.setLimit };
  switch (format) {
    case "avro":
      return { format, schema: await loadAvro(path, options) };
    case "arf":
      return { format, schema: await (await import("../formats/arf/index.js")).load(path, options) };
    case "protobuf":
      return { format, schema: await (await import("../formats/protobuf/index.js")).load(path, options) };
    default:
      throw usageError(
        `${path}: expected a schema file, whose name ends in ${Object.keys(FORMATS).join(", ")}`,
      );
  }
}

export const SNIFFED_BYTES = 4096;
const SCHEMA_SIGNS = [
  /"type"\s*:\s*"(?:record|enum|fixed|array|map)"|"protocol"\s*:/,
  /"(?:fields|symbols|size|items|values|types|messages)"\s*:/,
];

/** Whether JSON starts as an Avro schema or protocol does, and not as rows. */
export async function looksLikeSchema(input: Input): Promise<boolean> {
  const source = await input.open();
  await source.fill(SNIFFED_BYTES);
  // Dropping zeros lets UTF-16 pass.
  const head = Buffer.from(source.bytes.subarray(0, SNIFFED_BYTES)).toString().replaceAll("\0", "");
  const hasSecondRow = /\}\s*\n\s*\{/.test(head);
  return /^[\s\ufffd]*[[{/]/.test(head) && !hasSecondRow && SCHEMA_SIGNS.every((sign) => sign.test(head));
}

/** Whether the input is a pipe or a file with no extension, and holds an Avro schema. */
export async function isUnnamedSchema(input: Input): Promise<boolean> {
  return extensionOf(input.path) === "" && looksLikeSchema(input);
}

/** As `loadSchema`, but input with no extension is taken for Avro. */
export async function loadInputSchema(input: Input, flags: SchemaFlags): Promise<LoadedSchema> {
  if (extensionOf(input.path) !== "") return loadSchema(input.path, flags);
  const source = await input.open();
  const limits = resolveLimits(flags.setLimit);
  if (await source.fill(limits.schemaBytes + 1)) throw limitError("schemaBytes", limits);
  const { parse } = await import("../formats/avro/schema/parse.js");
  return { format: "avro", schema: parse(decodeText(source.bytes), { strict: flags.strict, limits }) };
}

/** A name from `--type` that the schema lacks is bad usage, not a bad schema. */
export function checkTypeFlag({ format, schema }: LoadedSchema, name: string | undefined): void {
  try {
    if (format === "avro") schema.schema(name);
    else if (name !== undefined) schema.type(name);
  } catch (error) {
    throw error instanceof SchemaError ? usageError(`--type: ${error.message}`) : error;
  }
}

export function printWarnings({ schema }: LoadedSchema): void {
  for (const warning of schema.warnings) warnLines(describeDiagnostic(warning));
}
