import type { Compressions } from "../io/compression/compression.js";
import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { exactSettings, oneOf, resolveOptions, type Settings, type StreamOptions } from "../model/options.js";
import { INPUT_FORMATS, type InputFormat, OUTPUT_FORMATS, type OutputFormat } from "./formats.js";
import type { Pruning } from "./prune.js";
import { type AnySchema, type DerivedSchema, type RowSchema, rowSchemaOf } from "./row-schema.js";

type Shared = "engine" | "codegen" | "select" | "invalidUtf8" | "limits" | "signal" | "onProgress";

/** What says how to read the input. `onProgress` counts its bytes and rows. */
export interface InputOptions extends Pick<StreamOptions, Shared> {
  /** Default: by magic bytes, the extension or `schema`. */
  from?: InputFormat;
  /** Describes the input or, where that is JSON and there is no `toSchema`, the output. */
  schema?: AnySchema;
  /** The rows' type in `schema`. Default: the only one that no other uses. */
  type?: string;
  /** Paths of fields to leave out, such as `["notes", "user.email"]`. Default: none. */
  drop?: readonly string[];
  /** Fields that the target lacks. Default `"error"`; `"ignore"` drops them. */
  extraKeys?: "error" | "ignore";
  /** `false` has JSON and Arrow hold the underlying values of logical types. Default `true`. */
  logical?: boolean;
  /** How many rows of JSON a schema is inferred from. Default: 10,000, or fewer if they fill 4 MiB. */
  inferRows?: number;
  /** Avro compressions of your own, by the name that files give them. */
  compressions?: Compressions;
}

export interface ConvertOptions extends InputOptions {
  /** Default: the format of the output's schema, or else `"ndjson"`. */
  to?: OutputFormat;
  /** Describes the output. Default: derived from the input's type. */
  toSchema?: AnySchema;
  /** The rows' type in `toSchema`. Default: the only one that no other uses. */
  toType?: string;
  /** For Avro output. Default `"deflate"`. */
  compression?: string;
  /** How hard to compress, as in `avro.write`. Default: the compression's own. */
  level?: number;
  /** Called before any output with the schema that was derived for it, if one was. */
  onSchema?: (schema: DerivedSchema) => void | Promise<void>;
  /** Told if Protobuf's unknown fields are left out, or if JSON lacks a path to drop or select. Default `console.warn`. */
  onWarning?: (message: string) => void;
}

/** Options, checked. */
export interface Job {
  options: ConvertOptions;
  /** For plain JSON and columns. */
  settings: Settings;
  exact: Settings;
  schema: RowSchema | undefined;
  toSchema: RowSchema | undefined;
  prunings: Pruning[];
  warn(message: string): void;
}

export function jobOf(options: ConvertOptions): Job {
  if (typeof options !== "object" || options === null) {
    const hint = typeof options === "string" ? "; convertFile writes to a path" : "";
    throw usageError(`expected options such as { to: "avro" }, found ${describeValue(options)}${hint}`);
  }
  const { engine, codegen, select, invalidUtf8, limits, drop, inferRows } = options;
  oneOf("from", options.from, INPUT_FORMATS);
  oneOf("to", options.to, OUTPUT_FORMATS);
  const logical = oneOf("logical", options.logical, [true, false]);
  const extraKeys = oneOf("extraKeys", options.extraKeys, ["error", "ignore"]);
  if (drop !== undefined && !(Array.isArray(drop) && drop.every((path) => typeof path === "string"))) {
    throw usageError(
      `drop must be a list of paths such as ["notes", "user.email"], not ${describeValue(drop)}`,
    );
  }
  if (inferRows !== undefined && !(typeof inferRows === "number" && inferRows >= 1)) {
    throw usageError(`inferRows must be a number from 1 up, not ${describeValue(inferRows)}`);
  }
  const checked = resolveOptions({ engine, codegen, select, invalidUtf8, limits, logical, extraKeys });
  const settings = { ...checked, select: undefined };

  const rowSchema = (
    schemaOption: "schema" | "toSchema",
    typeOption: "type" | "toType",
  ): RowSchema | undefined => {
    const [schema, type] = [options[schemaOption], options[typeOption]];
    if (schema !== undefined) return rowSchemaOf(schema, type, typeOption, settings.limits);
    if (type !== undefined) throw usageError(`the option ${typeOption} needs the option ${schemaOption}`);
    return undefined;
  };
  const prunings: Pruning[] = [];
  if (drop?.length) prunings.push({ verb: "drop", paths: drop });
  if (select) prunings.push({ verb: "select", paths: select });
  return {
    options,
    settings,
    exact: exactSettings(settings),
    schema: rowSchema("schema", "type"),
    toSchema: rowSchema("toSchema", "toType"),
    prunings,
    warn: options.onWarning ?? console.warn,
  };
}
