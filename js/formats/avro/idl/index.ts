import {
  type Language,
  type Loaded,
  type ParseOptions,
  parseFiles,
} from "../../../io/diagnostics/imports.js";
import { type LoadOptions, loadFiles } from "../../../io/diagnostics/load.js";
import { besideFile, inFolder } from "../../../io/diagnostics/paths.js";
import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { SchemaError } from "../../../model/errors.js";
import { quote } from "../../../model/fault.js";
import { guardStack } from "../../../model/limits.js";
import { Declarations } from "../declarations.js";
import {
  type Member,
  printTypes,
  protocolOf,
  readMembers,
  schemasIn,
  splitProtocol,
} from "../protocol-json.js";
import { documentFromText } from "../schema/document.js";
import { type JsonRules, wholeOf } from "../schema/from-json.js";
import { primitiveNames, qualify } from "../schema/names.js";
import { printType } from "../schema/print.js";
import { definedNames } from "../schema/scan.js";
import { type Excerpt, TypeReader } from "../schema/type-reader.js";
import { type IdlImport, IdlParser, type Unit } from "./parser.js";
import { IdlScanner } from "./scanner.js";

/** JSON starts with a bracket or a quote, and neither a type's bare name nor a path has a statement. */
export function isIdl(text: string): boolean {
  const blank = /\s+|\/\/[^\r\n]*|\/\*.*?\*\//sy;
  let start = 0;
  while (blank.test(text)) start = blank.lastIndex;
  const rest = text.slice(start);
  return /^[@a-z]/i.test(rest) && /[;{]|^(record|error|enum|fixed|protocol|namespace)\s/.test(rest);
}

/** Parses Avro IDL. The result is a `Protocol` if the text declares one. */
export function parseIdl(text: string, options: ParseOptions, rules: JsonRules): Declarations {
  return link(parseFiles(text, idlLanguage(rules), options), rules);
}

export async function loadIdl(
  path: string | URL,
  options: LoadOptions,
  rules: JsonRules,
): Promise<Declarations> {
  return link(await loadFiles(path, idlLanguage(rules), options), rules);
}

/** What IDL declares, with its names not yet looked up. */
export function idlMembers(text: string, options: ParseOptions, rules: JsonRules): Member[] {
  return flatten(parseFiles(text, idlLanguage(rules), options));
}

function idlLanguage({ strict }: JsonRules): Language<Unit, IdlImport> {
  return {
    parse(source, diagnostics, limits, via) {
      if (!via || via.kind === "idl")
        return new IdlParser(new IdlScanner(source, diagnostics, limits)).parse();
      const document = documentFromText(source.text, limits, source.file);
      if (via.kind === "protocol") return { items: splitProtocol(document, strict).members, references: [] };
      return { items: [wholeOf(document)], references: [] };
    },
    imports: ({ items }) => items.filter((item) => "path" in item),
    candidates: (path, importer, includePaths) => [
      besideFile(importer, path),
      ...includePaths.map((folder) => inFolder(folder, path)),
    ],
  };
}

/** Each file's members stand where it is first imported. */
function flatten({ units: [root], diagnostics }: Loaded<Unit>): Member[] {
  // After a syntax error or a missing file, names that seem unknown would only be its echo.
  diagnostics.finish();
  const members: Member[] = [];
  const seen = new Set<Unit>();
  const visit = (unit: Unit | undefined): void => {
    if (!unit || seen.has(unit)) return;
    seen.add(unit);
    for (const item of unit.items) {
      if ("path" in item) visit(item.target);
      else if (root.protocol || item.message === undefined) members.push(item);
    }
  };
  guardStack(() => visit(root));
  return members;
}

/** Reports every unknown name at once, where reading the types would stop at the first. */
function checkReferences({ units, diagnostics }: Loaded<Unit>, schemas: readonly Excerpt[]): void {
  const names = definedNames(schemas);
  for (const { name, namespace, at } of units.flatMap((unit) => unit.references)) {
    if (names.has(qualify(name, namespace)) || names.has(name)) continue;
    diagnostics.error(at, `unknown type ${quote(name)}${didYouMean(name, [...primitiveNames(), ...names])}`);
  }
  diagnostics.finish();
}

function link(loaded: Loaded<Unit>, { limits, strict, references = [] }: JsonRules): Declarations {
  const [root] = loaded.units;
  const members = flatten(loaded);
  checkReferences(loaded, [...members.map(schemasIn), ...references]);

  const reader = new TypeReader(limits, strict);
  const { types, messages } = readMembers(members, reader, references);
  if (root.protocol) return protocolOf(splitProtocol(root.protocol, strict).head, { types, messages });
  if (root.main) {
    const main = reader.read(root.main.document, root.main.json, root.main.namespace);
    return new Declarations(types, () => printType(main), main);
  }
  if (types.size === 0)
    throw new SchemaError("expected a protocol, a schema or a type, but the IDL has none");
  return new Declarations(types, () => printTypes(types.values(), ""));
}
