import { platform } from "#platform/core";
import type { Diagnostics } from "../../../io/diagnostics/diagnostics.js";
import { narrowInt64 } from "../../../model/int64.js";
import type { EnumType, Field, Type } from "../../../model/types.js";
import { fitsInt, protoName } from "../scalars.js";
import { jsonNameOf } from "./check.js";
import {
  type Constant,
  type Edition,
  type FieldDeclaration,
  findOption,
  flag,
  isEditions,
} from "./declarations.js";
import type { Features } from "./features.js";
import { annotate } from "./options.js";
import { textOf } from "./scan.js";

interface FieldContext {
  edition: Edition;
  /** With the field's own options applied. */
  features: Features;
  diagnostics: Diagnostics;
  /** The field's type is an enum that its own file declares closed. */
  closedEnum: boolean;
  isExtension: boolean;
}

const FLOAT_WORDS: Record<string, string> = {
  inf: "Infinity",
  "-inf": "-Infinity",
  nan: "NaN",
  "-nan": "NaN",
};

const memberNames = /* @__PURE__ */ new WeakMap<EnumType, Set<string>>();

function hasMember(type: EnumType, name: string): boolean {
  if (!memberNames.has(type)) memberNames.set(type, new Set(type.members.map((member) => member.name)));
  return memberNames.get(type)?.has(name) === true;
}

/** A default as JSON writes it, or nothing if the constant is not of that type. */
function defaultValue({ kind, value }: Constant, type: Type): unknown {
  switch (type.kind) {
    case "int":
      return kind === "integer" && fitsInt(value, type) ? narrowInt64(value) : undefined;
    case "float":
      if (kind === "word") return Object.hasOwn(FLOAT_WORDS, value) ? FLOAT_WORDS[value] : undefined;
      if (kind !== "integer" && kind !== "float") return undefined;
      return Number.isFinite(Number(value)) ? Number(value) : String(value);
    case "bool":
      return value === "true" || value === "false" ? value === "true" : undefined;
    case "string":
      return kind === "string" ? textOf(value) : undefined;
    case "bytes":
      return kind === "string" ? platform.text.toBase64(value) : undefined;
    case "enum":
      return kind === "word" && hasMember(type, value) ? value : undefined;
    default:
      return undefined;
  }
}

function isPackable({ kind }: Type): boolean {
  return kind === "int" || kind === "float" || kind === "bool" || kind === "enum";
}

/** Why an option that is set on this field cannot be. */
function misuse(name: string, value: unknown, field: Field, item: Type, context: FieldContext) {
  const { edition, isExtension } = context;
  const { kind } = field.type;
  const repeated = kind === "list" || kind === "map";
  const packable = kind === "list" && isPackable(item);
  switch (name) {
    case "packed":
      if (isEditions(edition)) return "editions have no packed option: use features.repeated_field_encoding";
      return (
        value === "true" && !packable && "only a repeated field of numbers, bools or enums can be packed"
      );
    case "default":
      if (edition === "proto3") return "proto3 has no defaults: an absent field reads as zero or null";
      if (repeated || item.kind === "record") return "a repeated field or a message cannot have a default";
      if (kind !== "optional" && !field.required)
        return "a field with implicit presence cannot have a default";
      return field.default === undefined && `the default is not a value of ${protoName(item)}`;
    case "json_name":
      return isExtension && "an extension cannot have a json_name";
    case "features.field_presence":
      if (repeated || field.oneof || isExtension)
        return "a repeated field, a member of a oneof or an extension cannot set its presence";
      return value === "IMPLICIT" && item.kind === "record" && "a message field always has presence";
    case "features.repeated_field_encoding":
      if (!repeated) return "only a repeated field has a repeated_field_encoding";
      return value === "PACKED" && !packable && "only numbers, bools and enums can be packed";
    case "features.message_encoding":
      return item.kind !== "record" && "only a message field has a message_encoding";
    case "features.utf8_validation": {
      const parts = item.kind === "map" ? [item.key, item.value] : [item];
      return parts.every((part) => part.kind !== "string") && "only a string field has utf8_validation";
    }
    default:
      return false;
  }
}

/** `item` is what the field's type name resolved to: a map for a map's entry. */
export function linkField(declaration: FieldDeclaration, item: Type, context: FieldContext): Field {
  const { name, number, label, oneof, type: reference } = declaration;
  const { edition, features, diagnostics, closedEnum, isExtension } = context;
  const field: Field = {
    name,
    type: item,
    number,
    jsonName: jsonNameOf(declaration),
    ...annotate(declaration),
  };

  if (label === "repeated") {
    if (item.kind !== "map") field.type = { kind: "list", item };
    const packed = flag(declaration, "packed") ?? features.repeated_field_encoding === "PACKED";
    if (packed && isPackable(item)) field.packed = true;
  } else if (item.kind === "map") {
    diagnostics.error(reference.at, "a map's entry cannot be the type of another field");
  } else if (label === "required" || features.field_presence === "LEGACY_REQUIRED") {
    field.required = true;
  } else if (
    label ||
    oneof ||
    isExtension ||
    item.kind === "record" ||
    features.field_presence !== "IMPLICIT"
  ) {
    field.type = { kind: "optional", item };
  }
  if (oneof) field.oneof = oneof.name;
  if (item.kind === "record" && (declaration.group || features.message_encoding === "DELIMITED"))
    field.group = true;
  const given = findOption(declaration, "default");
  if (given) field.default = defaultValue(given.value, item);

  if (number >= 19000 && number <= 19999)
    diagnostics.error(declaration.numberAt, "Protobuf keeps the field numbers 19000 to 19999 for itself");
  if (closedEnum && !isExtension && (edition === "proto3" || (field.type === item && !field.required))) {
    const user = edition === "proto3" ? "a proto3 message" : "a field with implicit presence";
    diagnostics.error(reference.at, `${protoName(item)} is a closed (proto2) enum, which ${user} cannot use`);
  }
  for (const option of declaration.options) {
    const problem = misuse(option.name, option.value.value, field, item, context);
    if (problem) diagnostics.error(option.at, problem);
  }
  return field;
}
