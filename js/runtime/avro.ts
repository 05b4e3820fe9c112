import { identifyFraming } from "../formats/avro/identify.js";
import { avroJson } from "../formats/avro/json.js";
import { avroLayout } from "../formats/avro/layout.js";
import { resolveOptions } from "../model/options.js";
import {
  type FormatParts,
  type GeneratedCodec,
  type GeneratedOptions,
  generatedCodec,
  type SpecialisedCode,
} from "./codec.js";
import type { DescribedSchema, TypeDescription } from "./description.js";

const avroParts: FormatParts<GeneratedOptions> = (type, options) => ({
  layout: avroLayout(type),
  settings: resolveOptions(options),
  json: avroJson,
  identify: identifyFraming,
});

/** For generated files only: the codec of an Avro type, which runs the file's `code`. */
export function avroCodec<T, Input = T>(
  schema: DescribedSchema,
  type: TypeDescription,
  code: SpecialisedCode,
): GeneratedCodec<T, Input> {
  return generatedCodec(avroParts, schema, type, code);
}
