import { type Language, type ParseOptions, parseFiles } from "../../../io/diagnostics/imports.js";
import { normalizePath } from "../../../io/diagnostics/paths.js";
import { guardStack } from "../../../model/limits.js";
import { builtInPathOf, builtInText } from "./built-in.js";
import type { FileDeclaration, ImportDeclaration } from "./declarations.js";
import { link } from "./link.js";
import { parseFile } from "./parse-file.js";
import { ProtoScanner } from "./scan.js";
import type { DeclaredType, Schema } from "./schema.js";

export const PROTO_LANGUAGE: Language<FileDeclaration, ImportDeclaration> = {
  parse: (source, diagnostics, limits, via) =>
    Object.assign(parseFile(new ProtoScanner(source, diagnostics, limits)), { importPath: via?.path }),
  imports: (file) => file.imports,
  candidates: (path) => [normalizePath(path)],
  builtin: builtInText,
};

export function parseText(text: string, options?: ParseOptions): Schema {
  const { units, diagnostics } = parseFiles(text, PROTO_LANGUAGE, options);
  return guardStack(() => link(units, diagnostics));
}

const builtInSchemas = /* @__PURE__ */ new Map<string, Schema>();

/** A top-level type of the built-in files, whether or not a schema imports it. */
export function builtInType(name: string): DeclaredType | undefined {
  const file = builtInPathOf(name);
  if (file === undefined) return undefined;
  if (!builtInSchemas.has(file)) builtInSchemas.set(file, parseText(builtInText(file) as string, { file }));
  return builtInSchemas.get(file)?.types.get(name);
}
