import type { Field, Logical, Type } from "../../model/types.js";
import { avroName, branchesOf, isNamed, isNameless, type NamedType, shortName } from "./schema/names.js";

// Which of a writer's types, fields and branches answer to which of a reader's (the specification's
// "Schema Resolution"). Nothing here looks inside a type.

const PROMOTIONS: Partial<Record<string, readonly string[]>> = {
  int: ["long", "float", "double"],
  long: ["float", "double"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};

const LISTED_BRANCHES = 8;

/** A type as its schema's author would call it. */
export function describeAvro(type: Type): string {
  const branches = branchesOf(type);
  if (branches) {
    const more = branches.length > LISTED_BRANCHES ? ", …" : "";
    return `[${branches.slice(0, LISTED_BRANCHES).map(avroName).join(", ")}${more}]`;
  }
  const base = isNamed(type) && !isNameless(type) ? `${type.kind} ${type.name}` : avroName(type);
  const logical = logicalOf(type);
  if (!logical) return base;
  return `${logical.name === "decimal" ? `decimal(${logical.precision}, ${logical.scale})` : logical.name} (${base})`;
}

function logicalOf(type: Type): Logical | undefined {
  return "logical" in type ? type.logical : undefined;
}

function promotions(type: Type): readonly string[] {
  return isNamed(type) ? [] : (PROMOTIONS[avroName(type)] ?? []);
}

/** Keys under which a reader's type is found, from the best match to the worst. */
function readerKeys(type: Type): string[] {
  if (!isNamed(type)) return unnamedKeys(type);
  const aliases = type.aliases ?? [];
  return [
    ...fullKeys(type, "name", [type.name]),
    ...fullKeys(type, "alias", aliases),
    ...fullKeys(type, "short name", [shortName(type.name)]),
    ...fullKeys(type, "short alias", aliases.map(shortName)),
    ...fullKeys(type, "any name", [""]),
  ];
}

function writerKeys(type: Type): string[] {
  if (!isNamed(type)) return unnamedKeys(type);
  return [
    ...["name", "alias"].flatMap((role) => fullKeys(type, role, [type.name])),
    ...["short name", "short alias"].flatMap((role) => fullKeys(type, role, [shortName(type.name)])),
    ...fullKeys(type, "any name", isNameless(type) ? [""] : []),
  ];
}

/** Under lax rules, a union may have one type twice, with different logical types. */
function unnamedKeys(type: Type): string[] {
  return [`exactly ${describeAvro(type)}`, avroName(type)];
}

function fullKeys(type: NamedType, role: string, names: readonly string[]): string[] {
  return names.map((name) => `${type.kind === "fixed" ? type.size : type.kind} ${role}:${name}`);
}

/**
 * Makes the search for the reader's type that takes a writer's, as an index. The same type wins over a
 * promotion wherever it stands, as in Java, so that a schema reads its own data unchanged.
 */
export function branchFinder(branches: readonly Type[]): (writer: Type) => number | undefined {
  const indexes = new Map<string, number>();
  for (const [index, branch] of branches.entries()) {
    for (const key of readerKeys(branch)) if (!indexes.has(key)) indexes.set(key, index);
  }
  const lookUp = (keys: readonly string[]) => keys.flatMap((key) => indexes.get(key) ?? []);
  return (writer) => lookUp(writerKeys(writer))[0] ?? lookUp(promotions(writer)).sort((a, b) => a - b)[0];
}

/** Whether a value would mean something else to the reader, though the underlying types match. */
export function changesMeaning(writer: Type, reader: Type): boolean {
  const from = logicalOf(writer);
  const to = logicalOf(reader);
  if (from?.name === "decimal" && to?.name === "decimal") {
    return from.scale !== to.scale || from.precision !== to.precision;
  }
  if (from && to) return from.name !== to.name;
  // One side may leave a logical type out, but the bytes of a number are not text.
  const binary = from ? writer : to && reader;
  return binary?.kind === "bytes" && writer.kind !== reader.kind;
}

/** For each of the writer's fields that the reader takes, the reader's index. Names win over aliases. */
export function pairFields(writer: readonly Field[], reader: readonly Field[]): Map<Field, number> {
  const byName = new Map(writer.map((field) => [field.name, field]));
  const pairs = new Map<Field, number>();
  for (const [index, { name }] of reader.entries()) {
    const field = byName.get(name);
    if (field) pairs.set(field, index);
  }
  for (const [index, { name, aliases = [] }] of reader.entries()) {
    if (byName.has(name)) continue;
    const field = aliases.map((alias) => byName.get(alias)).find((found) => found && !pairs.has(found));
    if (field) pairs.set(field, index);
  }
  return pairs;
}
