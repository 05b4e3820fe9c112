import { parseFiles, type ParseOptions as SharedParseOptions } from "../../io/diagnostics/imports.js";
import { loadFiles, type LoadOptions as SharedLoadOptions } from "../../io/diagnostics/load.js";
import { arfLanguage, type CompileOptions, compile } from "./compiler/compile.js";
import type { Schema } from "./schema.js";

/** The options of `parse`. */
export interface ParseOptions extends SharedParseOptions, CompileOptions {}

/** The options of `load`. */
export interface LoadOptions extends SharedLoadOptions, CompileOptions {}

/** Compiles arf source. It needs no file system. A `SchemaError` holds every error in `diagnostics`. */
export function parse(text: string, options?: ParseOptions): Schema {
  return compile(parseFiles(text, arfLanguage, options), options);
}

/** Reads and compiles a file, and the files that it imports. */
export async function load(path: string | URL, options?: LoadOptions): Promise<Schema> {
  return compile(await loadFiles(path, arfLanguage, options), options);
}
