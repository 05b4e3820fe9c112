import { arfLayout } from "../formats/arf/lower.js";
import { parse as parseArf } from "../formats/arf/parse.js";
import { Schema as ArfSchema } from "../formats/arf/schema.js";
import { avroLayout } from "../formats/avro/layout.js";
import {
  type Schema as AvroSchema,
  printType,
  type SchemaInput,
  toSchema,
} from "../formats/avro/schema/index.js";
import { protobufLayout } from "../formats/protobuf/lower.js";
import { parse as parseProto } from "../formats/protobuf/schema/parse.js";
import { Schema as ProtobufSchema } from "../formats/protobuf/schema/schema.js";
import { stringifyJson } from "../io/json/stringify.js";
import { SchemaError, usageError } from "../model/errors.js";
import { guardStack, type Limits } from "../model/limits.js";
import { childTypes, type RecordType, type Type } from "../model/types.js";
import type { Layout } from "../plan/plan.js";
import { deriveArf } from "./derive/arf.js";
import { deriveAvro } from "./derive/avro.js";
import { deriveProtobuf } from "./derive/protobuf.js";
import { printArf } from "./print/arf.js";
import { printProto } from "./print/proto.js";

/** A parsed schema of any format. An Avro schema may also be JSON text or a JSON value. */
export type AnySchema = ArfSchema | ProtobufSchema | SchemaInput;

export type SchemaFormat = "avro" | "arf" | "protobuf";

/** The type of a file's rows, as one format has it. */
export interface RowSchema {
  format: SchemaFormat;
  type: Type;
  /** For a container's header. */
  avro?: AvroSchema;
}

/** A schema that was made for the output. */
export interface DerivedSchema {
  format: SchemaFormat;
  /** What `format`'s `parse` takes. */
  text: string;
  /** The full name of the rows' type in an arf or Protobuf schema. */
  type: string | undefined;
}

export function layoutOf({ format, type }: RowSchema): Layout {
  if (format === "avro") return avroLayout(type);
  return guardStack(() => (format === "arf" ? arfLayout(type) : protobufLayout(type as RecordType)));
}

function namedIn(type: Type): Type[] {
  return "name" in type && type.name ? [type] : childTypes(type).flatMap(namedIn);
}

/** The one record of the schema's own package that no other uses, or that the rest hang from. */
export function soleRoot(schema: ArfSchema | ProtobufSchema, option: string): Type {
  const prefix = schema.package && `${schema.package}.`;
  const own = [...schema.types.values()].filter(
    ({ kind, name }) => kind === "record" && name.startsWith(prefix),
  );
  const used = new Set(
    own.flatMap((type) =>
      childTypes(type)
        .flatMap(namedIn)
        .filter((inner) => inner !== type),
    ),
  );
  const roots = own.filter((type) => !used.has(type));
  if (roots.length === 1) return roots[0];
  const names = (roots.length ? roots : own).map(({ name }) => name);
  const listed = names.slice(0, 12).join(", ") + (names.length > 12 ? ", …" : "");
  throw usageError(`the option ${option} must name the rows' type${listed && `, such as one of ${listed}`}`);
}

/** `option` is what the caller calls `typeName`. */
export function rowSchemaOf(
  schema: AnySchema,
  typeName: string | undefined,
  option: string,
  limits: Limits,
): RowSchema {
  if (schema instanceof ArfSchema || schema instanceof ProtobufSchema) {
    const type = typeName === undefined ? guardStack(() => soleRoot(schema, option)) : schema.type(typeName);
    if (schema instanceof ArfSchema) return { format: "arf", type };
    if (type.kind !== "record")
      throw new SchemaError(`${typeName} is an enum, and Protobuf's rows are messages`);
    return { format: "protobuf", type };
  }
  const avro = toSchema(schema, { limits }).schema(typeName);
  return { format: "avro", type: avro.type, avro };
}

/** `isNative` says that the type comes from that format, so that an Avro type keeps its defaults and attributes. */
export function printDerived(type: Type, format: SchemaFormat, isNative: boolean): DerivedSchema {
  return guardStack(() => {
    if (format === "avro") {
      return {
        format,
        text: `${stringifyJson(printType(isNative ? type : deriveAvro(type)), 2)}\n`,
        type: undefined,
      };
    }
    const file = format === "arf" ? deriveArf(type) : deriveProtobuf(type);
    const text = format === "arf" ? printArf(file) : printProto(file);
    return { format, text, type: `${file.package}.${file.root.name}` };
  });
}

/** Conversion uses the printed text, so that what the user reads the output with cannot differ from it. */
export function parseDerived({ format, text, type }: DerivedSchema, limits: Limits): RowSchema {
  const parsers = {
    avro: () => toSchema(text, { limits, strict: false }),
    arf: () => parseArf(text, { limits }),
    protobuf: () => parseProto(text, { limits }),
  };
  return rowSchemaOf(parsers[format](), type, "type", limits);
}
