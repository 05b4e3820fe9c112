import { type Codec, createCodec } from "../../engine/codec.js";
import { runtimeSpecializer } from "../../engine/generator/compile.js";
import { plainJson } from "../../io/json/plain.js";
import { guardStack } from "../../model/limits.js";
import { type CodecOptions, resolveStrictOptions } from "../../model/options.js";
import type { Type } from "../../model/types.js";
import { arfLayout } from "./lower.js";
import { requireSchema, type Schema } from "./schema.js";

/** The codec of any type that arf can hold. */
export function typeCodec<T>(type: Type, options?: CodecOptions): Codec<T> {
  return createCodec({
    layout: guardStack(() => arfLayout(type)),
    settings: resolveStrictOptions("arf", options),
    specializer: runtimeSpecializer,
    json: plainJson,
  });
}

/** The codec of a struct or an enum, such as `"shop.v1.User"`. */
export function codec<T = unknown>(schema: Schema, typeName: string, options?: CodecOptions): Codec<T> {
  return typeCodec(requireSchema(schema).type(typeName), options);
}
