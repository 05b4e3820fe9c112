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

const builtInTypes = /* @__PURE__ */ new Map<string, DeclaredType>();

/** A top-level type of the built-in files, whether or not a schema imports it. */
export function builtInType(name: string): DeclaredType | undefined {
  const file = builtInTypes.has(name) ? undefined : builtInPathOf(name);
  if (file)
    for (const entry of parseText(builtInText(file) as string, { file }).types) builtInTypes.set(...entry);
  return builtInTypes.get(name);
}
