import { childTypes, type Type } from "../../../model/types.js";
import { avroName } from "../schema/names.js";
import type { Schema } from "../schema/schema.js";

/** All that decides what a type's own bytes mean, leaving out its children. */
function outline(type: Type): string {
  const parts: unknown[] = [type.kind, avroName(type)];
  if (type.kind === "record") parts.push(type.fields.map(({ name }) => name));
  else if (type.kind === "enum") parts.push(type.members.map(({ name }) => name));
  else if (type.kind === "union") parts.push(type.branches.length);
  else if (type.kind === "optional") parts.push(type.nullLast === true);
  else if (type.kind === "fixed") parts.push(type.size);
  if ("logical" in type) parts.push(type.logical);
  return JSON.stringify(parts);
}

/** Whether bytes of one schema are the same values in the other. Docs, defaults and aliases may differ. */
export function sameEncoding(first: Schema, second: Schema): boolean {
  const partners = new Map([[first.type, second.type]]);
  for (const [type, partner] of partners) {
    if (outline(type) !== outline(partner)) return false;
    const others = childTypes(partner);
    for (const [index, child] of childTypes(type).entries()) {
      if (!partners.has(child)) partners.set(child, others[index]);
      else if (partners.get(child) !== others[index]) return false;
    }
  }
  return true;
}
