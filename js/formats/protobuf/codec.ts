import { type Codec, createCodec } from "../../engine/codec.js";
import { runtimeSpecializer } from "../../engine/generator/compile.js";
import { SchemaError } from "../../model/errors.js";
import { guardStack } from "../../model/limits.js";
import { type CodecOptions, resolveStrictOptions } from "../../model/options.js";
import type { RecordType } from "../../model/types.js";
import { identifyInput } from "./identify.js";
import type { FindType } from "./json/any.js";
import { canonicalJson, type JsonOptions } from "./json/mapping.js";
import { protobufLayout } from "./lower.js";
import { builtInType } from "./schema/parse-text.js";
import { requireSchema, type Schema } from "./schema/schema.js";

/** The options of every format, and those of the canonical JSON mapping. */
export interface ProtobufOptions extends CodecOptions {
  /** How `toJson` prints, and which types an Any may hold. */
  json?: JsonOptions;
}

export function messageCodec<T>(
  type: RecordType,
  findType: FindType,
  options: ProtobufOptions = {},
): Codec<T> {
  return createCodec({
    settings: resolveStrictOptions("Protobuf", options),
    layout: guardStack(() => protobufLayout(type)),
    specializer: runtimeSpecializer,
    json: canonicalJson(findType, runtimeSpecializer, options.json),
    identify: identifyInput,
  });
}

/** Reads and writes the message with this full name. Make a codec once and keep it. */
export function codec<T = Record<string, unknown>>(
  schema: Schema,
  typeName: string,
  options?: ProtobufOptions,
): Codec<T> {
  const type = requireSchema(schema).type(typeName);
  if (type.kind !== "record") throw new SchemaError(`${type.name} is an enum, and a codec needs a message`);
  return messageCodec(type, (name) => schema.types.get(name) ?? builtInType(name), options);
}
