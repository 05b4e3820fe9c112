export { type AvroCodecOptions, codec } from "./codec.js";
export * from "./extras.js";
export { type LoadOptions, load } from "./schema/load.js";
export { type ParseOptions, parse } from "./schema/parse.js";
export type { SchemaJson } from "./schema/print.js";
export { Schema, type SchemaInput } from "./schema/schema.js";
