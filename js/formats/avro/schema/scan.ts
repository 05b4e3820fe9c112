import { guardStack } from "../../../model/limits.js";
import {
  definedName,
  definesName,
  isJsonObject,
  type JsonObject,
  namespaceOf,
  primitiveType,
} from "./names.js";

interface NameVisitor {
  /** `enclosing` is the namespace around the definition. */
  define?(fullName: string, json: JsonObject, enclosing: string): void;
  use?(name: string, enclosing: string): void;
}

/** The full names that schemas define, in their order. */
export function definedNames(schemas: readonly { json: unknown; namespace: string }[]): Set<string> {
  const names = new Set<string>();
  for (const { json, namespace } of schemas) {
    guardStack(() => scanNames(json, namespace, { define: (name) => names.add(name) }));
  }
  return names;
}

/** Finds the names that a schema defines and uses, without checking anything. */
export function scanNames(json: unknown, enclosing: string, visitor: NameVisitor): void {
  if (typeof json === "string") {
    if (!primitiveType(json)) visitor.use?.(json, enclosing);
  } else if (Array.isArray(json)) {
    for (const branch of json) scanNames(branch, enclosing, visitor);
  } else if (isJsonObject(json)) {
    if (!definesName(json.type)) {
      const inner = json.type === "array" ? json.items : json.type === "map" ? json.values : json.type;
      scanNames(inner, enclosing, visitor);
    } else if (typeof json.name === "string") {
      const name = definedName(json, enclosing);
      visitor.define?.(name, json, enclosing);
      if (json.type === "enum" || json.type === "fixed" || !Array.isArray(json.fields)) return;
      for (const field of json.fields) scanNames(field?.type, namespaceOf(name), visitor);
    }
  }
}
