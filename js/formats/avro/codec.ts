import { type Codec, createCodec } from "../../engine/codec.js";
import { runtimeSpecializer } from "../../engine/generator/compile.js";
import { type CodecOptions, resolveOptions } from "../../model/options.js";
import { identifyFraming } from "./identify.js";
import type { Infer } from "./infer.js";
import { avroJson } from "./json.js";
import { avroLayout, layoutOfPlan } from "./layout.js";
import { resolvePlan } from "./resolve.js";
import { toSchema } from "./schema/input.js";
import type { PrimitiveName } from "./schema/names.js";
import type { SchemaInput } from "./schema/schema.js";

export interface AvroCodecOptions extends CodecOptions {
  /** The schema that wrote the bytes to decode, if it is another. Encoding always uses the codec's own. */
  writerSchema?: SchemaInput;
}

/** The options under which values are no longer what `Infer` says. */
type Reshaping = "select" | "int64" | "logical" | "unions" | "fieldNames";

/**
 * Makes the codec for single values of a schema, given as parsed, as text or as a JSON value. Values are
 * typed from a schema literal, unless an option reshapes them or a type is given, as in `codec<Event>(…)`.
 */
// Two type parameters, so that a call which gives one takes the other signature.
export function codec<
  const Literal extends { readonly type: string } | readonly unknown[] | PrimitiveName,
  _Inferred,
>(
  schema: Literal,
  options?: AvroCodecOptions & { [Name in Reshaping]?: undefined },
): Codec<0 extends 1 & Literal ? unknown : Infer<Literal>>;
export function codec<T = unknown>(schema: SchemaInput, options?: AvroCodecOptions): Codec<T>;
export function codec<T>(schema: SchemaInput, options: AvroCodecOptions = {}): Codec<T> {
  const settings = resolveOptions(options);
  const { limits } = settings;
  const { type } = toSchema(schema, { limits });
  // Someone else may have written it, so it gets the rules of a file's header.
  const writer =
    options.writerSchema === undefined
      ? type
      : toSchema(options.writerSchema, { limits, strict: false }).type;
  return createCodec<T>({
    layout: avroLayout(type),
    readLayout: writer === type ? undefined : layoutOfPlan(resolvePlan(writer, type)),
    settings,
    specializer: runtimeSpecializer,
    json: avroJson,
    identify: identifyFraming,
  });
}
