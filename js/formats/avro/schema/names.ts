import type { EnumType, FixedType, RecordType, ScalarType, Type } from "../../../model/types.js";

export type JsonObject = Record<string, unknown>;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export type PrimitiveName = "null" | "boolean" | "int" | "long" | "float" | "double" | "bytes" | "string";

const PRIMITIVES: Record<PrimitiveName, ScalarType> = {
  null: { kind: "null" },
  boolean: { kind: "bool" },
  int: { kind: "int", bits: 32, signed: true },
  long: { kind: "int", bits: 64, signed: true },
  float: { kind: "float", bits: 32 },
  double: { kind: "float", bits: 64 },
  bytes: { kind: "bytes" },
  string: { kind: "string" },
};

export function primitiveNames(): string[] {
  return Object.keys(PRIMITIVES);
}

export function primitiveType(name: string): ScalarType | undefined {
  return Object.hasOwn(PRIMITIVES, name) ? { ...PRIMITIVES[name as PrimitiveName] } : undefined;
}

/** Whether a schema object with this `type` defines a name. */
export function definesName(kind: unknown): boolean {
  return kind === "record" || kind === "error" || kind === "enum" || kind === "fixed";
}

/** The specification has only ASCII letters, but Apache's own parser and test schemas have any. */
export function isValidName(name: string): boolean {
  return /^[\p{L}_][\p{L}\p{M}\p{Nd}_]*$/u.test(name);
}

/** A name with a dot is already full, and one that starts with a dot is in the null namespace. */
export function qualify(name: string, namespace: string): string {
  if (name.includes(".")) return name.lastIndexOf(".") === 0 ? name.slice(1) : name;
  return namespace ? `${namespace}.${name}` : name;
}

export function namespaceOf(fullName: string): string {
  return fullName.slice(0, Math.max(fullName.lastIndexOf("."), 0));
}

export function shortName(fullName: string): string {
  return fullName.slice(fullName.lastIndexOf(".") + 1);
}

/** The full name that a record, enum or fixed defines inside `enclosing`. */
export function definedName({ name = "", namespace }: JsonObject, enclosing: string): string {
  return qualify(name as string, typeof namespace === "string" ? namespace : enclosing);
}

export type NamedType = RecordType | EnumType | FixedType;

export function isNamed(type: Type): type is NamedType {
  return type.kind === "record" || type.kind === "enum" || type.kind === "fixed";
}

/** avsc leaves out the names of the types that it infers, and Polars calls its record "". */
export function isNameless({ name }: { name: string }): boolean {
  return shortName(name) === "";
}

/** What Avro calls a type as a union's branch: its full name, or else its `type`. */
export function avroName(type: Type): string {
  switch (type.kind) {
    case "bool":
      return "boolean";
    case "int":
      return type.bits < 32 || (type.bits === 32 && type.signed) ? "int" : "long";
    case "float":
      return type.bits === 32 ? "float" : "double";
    case "list":
      return "array";
    case "optional":
      return "union";
    case "record":
    case "enum":
    case "fixed":
      return isNameless(type) ? type.kind : type.name;
    default:
      return type.kind;
  }
}

/** A union's branches in wire order, or `undefined` for any other type. */
export function branchesOf(type: Type): Type[] | undefined {
  if (type.kind === "union") return type.branches;
  if (type.kind !== "optional") return undefined;
  return type.nullLast ? [type.item, PRIMITIVES.null] : [PRIMITIVES.null, type.item];
}
