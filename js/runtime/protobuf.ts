import { identifyInput } from "../formats/protobuf/identify.js";
import { canonicalJson, type JsonOptions } from "../formats/protobuf/json/mapping.js";
import { protobufLayout } from "../formats/protobuf/lower.js";
import { resolveStrictOptions } from "../model/options.js";
import type { RecordType } from "../model/types.js";
import {
  type FormatParts,
  type GeneratedCodec,
  type GeneratedOptions,
  generatedCodec,
  NO_SPECIALIZER,
  type SpecialisedCode,
} from "./codec.js";
import type { DescribedSchema, TypeDescription } from "./description.js";

/** What `withOptions` takes on a generated Protobuf codec. */
export interface GeneratedProtobufOptions extends GeneratedOptions {
  json?: JsonOptions;
}

const protobufParts: FormatParts<GeneratedProtobufOptions> = (type, options, schema) => ({
  layout: protobufLayout(type as RecordType),
  settings: resolveStrictOptions("Protobuf", options),
  json: canonicalJson((name) => schema.find(name), NO_SPECIALIZER, options.json),
  identify: identifyInput,
});

/** For generated files only: the codec of a Protobuf type, which runs the file's `code`. */
export function protobufCodec<T, Input = T>(
  schema: DescribedSchema,
  type: TypeDescription,
  code: SpecialisedCode,
): GeneratedCodec<T, Input, GeneratedProtobufOptions> {
  return generatedCodec(protobufParts, schema, type, code);
}
