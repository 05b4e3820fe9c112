import type { Break } from "../../model/compatibility.js";
import { describeType, type EnumType, type RecordType, type Type } from "../../model/types.js";
import { type DeclaredType, type Method, requireSchema, type Schema, type Service } from "./schema.js";

type Report = (rule: string, path: string, message: string) => void;

/** As a schema spells it. Declared types are compared by name here, and by content on their own. */
function spell(type: Type | undefined): string {
  switch (type?.kind) {
    case undefined:
      return "none";
    case "list":
      return `array<${spell(type.item)}>`;
    case "optional":
      return `optional<${spell(type.item)}>`;
    case "map":
      return `map<${spell(type.key)}, ${spell(type.value)}>`;
    case "record":
      return type.box ? spell(type.fields[0].type) : type.name;
    default:
      return type?.kind === "int" && type.logical ? "timestamp" : describeType(type as Type);
  }
}

function compareFieldTypes(next: Type, previous: Type, path: string, report: Report): void {
  const [now, before] = [spell(next), spell(previous)];
  if (now === before) return;
  const change = `the type was ${before} and is now ${now}`;
  if (now === `optional<${before}>`)
    report("field-made-optional", path, `${change}, which adds a presence byte`);
  else if (before === `optional<${now}>`) report("field-made-required", path, change);
  else report("field-type-changed", path, change);
}

/** A field is its position: a new name at an old position is only a renaming, which the wire never sees. */
function compareStructs(next: RecordType, previous: RecordType, report: Report): void {
  const positions = new Map(next.fields.map(({ name }, index) => [name, index]));
  const oldNames = new Set(previous.fields.map(({ name }) => name));
  previous.fields.forEach(({ name, type }, index) => {
    const path = `${previous.name}.${name}`;
    const position = positions.get(name);
    const successor = next.fields[index];
    if (position !== undefined) {
      if (position !== index)
        report("field-moved", path, `the field was at position ${index} and is now at ${position}`);
      compareFieldTypes(next.fields[position].type, type, path, report);
    } else if (successor && !oldNames.has(successor.name)) {
      compareFieldTypes(successor.type, type, path, report);
    } else {
      report("field-removed", path, "the field was removed; keep it in its place and mark it @deprecated");
    }
  });
  for (const { name, type } of next.fields.slice(previous.fields.length)) {
    if (oldNames.has(name) || type.kind === "optional") continue;
    const message = `old data lacks this field, and so no longer reads; make it optional<${spell(type)}>`;
    report("required-field-added", `${next.name}.${name}`, message);
  }
}

function compareEnums(next: EnumType, previous: EnumType, report: Report): void {
  const values = new Map(next.members.map(({ name, value }) => [name, value]));
  const kept = new Set(
    previous.members.filter(({ name, value }) => values.get(name) === value).map(({ value }) => value),
  );
  const holders = new Map(next.members.map(({ name, value }) => [value, name]));
  for (const { name, value } of previous.members) {
    const path = `${previous.name}.${name}`;
    const now = values.get(name);
    const holder = holders.get(value);
    if (now !== undefined) {
      if (now !== value)
        report("enum-value-changed", path, `the discriminant was ${value} and is now ${now}`);
    } else if (holder === undefined) {
      report(
        "enum-value-removed",
        path,
        `the discriminant ${value} was removed; keep it and mark it @deprecated`,
      );
    } else if (!kept.has(value)) {
      const message = `the discriminant ${value} now stands for ${holder}; to rename a member, keep ${name} as an alias`;
      report("enum-value-reassigned", path, message);
    }
  }
}

function compareTypes(next: DeclaredType | undefined, previous: DeclaredType, report: Report): void {
  const word = (type: DeclaredType): string => (type.kind === "enum" ? "an enum" : "a struct");
  if (!next) report("type-removed", previous.name, "the type was removed; keep it and mark it @deprecated");
  else if (next.kind === "record" && previous.kind === "record") compareStructs(next, previous, report);
  else if (next.kind === "enum" && previous.kind === "enum") compareEnums(next, previous, report);
  else report("type-kind-changed", previous.name, `it was ${word(previous)} and is now ${word(next)}`);
}

function compareMethods(next: Method, previous: Method, report: Report): void {
  const path = previous.fullName;
  if (next.form !== previous.form) {
    report("method-form-changed", path, `the form was ${previous.form} and is now ${next.form}`);
    return;
  }
  const parts = (method: Method): Record<string, string> => ({
    inputs: `(${method.inputs.map(({ type }) => type.name).join(", ")})`,
    outputs: `(${method.outputs.map(spell).join(", ")})`,
    "input stream": spell(method.inputStream),
    "output stream": spell(method.outputStream),
  });
  const now = parts(next);
  for (const [part, before] of Object.entries(parts(previous))) {
    if (now[part] === before) continue;
    // As with a required field, an old peer's tuple would have too few values.
    const appended = now[part].startsWith(`${before.slice(0, -1)},`);
    const rule = appended ? "method-value-added" : "method-signature-changed";
    report(rule, path, `the ${part} changed from ${before} to ${now[part]}`);
  }
}

function compareServices(next: Service | undefined, previous: Service, report: Report): void {
  if (!next) {
    report("service-removed", previous.name, "the service was removed; keep it and mark it @deprecated");
    return;
  }
  for (const [name, method] of previous.methods) {
    const successor = next.methods.get(name);
    if (successor) compareMethods(successor, method, report);
    else report("method-removed", method.fullName, "the method was removed; keep it and mark it @deprecated");
  }
}

/**
 * The ways in which `next` breaks with `previous`; empty if there are none. The rules hold within a
 * package, so a package that `next` no longer has, as when `shop.v1` becomes `shop.v2`, is not compared.
 */
export function checkCompatibility(next: Schema, previous: Schema): Break[] {
  const breaks: Break[] = [];
  const report: Report = (rule, path, message) => breaks.push({ rule, path, message });
  const packageOf = (fullName: string): string => fullName.slice(0, fullName.search(/\.[A-Z]/));
  requireSchema(next);
  const packages = new Set([next.package, ...[...next.types.keys(), ...next.services.keys()].map(packageOf)]);
  for (const [name, type] of requireSchema(previous).types) {
    if (packages.has(packageOf(name))) compareTypes(next.types.get(name), type, report);
  }
  for (const [name, service] of previous.services) {
    if (packages.has(service.package)) compareServices(next.services.get(name), service, report);
  }
  return breaks;
}
