export { type ConvertFileOptions, type ConvertResult, convert, convertFile } from "./convert.js";
export type { InputFormat, OutputFormat } from "./formats.js";
export type { ConvertOptions } from "./options.js";
export type { AnySchema, DerivedSchema } from "./row-schema.js";
export {
  type DeriveOptions,
  deriveSchema,
  type InferOptions,
  inferSchema,
  type SchemaLanguage,
} from "./schema-text.js";
