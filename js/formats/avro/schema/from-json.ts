import type { Limits } from "../../../model/limits.js";
import type { JsonDocument } from "./document.js";
import { Schema } from "./schema.js";
import { type Excerpt, TypeReader } from "./type-reader.js";

export interface JsonRules {
  limits: Limits;
  strict: boolean;
  /** Those whose named types the schema may use. */
  references?: readonly Excerpt[];
}

export function wholeOf(document: JsonDocument): Excerpt {
  return { document, json: document.json, namespace: "" };
}

export function schemaFromJson(
  document: JsonDocument,
  { limits, strict, references = [] }: JsonRules,
): Schema {
  const reader = new TypeReader(limits, strict);
  // A reference may in turn use a name that the schema defines.
  if (references.length > 0) for (const each of [wholeOf(document), ...references]) reader.declare(each);
  const type = reader.read(document);
  return new Schema(type, reader.borrows ? undefined : document.json);
}
