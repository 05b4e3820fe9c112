import { SchemaError } from "../../../model/errors.js";
import { describeValue } from "../../../model/fault.js";
import type { RecordType, Type } from "../../../model/types.js";
import type { Row } from "../../../model/values.js";
import { defaultJsonName } from "../scalars.js";
import { MAX_NAME_LENGTH } from "./declarations.js";
import type { Described, FieldDescriptor } from "./descriptors.js";
import { builtInType } from "./parse-text.js";

// A descriptor's strings are untrusted, so each is checked or escaped before it becomes schema text.

function checked(text: string | null, isValid: (text: string) => boolean, what: string): string {
  if (text !== null && isValid(text)) return text;
  throw new SchemaError(`the descriptor set has ${describeValue(text)} where ${what} belongs`);
}

function isName(text: string): boolean {
  return /^[A-Za-z_]\w*$/.test(text);
}

export function nameText(name: string | null): string {
  return checked(name, isName, "a name");
}

export function referenceText(name: string | null): string {
  return checked(
    name,
    (text) => text.length <= MAX_NAME_LENGTH && text.replace(/^\./, "").split(".").every(isName),
    "a full name",
  );
}

export function stringText(text: string): string {
  return `"${text.replace(/["\\\p{Cc}]/gu, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`)}"`;
}

export function typeText({ type, type_name }: FieldDescriptor): string {
  const scalar = /^TYPE_(?!MESSAGE|ENUM|GROUP)(.+)/.exec(String(type))?.[1];
  return scalar?.toLowerCase() ?? referenceText(type_name);
}

function assignments(row: Row, { fields }: RecordType, prefix: string): string[] {
  return fields.flatMap(({ name, type }) => {
    const { item } = type as { item: Type };
    const value = row[name];
    // Lists of options only describe other options, and a number is an enum value from a later release.
    if (value === null || type.kind === "list" || typeof value === "number") return [];
    if (item.kind === "record") return assignments(value as Row, item, `${prefix}${name}.`);
    return `${prefix}${name} = ${item.kind === "string" ? stringText(value as string) : value}`;
  });
}

/** The standard options, as `name = value`. Custom ones are unknown fields here, and are left out. */
export function optionTexts({ options }: Described, target: string): string[] {
  return options
    ? assignments(options, builtInType(`google.protobuf.${target}Options`) as RecordType, "")
    : [];
}

function defaultText({ type }: FieldDescriptor, value: string): string {
  if (type === "TYPE_STRING") return stringText(value);
  // The default of bytes is kept with its escapes.
  if (type === "TYPE_BYTES")
    return `"${checked(value, (text) => !/["\\\r\n]/.test(text.replace(/\\./g, "")), "bytes")}"`;
  return checked(value, (text) => /^[\w.+-]+$/.test(text), "a default");
}

export function fieldOptionTexts(field: FieldDescriptor): string[] {
  const { name, json_name, default_value, extendee } = field;
  const texts = optionTexts(field, "Field");
  if (default_value !== null) texts.push(`default = ${defaultText(field, default_value)}`);
  if (json_name && !extendee && json_name !== defaultJsonName(name ?? ""))
    texts.push(`json_name = ${stringText(json_name)}`);
  return texts;
}

export function inBrackets(options: string[]): string {
  return options.length ? ` [${options.join(", ")}]` : "";
}
