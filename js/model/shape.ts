import { SchemaError } from "./errors.js";
import { quote } from "./fault.js";
import { conversionOf } from "./logical/conversion.js";
import type { Settings } from "./options.js";
import type { EnumType, RecordType, Type, UnionType } from "./types.js";
import type { JsKind } from "./values.js";

export function camelCase(name: string): string {
  return name.replace(/(?<=[^_])_+([^_])/g, (_, letter: string) => letter.toUpperCase());
}

/** The key of each field in rows, columns and plain JSON. */
export function fieldKeys(type: RecordType, { fieldNames }: Pick<Settings, "fieldNames">): string[] {
  const names = type.fields.map(({ name }) => name);
  if (fieldNames === "declared") return names;
  const owners = new Map<string, string>();
  for (const name of names) {
    const key = camelCase(name);
    const rival = owners.get(key);
    if (rival !== undefined) {
      throw new SchemaError(
        `${quote(rival)} and ${quote(name)} of ${type.name} are the same in camel case; leave out fieldNames`,
      );
    }
    owners.set(key, name);
  }
  return [...owners.keys()];
}

/** For each number, the index of the first member that has it. */
export function memberIndexes(type: EnumType): Map<number, number> {
  const indexes = new Map<number, number>();
  type.members.forEach(({ value }, index) => {
    if (!indexes.has(value)) indexes.set(value, index);
  });
  return indexes;
}

/** The kinds of JS value that a type reads as; `undefined` if a user's converter decides. */
function jsKinds(type: Type, settings: Settings): JsKind[] | undefined {
  const conversion = conversionOf(type, settings);
  if (conversion) return conversion.holds && [conversion.holds];
  switch (type.kind) {
    case "null":
    case "string":
    case "bytes":
      return [type.kind];
    case "bool":
      return ["boolean"];
    case "int":
      return type.bits === 64 ? ["number", "bigint"] : ["number"];
    case "float":
      return ["number"];
    case "fixed":
      return ["bytes"];
    case "enum":
      return type.open ? ["string", "number"] : ["string"];
    case "list":
      return ["array"];
    case "map":
      return [type.asObject ? "object" : "map"];
    case "record":
      return ["object"];
    default:
      return undefined;
  }
}

/** The branch for each kind of JS value, if the union reads bare; `undefined` if it reads wrapped. */
export function bareBranches(type: UnionType, settings: Settings): Map<JsKind, number> | undefined {
  if (settings.exact || settings.unions === "wrapped") return undefined;
  const branches = new Map<JsKind, number>();
  for (const [index, branch] of type.branches.entries()) {
    const kinds = jsKinds(branch, settings);
    if (!kinds || kinds.some((kind) => branches.has(kind))) return undefined;
    for (const kind of kinds) branches.set(kind, index);
  }
  return branches;
}
