export type { ParseOptions } from "../../io/diagnostics/imports.js";
export type { LoadOptions } from "../../io/diagnostics/load.js";
export { codec, type ProtobufOptions } from "./codec.js";
export { type CompatibilityOptions, checkCompatibility } from "./compatibility.js";
export type { JsonOptions } from "./json/mapping.js";
export { load } from "./schema/load.js";
export { parse } from "./schema/parse.js";
export type { MessageOutline, Method, Schema, SchemaFile, Service } from "./schema/schema.js";
export { open, write, writeFile } from "./streams.js";
