import type { Diagnostics } from "../../../io/diagnostics/diagnostics.js";
import { quote } from "../../../model/fault.js";
import { defaultJsonName } from "../scalars.js";
import {
  type EnumDeclaration,
  type FieldDeclaration,
  type FileDeclaration,
  findOption,
  flag,
  type MessageDeclaration,
  type Numbered,
  type Range,
  type TypeDeclaration,
} from "./declarations.js";
import type { Features } from "./features.js";
import { describeRange, inRanges, sortRanges } from "./ranges.js";
import { textOf } from "./scan.js";

// The rules that one declaration must keep by itself, whatever its names resolve to.

function checkOverlaps(ranges: Range[], diagnostics: Diagnostics): void {
  let widest: Range | undefined;
  for (const range of sortRanges(ranges)) {
    if (widest && range.first <= widest.last)
      diagnostics.error(range.at, `${describeRange(range)} overlaps ${describeRange(widest)}`);
    if (!widest || range.last > widest.last) widest = range;
  }
}

function checkReserved(type: TypeDeclaration, members: Numbered[], diagnostics: Diagnostics): void {
  const numbers = sortRanges(type.reserved);
  const names = new Set(type.reservedNames);
  if (names.size < type.reservedNames.length)
    diagnostics.error(type.at, `${type.name} reserves a name twice`);
  for (const { name, at, number, numberAt } of members) {
    if (inRanges(numbers, number)) diagnostics.error(numberAt, `${type.name} reserves the number ${number}`);
    if (names.has(name)) diagnostics.error(at, `${type.name} reserves the name ${quote(name)}`);
  }
}

/** Each member whose key an earlier one has, with that one. */
function repeats<T>(members: T[], keyOf: (member: T) => unknown): [member: T, earlier: T][] {
  const firsts = new Map<unknown, T>();
  return members.flatMap((member): [T, T][] => {
    const earlier = firsts.get(keyOf(member));
    if (earlier) return [[member, earlier]];
    firsts.set(keyOf(member), member);
    return [];
  });
}

export function jsonNameOf(field: FieldDeclaration): string {
  const given = findOption(field, "json_name")?.value;
  return given?.kind === "string" ? textOf(given.value) : defaultJsonName(field.name);
}

function checkJsonNames(message: MessageDeclaration, features: Features, diagnostics: Diagnostics): void {
  const lax = features.json_format !== "ALLOW" || flag(message, "deprecated_legacy_json_field_conflicts");
  for (const [field, earlier] of repeats(message.fields, jsonNameOf)) {
    if (field.name === earlier.name) continue;
    const problem = `${quote(field.name)} and ${quote(earlier.name)} are both ${quote(jsonNameOf(field))} in JSON`;
    const chosen = findOption(field, "json_name") && findOption(earlier, "json_name");
    diagnostics[lax && !chosen ? "warning" : "error"](field.at, `${problem}; give one another json_name`);
  }
  for (const field of message.fields) {
    if (/^\[.*\]$/s.test(jsonNameOf(field)))
      diagnostics.error(field.at, "a json_name in square brackets would be taken for an extension");
  }
}

export function checkMessage(
  message: MessageDeclaration,
  features: Features,
  diagnostics: Diagnostics,
): void {
  const { fields, reserved, extensionRanges } = message;
  checkOverlaps([...reserved, ...extensionRanges], diagnostics);
  checkReserved(message, fields, diagnostics);
  checkJsonNames(message, features, diagnostics);
  for (const [{ number, numberAt }, earlier] of repeats(fields, (field) => field.number))
    diagnostics.error(numberAt, `field number ${number} is already used by ${quote(earlier.name)}`);
  const forExtensions = sortRanges(extensionRanges);
  for (const { number, numberAt } of fields) {
    if (inRanges(forExtensions, number))
      diagnostics.error(numberAt, `${message.name} leaves the number ${number} to extensions`);
  }
  const shape = fields.map(({ name, number, label }) => `${name} ${number} ${label ?? "optional"}`);
  if (message.mapEntry && shape.join() !== "key 1 optional,value 2 optional")
    diagnostics.error(message.at, "a map_entry has just the fields key = 1 and value = 2; write map<K, V>");
}

export function checkEnum(declaration: EnumDeclaration, features: Features, diagnostics: Diagnostics): void {
  const { values } = declaration;
  checkOverlaps(declaration.reserved, diagnostics);
  checkReserved(declaration, values, diagnostics);
  if (features.enum_type === "OPEN" && values[0].number !== 0)
    diagnostics.error(values[0].numberAt, "the first value of an enum must be zero, since it is the default");
  const aliases = repeats(values, (value) => value.number);
  if (!flag(declaration, "allow_alias")) {
    for (const [{ number, numberAt }, earlier] of aliases) {
      const problem = `${number} is already the number of ${quote(earlier.name)}`;
      diagnostics.error(numberAt, `${problem}; for an alias, add option allow_alias = true;`);
    }
  } else if (aliases.length === 0) {
    diagnostics.error(
      declaration.at,
      `${declaration.name} sets allow_alias, but no two values share a number`,
    );
  }
}

/** Refuses a file that is imported twice by one file, or by itself through any others. */
export function checkImports(files: FileDeclaration[], diagnostics: Diagnostics): void {
  const done = new Set<FileDeclaration>();
  const open = new Set<FileDeclaration>();
  for (const root of files) {
    // A stack of its own, since a chain of imports may be longer than the call stack.
    for (const stack = [{ file: root, next: 0 }]; stack.length > 0 && !done.has(root); ) {
      const top = stack[stack.length - 1];
      open.add(top.file);
      const request = top.file.imports[top.next++];
      if (!request) {
        open.delete(top.file);
        done.add(top.file);
        stack.pop();
      } else if (request.target && open.has(request.target)) {
        const cycle = stack.slice(stack.findIndex(({ file }) => file === request.target));
        const paths = [request.path, ...cycle.map(({ file, next }) => file.imports[next - 1].path)];
        diagnostics.error(request.at, `imports form a cycle: ${paths.join(" -> ")}`);
      } else if (request.target && !done.has(request.target)) {
        stack.push({ file: request.target, next: 0 });
      }
    }
    for (const [{ path, at }] of repeats(root.imports, (request) => request.path))
      diagnostics.error(at, `${quote(path)} is imported twice`);
  }
}
