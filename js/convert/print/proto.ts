import { childTypes, type EnumType, type Field, type RecordType, type Type } from "../../model/types.js";
import type { Declarations } from "../derive/structs.js";
import { NamePool, STYLES } from "../names.js";
import { isTimestampMessage, TIMESTAMP_MESSAGE } from "../stand-ins.js";
import { block, commentLines, fileText } from "./lines.js";

/** The type of one occurrence of a field. */
function itemOf({ type }: Field): Type {
  return type.kind === "record" ? type : (childTypes(type).at(-1) ?? type);
}

function withOptions(text: string, options: (string | false | undefined)[]): string {
  const given = options.filter(Boolean);
  return `${text}${given.length ? ` [${given.join(", ")}]` : ""};`;
}

class ProtoPrinter {
  private readonly fields: Field[];
  /** proto3 cannot say `required` or `group`, which fields from proto2 must keep to read the same bytes. */
  private readonly usesEdition: boolean;
  /** The messages that hold enums whose members would clash, since members share their enum's scope. */
  private readonly scopes = new Map<EnumType, string>();

  constructor(private readonly file: Declarations) {
    this.fields = file.types.flatMap((type) => (type.kind === "record" ? type.fields : []));
    this.usesEdition = this.fields.some(({ required, group }) => required || group);
    const pool = new NamePool(STYLES.type);
    const taken = new Set(file.types.map(({ name }) => pool.claim(name)));
    const enums = file.types.filter((type) => type.kind === "enum");
    const clashing = enums.filter(({ members }) => {
      if (members.some(({ name }) => taken.has(name))) return true;
      for (const { name } of members) taken.add(name);
      return false;
    });
    for (const type of clashing) {
      let scope = pool.claim(`${type.name}Scope`);
      while (taken.has(scope)) scope = pool.claim(`${type.name}Scope`);
      this.scopes.set(type, scope);
    }
  }

  print(): string {
    const usesTimestamp = this.fields.some((field) => isTimestampMessage(itemOf(field)));
    return fileText([
      [this.usesEdition ? 'edition = "2023";' : 'syntax = "proto3";'],
      [`package ${this.file.package};`],
      usesTimestamp ? ['import "google/protobuf/timestamp.proto";'] : [],
      ...this.file.types.map((type) => [
        ...commentLines(type.doc, "//"),
        ...(type.kind === "enum" ? this.enum(type) : this.message(type)),
      ]),
    ]);
  }

  /** Inside its scope, an enum must not have the name of a member. */
  private enumName(type: EnumType): string {
    if (!this.scopes.has(type)) return type.name;
    const members = new Set(type.members.map(({ name }) => name));
    let name = type.name;
    while (members.has(name)) name += "Enum";
    return name;
  }

  private enum(type: EnumType): string[] {
    const hasAliases = new Set(type.members.map(({ value }) => value)).size < type.members.length;
    const lines = block(`enum ${this.enumName(type)}`, [
      ...(hasAliases ? ["option allow_alias = true;"] : []),
      ...type.members.flatMap(({ name, value, doc, deprecated }) => [
        ...commentLines(doc, "//"),
        withOptions(`${name} = ${value}`, [deprecated !== undefined && "deprecated = true"]),
      ]),
    ]);
    const scope = this.scopes.get(type);
    return scope ? block(`message ${scope}`, lines) : lines;
  }

  private message(type: RecordType): string[] {
    const groups = new Map<string | Field, Field[]>();
    const names = new NamePool(STYLES.avro);
    for (const field of type.fields) {
      names.claim(field.name);
      const key = field.oneof ?? field;
      if (!groups.get(key)?.push(field)) groups.set(key, [field]);
    }
    const lines = [...groups].flatMap(([key, fields]) => {
      const inner = fields.flatMap((field) => [...commentLines(field.doc, "//"), this.field(field)]);
      return typeof key === "string" ? block(`oneof ${names.claim(key)}`, inner) : inner;
    });
    const options = type.deprecated === undefined ? [] : ["option deprecated = true;"];
    return block(`message ${type.name}`, [...options, ...lines]);
  }

  private field(field: Field): string {
    const { type, name, number, oneof, packed, required, group, deprecated } = field;
    const item = itemOf(field);
    const isMessage = item.kind === "record";
    let text = this.typeText(item);
    if (type.kind === "map") text = `map<${this.typeText(type.key)}, ${text}>`;
    else if (type.kind === "list") text = `repeated ${text}`;
    else if (type !== item && !isMessage && oneof === undefined && !this.usesEdition)
      text = `optional ${text}`;
    const canPack = type.kind === "list" && !isMessage && item.kind !== "string" && item.kind !== "bytes";
    const expanded = this.usesEdition ? "features.repeated_field_encoding = EXPANDED" : "packed = false";
    const isImplicit = this.usesEdition && type === item && !isMessage;
    return withOptions(`${text} ${name} = ${number}`, [
      canPack && !packed && expanded,
      (required || isImplicit) && `features.field_presence = ${required ? "LEGACY_REQUIRED" : "IMPLICIT"}`,
      group && "features.message_encoding = DELIMITED",
      deprecated !== undefined && "deprecated = true",
    ]);
  }

  private typeText(type: Type): string {
    switch (type.kind) {
      case "int":
        if (type.encoding === "fixed") return `${type.signed ? "s" : ""}fixed${type.bits}`;
        return `${type.encoding === "zigzag" ? "s" : type.signed ? "" : "u"}int${type.bits}`;
      case "float":
        return type.bits === 32 ? "float" : "double";
      case "enum":
      case "record": {
        // A leading dot keeps a package part named google, or a map's own entry type, from being found first.
        if (isTimestampMessage(type))
          return `${/\bgoogle\b/.test(this.file.package) ? "." : ""}${TIMESTAMP_MESSAGE}`;
        const scope = type.kind === "enum" && this.scopes.get(type);
        if (scope) return `${scope}.${this.enumName(type)}`;
        return type.name.endsWith("Entry") ? `.${this.file.package}.${type.name}` : type.name;
      }
      default:
        return type.kind;
    }
  }
}

export function printProto(file: Declarations): string {
  return new ProtoPrinter(file).print();
}
