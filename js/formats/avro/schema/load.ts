import type { Import, Language } from "../../../io/diagnostics/imports.js";
import { type LoadOptions as FileOptions, loadFiles } from "../../../io/diagnostics/load.js";
import { besideFile, inFolder } from "../../../io/diagnostics/paths.js";
import type { SourceFile } from "../../../io/diagnostics/source-file.js";
import { isIdl, loadIdl } from "../idl/index.js";
import { documentFromText, type JsonDocument } from "./document.js";
import { wholeOf } from "./from-json.js";
import { type ParseOptions, pickType, rulesOf, schemaFromDocument } from "./input.js";
import { isValidName, qualify, shortName } from "./names.js";
import { definedNames, scanNames } from "./scan.js";
import type { Schema } from "./schema.js";
import type { Excerpt } from "./type-reader.js";

export interface LoadOptions extends FileOptions, Pick<ParseOptions, "references" | "strict" | "type"> {}

interface JsonFile {
  source: SourceFile;
  /** Absent if the file holds IDL. */
  document?: JsonDocument;
}

/** JSON schemas have no imports, so a name that no file has defined yet stands for one. */
function jsonLanguage(references: readonly Excerpt[]): Language<JsonFile> {
  const known = definedNames(references);
  let rootFile: string | undefined;
  return {
    parse(source, _diagnostics, limits) {
      if (isIdl(source.text)) return { source };
      const document = documentFromText(source.text, limits, source.file);
      rootFile ??= source.file;
      for (const name of definedNames([wholeOf(document)])) known.add(name);
      return { source, document };
    },
    *imports({ source, document }): Generator<Import<JsonFile>> {
      const uses: [name: string, enclosing: string][] = [];
      scanNames(document?.json, "", { use: (name, enclosing) => uses.push([name, enclosing]) });
      for (const [name, enclosing] of uses) {
        const path = qualify(name, enclosing);
        // Only a valid name becomes part of a path.
        if (known.has(path) || known.has(name) || !path.split(".").every(isValidName)) continue;
        known.add(path);
        yield { path, at: source.at(0) };
      }
    },
    candidates(name, importer, includePaths) {
      const files = [...new Set([name, shortName(name), name.replaceAll(".", "/")])].map(
        (stem) => `${stem}.avsc`,
      );
      return [
        ...[importer, rootFile].flatMap((neighbour) => files.map((file) => besideFile(neighbour, file))),
        ...includePaths.flatMap((folder) => files.map((file) => inFolder(folder, file))),
      ];
    },
  };
}

/**
 * Reads a schema from an .avsc, .avpr or .avdl file. A type `a.b.C` that an .avsc uses but does not define is
 * looked for as `a.b.C.avsc`, `C.avsc` and `a/b/C.avsc`, beside that file, beside the first, and in `includePaths`.
 */
export async function load(path: string | URL, options: LoadOptions = {}): Promise<Schema> {
  const rules = rulesOf(options);
  if (!/\.avdl$/i.test(String(path))) {
    // A file that is not found shows up below, as an unknown type at the place that uses it.
    const { units } = await loadFiles(path, jsonLanguage(rules.references), options);
    const [{ document }, ...found] = units;
    const references = [...rules.references, ...found.flatMap((file) => file.document ?? []).map(wholeOf)];
    if (document) return pickType(schemaFromDocument(document, { ...rules, references }), options);
  }
  return pickType(await loadIdl(path, options, rules), options);
}
