export { encodeDefault } from "./defaults.js";
export { schemaFromType } from "./from-json.js";
export { type ParseOptions, parse, toSchema } from "./parse.js";
export { printType, type SchemaJson } from "./print.js";
export { Schema, type SchemaInput } from "./schema.js";
