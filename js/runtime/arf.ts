import { arfLayout } from "../formats/arf/lower.js";
import { plainJson } from "../io/json/plain.js";
import { resolveStrictOptions } from "../model/options.js";
import {
  type FormatParts,
  type GeneratedCodec,
  type GeneratedOptions,
  generatedCodec,
  type SpecialisedCode,
} from "./codec.js";
import type { DescribedSchema, TypeDescription } from "./description.js";

const arfParts: FormatParts<GeneratedOptions> = (type, options) => ({
  layout: arfLayout(type),
  settings: resolveStrictOptions("arf", options),
  json: plainJson,
});

/** For generated files only: the codec of an arf type, which runs the file's `code`. */
export function arfCodec<T, Input = T>(
  schema: DescribedSchema,
  type: TypeDescription,
  code: SpecialisedCode,
): GeneratedCodec<T, Input> {
  return generatedCodec(arfParts, schema, type, code);
}
