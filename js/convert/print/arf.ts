import {
  type Annotated,
  describeType,
  type EnumType,
  type RecordType,
  type Type,
} from "../../model/types.js";
import type { Declarations } from "../derive/structs.js";
import { block, commentLines, fileText } from "./lines.js";

function typeText(type: Type): string {
  switch (type.kind) {
    case "int":
      return type.logical ? "timestamp" : describeType(type);
    case "list":
      return `array<${typeText(type.item)}>`;
    case "optional":
      return `optional<${typeText(type.item)}>`;
    case "map":
      return `map<${typeText(type.key)}, ${typeText(type.value)}>`;
    case "record":
      return type.box ? typeText(type.fields[0].type) : type.name;
    default:
      return describeType(type);
  }
}

function above({ doc, deprecated }: Annotated): string[] {
  return [...commentLines(doc, "#"), ...(deprecated === undefined ? [] : ["@deprecated"])];
}

function declaration(type: RecordType | EnumType): string[] {
  const lines =
    type.kind === "enum"
      ? type.members.flatMap((member) => [...above(member), `${member.name} = ${member.value};`])
      : type.fields.flatMap((field) => [...above(field), `${field.name} ${typeText(field.type)};`]);
  return [...above(type), ...block(`${type.kind === "enum" ? "enum" : "struct"} ${type.name}`, lines)];
}

export function printArf(file: Declarations): string {
  return fileText([[`package ${file.package};`], ...file.types.map(declaration)]);
}
