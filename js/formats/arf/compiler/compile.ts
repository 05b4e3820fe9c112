import type { Language, Loaded } from "../../../io/diagnostics/imports.js";
import { besideFile, inFolder } from "../../../io/diagnostics/paths.js";
import { guardStack } from "../../../model/limits.js";
import { oneOf } from "../../../model/options.js";
import { Schema } from "../schema.js";
import { Names } from "./names.js";
import { Parser } from "./parser.js";
import { ArfScanner } from "./scanner.js";
import { ServiceBuilder } from "./services.js";
import type { FileNode, ImportNode } from "./syntax.js";
import { TypeBuilder } from "./types.js";

export interface CompileOptions {
  /** Refuse `string` map keys, as the specification does, instead of warning. Default `false`. */
  strict?: boolean;
}

export const arfLanguage: Language<FileNode, ImportNode> = {
  parse: (source, diagnostics, limits) => new Parser(new ArfScanner(source, diagnostics, limits)).file(),
  imports: (file) => file.imports,
  candidates(path, importer, includePaths) {
    const names = /\.arf$/i.test(path) ? [path] : [`${path}.arf`, `${path}.ARF`];
    return [
      ...names.map((name) => besideFile(importer, name)),
      ...includePaths.flatMap((folder) => names.map((name) => inFolder(folder, name))),
    ];
  },
};

export function compile(
  { units, diagnostics, limits }: Loaded<FileNode>,
  options: CompileOptions = {},
): Schema {
  return guardStack(() => {
    const names = new Names(units, diagnostics, limits);
    const types = new TypeBuilder(names, diagnostics, oneOf("strict", options.strict, [false, true]));
    types.fillDeclarations();
    const services = new ServiceBuilder(names, types, diagnostics);
    for (const file of names.files) for (const block of file.node.services) services.addBlock(block, file);
    const warnings = diagnostics.finish();
    const declared = new Map(names.declarations.map(({ name, type }) => [name, type]));
    return new Schema(names.files[0].package.name, declared, services.services, warnings);
  });
}
