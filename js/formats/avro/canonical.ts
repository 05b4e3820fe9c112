import { guardStack } from "../../model/limits.js";
import type { Type } from "../../model/types.js";
import { type SchemaInput, toSchema } from "./schema/index.js";
import { avroName, branchesOf } from "./schema/names.js";

/** The Parsing Canonical Form: the same text for all schemas that lay values out alike. */
export function canonicalForm(schema: SchemaInput): string {
  const defined = new Set<Type>();

  function form(type: Type): unknown {
    if (defined.has(type)) return avroName(type);
    switch (type.kind) {
      case "record": {
        defined.add(type);
        const fields = type.fields.map((field) => ({ name: field.name, type: form(field.type) }));
        return { name: type.name, type: "record", fields };
      }
      case "enum":
        defined.add(type);
        return { name: type.name, type: "enum", symbols: type.members.map(({ name }) => name) };
      case "fixed":
        defined.add(type);
        return { name: type.name, type: "fixed", size: type.size };
      case "list":
        return { type: "array", items: form(type.item) };
      case "map":
        return { type: "map", values: form(type.value) };
      default:
        return branchesOf(type)?.map(form) ?? avroName(type);
    }
  }

  // Fingerprints are mostly taken of what others have written.
  const { type } = toSchema(schema, { strict: false });
  return guardStack(() => JSON.stringify(form(type)));
}
