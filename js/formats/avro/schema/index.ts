export { encodeDefault } from "./defaults.js";
export { toSchema } from "./input.js";
export { type ParseOptions, parse } from "./parse.js";
export { printType, type SchemaJson } from "./print.js";
export { Schema, type SchemaInput } from "./schema.js";
