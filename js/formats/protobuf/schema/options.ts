import { Diagnostics } from "../../../io/diagnostics/diagnostics.js";
import { SourceFile } from "../../../io/diagnostics/source-file.js";
import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { quote } from "../../../model/fault.js";
import { narrowInt64 } from "../../../model/int64.js";
import { resolveLimits } from "../../../model/limits.js";
import type { Annotated } from "../../../model/types.js";
import { type Row, setKey } from "../../../model/values.js";
import { builtInText, DESCRIPTOR_PATH } from "./built-in.js";
import {
  type Constant,
  type Container,
  type Declaration,
  type Edition,
  type EnumDeclaration,
  flag,
  isEditions,
  type MessageDeclaration,
  type OptionDeclaration,
} from "./declarations.js";
import { parseFile } from "./parse-file.js";
import { ProtoScanner, textOf } from "./scan.js";

export type Target = "File" | "Message" | "Field" | "Oneof" | "Enum" | "EnumValue" | "Service" | "Method";

/** Written like a field's options, but part of the field itself. */
const PSEUDO_OPTIONS = ["default", "json_name"];
/** Older releases of protoc had it, and files still set it. */
const RETIRED_OPTION = "php_generic_services";

/** Where a feature may be set besides the file. One that is not listed may be set anywhere. */
const FEATURE_TARGETS: Record<string, Target[]> = {
  field_presence: ["Field"],
  enum_type: ["Enum"],
  repeated_field_encoding: ["Field"],
  utf8_validation: ["Field"],
  message_encoding: ["Field"],
  json_format: ["Message", "Enum"],
  default_symbol_visibility: [],
};

let standardTypes: Map<string, MessageDeclaration | EnumDeclaration> | undefined;

/** A type of descriptor.proto, which says what the standard options are, by the last part of its name. */
function standardType(name: string): MessageDeclaration | EnumDeclaration | undefined {
  if (!standardTypes) {
    const source = new SourceFile(builtInText(DESCRIPTOR_PATH) as string);
    const containers: Container[] = [parseFile(new ProtoScanner(source, new Diagnostics(), resolveLimits()))];
    for (const { messages } of containers) containers.push(...messages);
    const types = containers.flatMap(({ messages, enums }) => [...messages, ...enums]);
    standardTypes = new Map(types.map((type) => [type.name, type]));
  }
  return standardTypes.get(name.slice(name.lastIndexOf(".") + 1));
}

function valueProblem(typeName: string, { kind, value }: Constant, isFeature: boolean): string | undefined {
  if (typeName === "string") return kind === "string" ? undefined : "a string in quotes";
  const type = standardType(typeName);
  if (type && "fields" in type) return kind === "message" ? undefined : "fields in braces";
  const words = type?.values.map(({ name }) => name) ?? (typeName === "bool" ? ["true", "false"] : undefined);
  const allowed = isFeature ? words?.filter((word) => !word.endsWith("_UNKNOWN")) : words;
  return !allowed || (kind === "word" && allowed.includes(value))
    ? undefined
    : `one of ${allowed.join(", ")}`;
}

function featureProblem(feature: string, target: Target, edition: Edition): string | undefined {
  if (!isEditions(edition)) return `features need an edition, and this file is ${edition}`;
  if (edition === "2023" && /^(?:default_symbol|enforce)_/.test(feature))
    return `${feature} needs a later edition`;
  const targets = Object.hasOwn(FEATURE_TARGETS, feature) ? ["File", ...FEATURE_TARGETS[feature]] : [target];
  return targets.includes(target) ? undefined : `${feature} is for: ${targets.join(", ").toLowerCase()}`;
}

function standardProblem({ name, value }: OptionDeclaration, target: Target, seen: Set<string>) {
  let typeName = `${target}Options`;
  let repeats = false;
  if (target === "Field" && PSEUDO_OPTIONS.includes(name)) {
    typeName = name === "default" ? "" : "string";
  } else {
    for (const part of name.split(".")) {
      if (part.startsWith("(") || name === RETIRED_OPTION) return undefined;
      const owner = standardType(typeName);
      const fields = owner && "fields" in owner ? owner.fields : [];
      const field = fields.find((each) => each.name === part);
      if (!field) {
        const names = [...fields.map((each) => each.name), ...(target === "Field" ? PSEUDO_OPTIONS : [])];
        const hint = didYouMean(part, names) || "; a custom option goes in parentheses";
        return `there is no option ${quote(name)} here${hint}`;
      }
      typeName = field.type.name;
      repeats = field.label === "repeated";
    }
  }
  if (!repeats && seen.size === seen.add(name).size) return `option ${quote(name)} is already set`;
  const expected = valueProblem(typeName, value, name.startsWith("features."));
  return expected && `option ${quote(name)} takes ${expected}`;
}

interface OptionContext {
  edition: Edition;
  diagnostics: Diagnostics;
  isDeclared(extension: string): boolean;
}

/** A custom option cannot change how data is read, so an undeclared one is only a warning. */
export function checkOptions(options: OptionDeclaration[], target: Target, context: OptionContext): void {
  const seen = new Set<string>();
  for (const option of options) {
    const custom = /^\((.*?)\)/.exec(option.name)?.[1];
    if (custom !== undefined && !context.isDeclared(custom))
      context.diagnostics.warning(option.at, `no imported file declares the option ${quote(custom)}`);
    const [first, feature = ""] = option.name.split(".", 2);
    const problem =
      (first === "features" && featureProblem(feature, target, context.edition)) ||
      standardProblem(option, target, seen);
    if (problem) context.diagnostics.error(option.at, problem);
  }
}

function plainValue({ kind, value }: Constant): unknown {
  switch (kind) {
    case "word":
      return value === "true" || value === "false" ? value === "true" : value;
    case "integer":
      return narrowInt64(value);
    case "string":
      return textOf(value);
    case "list":
      return value.map(plainValue);
    case "message":
      return plainOptions(value);
    default:
      return value;
  }
}

/** Options by name as written. One that is set several times is a list. */
export function plainOptions(options: OptionDeclaration[]): Row {
  const lists = new Map<string, unknown[]>();
  for (const { name, value } of options) {
    if (!lists.has(name)) lists.set(name, []);
    lists.get(name)?.push(plainValue(value));
  }
  const row: Row = {};
  for (const [name, values] of lists) setKey(row, name, values.length > 1 ? values.flat() : values[0]);
  return row;
}

export function annotate(declaration: Declaration): Annotated {
  const annotated: Annotated = {};
  if (declaration.doc !== undefined) annotated.doc = declaration.doc;
  if (flag(declaration, "deprecated")) annotated.deprecated = "";
  const rest = declaration.options.filter(
    ({ name }) => name !== "deprecated" && !PSEUDO_OPTIONS.includes(name),
  );
  if (rest.length > 0) annotated.annotations = plainOptions(rest);
  return annotated;
}
