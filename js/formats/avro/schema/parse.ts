import { SchemaError } from "../../../model/errors.js";
import { describeValue, quote } from "../../../model/fault.js";
import { type Limits, resolveLimits } from "../../../model/limits.js";
import { oneOf } from "../../../model/options.js";
import { documentFromText, documentFromValue, type JsonDocument } from "./document.js";
import { schemaFromJson } from "./from-json.js";
import { Schema, type SchemaInput } from "./schema.js";

export interface ParseOptions {
  /** The name to show in errors. */
  file?: string;
  /** Other schemas whose named types this one may use, in any order. */
  references?: readonly SchemaInput[];
  /** Default `true`. `false` takes what a file's header may hold, such as `$` in a name or a wrong default. */
  strict?: boolean;
  limits?: Partial<Limits>;
}

export function toDocument(input: SchemaInput, limits: Limits, file?: string): JsonDocument {
  if (typeof input !== "string") {
    if (input === undefined || input instanceof Promise) {
      throw new SchemaError(`expected a schema, found ${describeValue(input)}`);
    }
    return documentFromValue(input, limits, file);
  }
  if (input.length < 4096 && /^[^\n{["]*\.(avsc|avdl|avpr|json)$/i.test(input)) {
    throw new SchemaError(`expected a schema, found the path ${quote(input)}; load reads a schema file`);
  }
  const isTypeName = /^[\w.]+$/.test(input);
  return isTypeName ? documentFromValue(input, limits, file) : documentFromText(input, limits, file);
}

/** Parses a schema from text or from a JSON value. */
export function parse(input: SchemaInput, options: ParseOptions = {}): Schema {
  if (input instanceof Schema) return input;
  const limits = resolveLimits(options.limits);
  const strict = oneOf("strict", options.strict, [true, false]);
  const references = options.references?.map((reference) => toDocument(reference, limits));
  return schemaFromJson(toDocument(input, limits, options.file), { limits, strict, references });
}

/** For calls that take a schema in any of its forms. */
export function toSchema(
  input: SchemaInput,
  { limits, strict }: Pick<ParseOptions, "limits" | "strict"> = {},
): Schema {
  return parse(input, { limits, strict });
}
