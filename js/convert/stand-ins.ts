import { describeType, type Field, type RecordType, type Type, type UnionType } from "../model/types.js";
import { pascalCase, respell, STYLES, shortName } from "./names.js";

// The records that stand in for what a format lacks. Deriving makes them and mapping sees through them.
// Their names mark them, since a name is all that every schema language keeps.

export const WRAPPER_SUFFIX = "Wrapper";
export const UNION_SUFFIX = "Union";
export const TIMESTAMP_MESSAGE = "google.protobuf.Timestamp";
export const DURATION_PARTS = ["months", "days", "milliseconds"];
/** Ends the name of the zero member that Protobuf needs in every enum. */
export const UNSPECIFIED = "UNSPECIFIED";

/** The type inside a record whose one field is `value`. */
export function soleValue(type: Type): Type | undefined {
  if (type.kind !== "record" || type.fields.length !== 1) return undefined;
  return type.fields[0].name === "value" ? type.fields[0].type : undefined;
}

/** The type inside a record that is there only because the format allows no such type in its place. */
export function wrappedType(type: Type): Type | undefined {
  return type.kind === "record" && /Wrapper_?\d*$/.test(type.name) ? soleValue(type) : undefined;
}

export function isUnionStandIn({ name, fields }: RecordType): boolean {
  if (fields.length === 0 || fields.some(({ type }) => type.kind !== "optional")) return false;
  return /Union_?\d*$/.test(name);
}

/** Whether a record holds one of several values: by its names, or as a message that is one oneof. */
export function isUnionRecord(type: Type): type is RecordType {
  if (type.kind !== "record") return false;
  const oneof = type.fields[0]?.oneof;
  // Arrow keeps the names of fields only.
  const hasMembers =
    type.fields.length > 1 &&
    type.fields.every((field) => field.name.endsWith("_value") && field.type.kind === "optional");
  return (
    hasMembers ||
    isUnionStandIn(type) ||
    (oneof !== undefined && type.fields.every((field) => field.oneof === oneof))
  );
}

export function isTimestampMessage(type: Type): boolean {
  return type.kind === "record" && type.name === TIMESTAMP_MESSAGE && type.fields.length === 2;
}

/** Also true of a Timestamp that has been through another format, and has lost its name there. */
export function hasTimestampFields(type: Type): boolean {
  return (
    type.kind === "record" &&
    // google.protobuf.Duration has the same two fields.
    !/Duration_?\d*$/.test(type.name) &&
    type.fields.map((field) => `${field.name} ${describeType(field.type)}`).join() ===
      "seconds int64,nanos int32"
  );
}

export function timestampMessage(): RecordType {
  const fields: Field[] = [
    { name: "seconds", type: { kind: "int", bits: 64, signed: true }, number: 1 },
    { name: "nanos", type: { kind: "int", bits: 32, signed: true }, number: 2 },
  ];
  return { kind: "record", name: TIMESTAMP_MESSAGE, fields };
}

export function durationRecord(): RecordType {
  const type: Type = { kind: "int", bits: 32, signed: false };
  return { kind: "record", name: "Duration", fields: DURATION_PARTS.map((name) => ({ name, type })) };
}

export interface UnionMember {
  /** Its field in the record that stands in for the union, such as `string_value`. */
  name: string;
  type: Type;
  branch: number;
}

/** A union's branches, but for null. */
export function unionMembers({ branches, names }: UnionType): UnionMember[] {
  const members = branches
    .map((type, branch) => ({ type, branch }))
    .filter(({ type }) => type.kind !== "null");
  const wanted = members.map(({ type, branch }) => `${shortName(names[branch] ?? describeType(type))}_value`);
  const style = { spell: STYLES.arfField.spell, identity: STYLES.protobufField.identity };
  return respell(wanted, style).map((name, index) => ({ name, ...members[index] }));
}

/** Whether two named types have one name, however their languages spell it. */
export function haveSameName(a: Type, b: Type): boolean {
  return "name" in a && "name" in b && pascalCase(shortName(a.name)) === pascalCase(shortName(b.name));
}
