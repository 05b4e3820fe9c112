import { Fault, quote, wrongType } from "../../../model/fault.js";
import type { RecordType, Type } from "../../../model/types.js";
import { defaultJsonName, protoName } from "../scalars.js";

const PACKAGE = "google.protobuf.";

/** The messages that have a JSON form of their own, with the fields that this form relies on. */
const SHAPES = {
  Any: "string type_url,bytes value",
  Timestamp: "int64 seconds,int32 nanos",
  Duration: "int64 seconds,int32 nanos",
  FieldMask: "repeated string paths",
  Struct: "map<string, Value> fields",
  ListValue: "repeated Value values",
  Value:
    "NullValue null_value,double number_value,string string_value,bool bool_value,Struct struct_value,ListValue list_value",
};

/** `Wrapper` is any message that stands for its only field, Struct and ListValue included. */
type SpecialForm = "Any" | "Timestamp" | "Duration" | "FieldMask" | "Value" | "Wrapper";

/** A look-alike with other fields is an ordinary message. */
export function specialForm({ name, fields }: RecordType): SpecialForm | undefined {
  if (!name.startsWith(PACKAGE)) return undefined;
  const short = name.slice(PACKAGE.length);
  const shape = fields.map((field) => `${protoName(field.type).replace(PACKAGE, "")} ${field.name}`).join();
  const wrapped = /^(Double|Float|U?Int32|U?Int64|Bool|String|Bytes)Value$/.exec(short)?.[1];
  if (shape !== (wrapped ? `${wrapped.toLowerCase()} value` : SHAPES[short as keyof typeof SHAPES]))
    return undefined;
  return wrapped || short === "Struct" || short === "ListValue" ? "Wrapper" : (short as SpecialForm);
}

export function isNullValue(type: Type): boolean {
  return type.kind === "enum" && type.name === `${PACKAGE}NullValue`;
}

/** Whether JSON's `null` is a value of this type, rather than the lack of one. */
export function holdsNull(type: Type): boolean {
  if (type.kind === "optional") return holdsNull(type.item);
  return type.kind === "record" ? specialForm(type) === "Value" : isNullValue(type);
}

function snakeCase(path: string): string {
  return path.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

export function formatFieldMask(paths: string[]): string {
  const bad = paths.find((path) => !path || path.includes(",") || snakeCase(defaultJsonName(path)) !== path);
  if (bad !== undefined)
    throw new Fault("INEXACT", `the path ${quote(bad)} of a FieldMask would not come back from camel case`);
  return paths.map(defaultJsonName).join();
}

export function parseFieldMask(json: unknown): string[] {
  if (typeof json !== "string" || /_|^,|,,|,$/.test(json))
    throw wrongType('a FieldMask of paths in camel case, such as "user.displayName,photo"', json);
  return json ? json.split(",").map(snakeCase) : [];
}
