import { SchemaError } from "../../../model/errors.js";
import { describeValue, quote } from "../../../model/fault.js";
import { type Limits, resolveLimits } from "../../../model/limits.js";
import type { Type } from "../../../model/types.js";
import { isBytes } from "../../../model/values.js";
import { documentFromText, documentFromValue, type JsonDocument } from "./document.js";
import { isJsonObject, type JsonObject } from "./names.js";
import { printType } from "./print.js";
import { Schema, type SchemaInput } from "./schema.js";
import { TypeReader } from "./type-reader.js";

export interface JsonRules {
  limits: Limits;
  strict: boolean;
  /** Documents whose named types the schema may use. */
  references?: readonly JsonDocument[];
}

export function toDocument(input: SchemaInput, { limits, strict }: JsonRules, file?: string): JsonDocument {
  if (typeof input !== "string") {
    if (input === undefined || input instanceof Promise || isBytes(input)) {
      const hint =
        input instanceof Promise ? "; await it first" : input ? "; read the file as text, or call load" : "";
      throw new SchemaError(`expected a schema, found ${describeValue(input)}${hint}`);
    }
    return documentFromValue(input, limits, file);
  }
  if (input.length < 4096 && /^[^\n{["]*\.(avsc|avdl|avpr|json)$/i.test(input)) {
    throw new SchemaError(`expected a schema, found the path ${quote(input)}; load reads a schema file`);
  }
  const isTypeName = /^[\w.]+$/.test(input);
  return isTypeName ? documentFromValue(input, limits, file) : documentFromText(input, limits, file, !strict);
}

export function schemaFromJson(
  document: JsonDocument,
  { limits, strict, references = [] }: JsonRules,
): Schema {
  const reader = new TypeReader(limits, strict);
  // A reference may in turn use a name that the schema defines.
  if (references.length > 0) for (const each of [document, ...references]) reader.declare(each);
  const type = reader.read(document);
  return new Schema(type, reader.borrows ? undefined : document.json);
}

/** The Avro schema that holds the values of any format's type. A `SchemaError` says if there is none. */
export function schemaFromType(type: Type, limits = resolveLimits()): Schema {
  return schemaFromJson(documentFromValue(printType(type), limits), { limits, strict: false });
}

/** As `toSchema`, but IDL and protocols must be parsed already, so that bundles which only read leave their parsers out. */
export function toSchemaFromJson(input: SchemaInput, limits: Limits): Schema {
  if (input instanceof Schema) return input.schema();
  const rules = { limits, strict: true };
  const looksLikeIdl = typeof input === "string" && /^\s*[@a-z]/i.test(input) && /[;{]/.test(input);
  const document = looksLikeIdl ? undefined : toDocument(input, rules);
  const { protocol, type } = isJsonObject(document?.json) ? document.json : ({} as JsonObject);
  if (document && !(protocol && !type)) return schemaFromJson(document, rules);
  throw new SchemaError(
    "here IDL or a protocol must be parsed first: pass the result of avro.parse or avro.load",
  );
}
