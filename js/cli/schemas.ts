import { extname } from "node:path";
import type * as arf from "../formats/arf/index.js";
import type * as avro from "../formats/avro/index.js";
import { formatDiagnostic, usageError } from "../model/errors.js";
import type { Limits } from "../model/limits.js";
import { warn } from "./terminal.js";

export type LoadedSchema = { format: "avro"; schema: avro.Schema } | { format: "arf"; schema: arf.Schema };

export type Format = LoadedSchema["format"];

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
};

/** The format of a schema file by its extension, in any case; `undefined` for other files. */
export function schemaFormatOf(path: string): Format | undefined {
  return FORMATS[extname(path).toLowerCase()];
}

async function loadAs(format: Format, path: string, flags: SchemaFlags): Promise<LoadedSchema> {
  const options = { includePaths: flags.include, strict: flags.strict, limits: flags.setLimit };
  switch (format) {
    case "avro":
      return { format, schema: await (await import("../formats/avro/index.js")).load(path, options) };
    case "arf":
      return { format, schema: await (await import("../formats/arf/index.js")).load(path, options) };
  }
}

/** Loads a schema file of any format, with what it imports. */
export async function loadSchema(path: string, flags: SchemaFlags = {}): Promise<LoadedSchema> {
  const format = schemaFormatOf(path);
  if (format) return loadAs(format, path, flags);
  throw usageError(`${path}: expected a schema file, whose name ends in ${Object.keys(FORMATS).join(", ")}`);
}

export function printWarnings({ schema }: LoadedSchema): void {
  for (const warning of schema.warnings) warn(formatDiagnostic(warning));
}
