import type { ParseOptions as TextOptions } from "../../../io/diagnostics/imports.js";
import { SchemaError, usageError } from "../../../model/errors.js";
import { describeValue, quote } from "../../../model/fault.js";
import { resolveLimits } from "../../../model/limits.js";
import { oneOf } from "../../../model/options.js";
import { isBytes } from "../../../model/values.js";
import { idlMembers, isIdl, parseIdl } from "../idl/index.js";
import { isProtocolJson, printTypes, protocolFromJson, schemasIn, splitProtocol } from "../protocol-json.js";
import { documentFromText, type JsonDocument } from "./document.js";
import { type JsonRules, schemaFromJson, wholeOf } from "./from-json.js";
import { Schema, type SchemaInput } from "./schema.js";
import type { Excerpt } from "./type-reader.js";
import { documentFromValue } from "./value-document.js";

export interface ParseOptions extends TextOptions {
  /** Other schemas whose named types this one may use, in any order. */
  references?: readonly SchemaInput[];
  /** Default `true`. `false` takes what a file's header may hold, such as `$` in a name or a wrong default. */
  strict?: boolean;
  /** The named type to take, out of IDL, a protocol or a schema that defines several. Default: the main one. */
  type?: string;
}

function toDocument(input: SchemaInput, { limits, strict }: JsonRules, file?: string): JsonDocument {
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

/** A protocol or IDL lends all the types that it declares. */
function lentBy(
  reference: SchemaInput,
  rules: JsonRules,
  { limits, resolveImport }: ParseOptions,
): Excerpt[] {
  if (typeof reference === "string" && isIdl(reference)) {
    return idlMembers(reference, { limits, resolveImport }, rules).map(schemasIn);
  }
  if (reference instanceof Schema) {
    return [wholeOf(documentFromValue(printTypes(reference.types.values(), ""), rules.limits))];
  }
  const document = toDocument(reference, rules);
  return isProtocolJson(document.json)
    ? splitProtocol(document, rules.strict).members.map(schemasIn)
    : [wholeOf(document)];
}

export function rulesOf(options: ParseOptions): Required<JsonRules> {
  const { limits, strict, references = [] } = options;
  if (!Array.isArray(references)) {
    throw usageError(`references must be a list of schemas, not ${describeValue(references)}`);
  }
  const rules = { limits: resolveLimits(limits), strict: oneOf("strict", strict, [true, false]) };
  return { ...rules, references: references.flatMap((reference) => lentBy(reference, rules, options)) };
}

export function schemaFromDocument(document: JsonDocument, rules: JsonRules): Schema {
  return isProtocolJson(document.json) ? protocolFromJson(document, rules) : schemaFromJson(document, rules);
}

export function pickType(schema: Schema, { type }: Pick<ParseOptions, "type">): Schema {
  return type === undefined ? schema : schema.schema(type);
}

export function parseInput(input: SchemaInput, options: ParseOptions): Schema {
  if (input instanceof Schema) return pickType(input, options);
  const rules = rulesOf(options);
  if (typeof input === "string" && isIdl(input)) return pickType(parseIdl(input, options, rules), options);
  return pickType(schemaFromDocument(toDocument(input, rules, options.file), rules), options);
}

/** For calls that take one schema in any of its forms. A protocol or IDL stands for its main type. */
export function toSchema(
  input: SchemaInput,
  { limits, strict }: Pick<ParseOptions, "limits" | "strict"> = {},
): Schema {
  return parseInput(input, { limits, strict }).schema();
}
