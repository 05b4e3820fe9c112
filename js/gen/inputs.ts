import type { Schema as ArfSchema } from "../formats/arf/schema.js";
import type { Schema as AvroSchema } from "../formats/avro/schema/schema.js";
import type { Schema as ProtobufSchema } from "../formats/protobuf/schema/schema.js";
import { SchemaError } from "../model/errors.js";
import type { Type } from "../model/types.js";
import type { GenInput } from "./module.js";

/** A schema of any format, and which that is. */
export type LoadedSchema =
  | { format: "arf"; schema: ArfSchema }
  | { format: "avro"; schema: AvroSchema }
  | { format: "protobuf"; schema: ProtobufSchema };

/** A file that only uses custom options imports these, and has no use for their many types. */
const OPTION_FILES = /^google\/protobuf\/(?:descriptor|\w+_features)\.proto$/;

function protobufTypes({ types, files, package: ownPackage }: ProtobufSchema): Type[] {
  const optionFiles = files.slice(1).filter(({ name }) => OPTION_FILES.test(name ?? ""));
  const prefixes = optionFiles.flatMap(({ messages }) => messages.map(({ name }) => `${name}.`));
  if (ownPackage !== "google.protobuf")
    prefixes.push("google.protobuf.Edition.", "google.protobuf.SymbolVisibility.");
  const kept = [...types.values()].filter(
    ({ name }) => !prefixes.some((prefix) => `${name}.`.startsWith(prefix)),
  );
  const isOwn = ({ name }: { name: string }): boolean => name.startsWith(`${ownPackage}.`);
  return [...kept.filter(isOwn), ...kept.filter((type) => !isOwn(type))];
}

function avroTypes(schema: AvroSchema): Type[] {
  try {
    return [...new Set([schema.type, ...schema.types.values()])];
  } catch (error) {
    // A protocol need not have a main type.
    if (error instanceof SchemaError) return [...schema.types.values()];
    throw error;
  }
}

/** What goes into the file for a schema. Its own types come first, and so get the shortest names. */
export function genInput({ format, schema }: LoadedSchema, source: string): GenInput {
  switch (format) {
    case "arf":
      return { format, source, types: [...schema.types.values()], services: [...schema.services.values()] };
    case "avro":
      return { format, source, types: avroTypes(schema) };
    case "protobuf":
      return { format, source, types: protobufTypes(schema) };
  }
}
