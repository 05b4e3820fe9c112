/** What values are, whatever the format. A recursive schema is a cyclic graph of these objects. */
export type Type =
  | NullType
  | BoolType
  | IntType
  | FloatType
  | StringType
  | BytesType
  | FixedType
  | EnumType
  | ListType
  | MapType
  | OptionalType
  | UnionType
  | RecordType;

export interface Annotated {
  doc?: string;
  /** Present on a deprecated declaration: the reason, which may be empty. */
  deprecated?: string;
  /** What the schema says beyond this model: Avro attributes, arf annotations, Protobuf options. */
  annotations?: Record<string, unknown>;
}

export interface Named extends Annotated {
  /** A type's full name, or the declared name of a field or enum member. */
  name: string;
  aliases?: string[];
}

export type TimeName =
  "date" | `time-${"millis" | "micros"}` | `${"" | "local-"}timestamp-${"millis" | "micros" | "nanos"}`;

export type Logical =
  | { name: "decimal"; precision: number; scale: number }
  | { name: "big-decimal" | "uuid" | "duration" | TimeName };

interface Scalar extends Annotated {
  /** Set only when it is valid for the underlying type. */
  logical?: Logical;
}

export interface NullType extends Scalar {
  kind: "null";
}

export interface BoolType extends Scalar {
  kind: "bool";
}

export interface IntType extends Scalar {
  kind: "int";
  bits: 8 | 16 | 32 | 64;
  signed: boolean;
  /** Protobuf's choice of layout for the same values. Absent means the format's usual one. */
  encoding?: "zigzag" | "fixed";
}

export interface FloatType extends Scalar {
  kind: "float";
  bits: 32 | 64;
}

export interface StringType extends Scalar {
  kind: "string";
}

export interface BytesType extends Scalar {
  kind: "bytes";
}

export interface FixedType extends Scalar, Named {
  kind: "fixed";
  size: number;
}

export interface EnumMember extends Named {
  value: number;
}

export interface EnumType extends Named {
  kind: "enum";
  members: EnumMember[];
  /** An open enum keeps a number that no member has. */
  open: boolean;
  /** The member that stands in for one that only the writer knows. */
  default?: string;
}

export interface ListType extends Annotated {
  kind: "list";
  item: Type;
}

export interface MapType extends Annotated {
  kind: "map";
  key: Type;
  value: Type;
  /** Reads as a plain object rather than a `Map`. Only for string keys. */
  asObject: boolean;
}

export interface OptionalType extends Annotated {
  kind: "optional";
  item: Type;
  /** Avro's `[T, "null"]`. */
  nullLast?: boolean;
}

export interface UnionType extends Annotated {
  kind: "union";
  branches: Type[];
  /** Each branch's key in a wrapped value. */
  names: string[];
}

export interface Field extends Named {
  type: Type;
  /** As the format's own JSON writes it, with a `bigint` for an unsafe integer. */
  default?: unknown;
  order?: "ascending" | "descending" | "ignore";
  /** The field number, in formats that tag their fields. So are the five properties below. */
  number?: number;
  /** Fields that share a oneof exclude each other. */
  oneof?: string;
  packed?: boolean;
  required?: boolean;
  /** Ends at a tag instead of starting with a length. */
  group?: boolean;
  jsonName?: string;
}

export interface RecordType extends Named {
  kind: "record";
  fields: Field[];
  /** The `{ value }` around an optional inside an optional. It has no name and no bytes of its own. */
  box?: boolean;
}

export type ScalarType = NullType | BoolType | IntType | FloatType | StringType | BytesType | FixedType;

/** Boxes an optional item, so that "absent" and "present but empty" stay apart in every engine. */
export function optionalOf(item: Type): OptionalType {
  if (item.kind !== "optional") return { kind: "optional", item };
  const fields = [{ name: "value", type: item }];
  return { kind: "optional", item: { kind: "record", name: "", box: true, fields } };
}

export function childTypes(type: Type): Type[] {
  switch (type.kind) {
    case "list":
    case "optional":
      return [type.item];
    case "map":
      return [type.key, type.value];
    case "union":
      return type.branches;
    case "record":
      return type.fields.map((field) => field.type);
    default:
      return [];
  }
}

export function mayBeNull(type: Type): boolean {
  if (type.kind === "union") return type.branches.some((branch) => branch.kind === "null");
  return type.kind === "optional" || type.kind === "null";
}

/** A short name for messages, such as `list<int32>`. */
export function describeType(type: Type): string {
  switch (type.kind) {
    case "int":
      return type.logical?.name ?? `${type.signed ? "" : "u"}int${type.bits}`;
    case "float":
      return `float${type.bits}`;
    case "list":
    case "optional":
      return `${type.kind}<${describeType(type.item)}>`;
    case "map":
      return `map<${describeType(type.key)}, ${describeType(type.value)}>`;
    case "union":
      return `union<${type.names.join(", ")}>`;
    case "record":
      return type.box ? describeType(type.fields[0].type) : type.name;
    case "enum":
    case "fixed":
      return type.name;
    default:
      return type.logical?.name ?? type.kind;
  }
}
