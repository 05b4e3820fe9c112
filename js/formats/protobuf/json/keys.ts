import type { Field, RecordType } from "../../../model/types.js";

/**
 * The field that each key of a message's JSON stands for. A JSON name outranks another field's declared
 * name, and one that two fields share, as proto2 allows, stands for neither.
 */
export function fieldsByKey({ fields }: RecordType): Map<string, Field> {
  const byJsonName = new Map<string, Field | undefined>();
  for (const field of fields) {
    const key = field.jsonName ?? field.name;
    byJsonName.set(key, byJsonName.has(key) ? undefined : field);
  }
  const byKey = new Map(fields.map((field) => [field.name, field]));
  for (const [key, field] of byJsonName) if (field) byKey.set(key, field);
  return byKey;
}
