import { usageError } from "../../model/errors.js";
import { describeValue, quote } from "../../model/fault.js";
import { guardStack, type Limits, limitError, resolveLimits } from "../../model/limits.js";
import { Diagnostics } from "./diagnostics.js";
import { normalizePath } from "./paths.js";
import { type Position, SourceFile } from "./source-file.js";

/**
 * Supplies an imported file, or nothing if there is none. `path` is as the import writes it, `importer`
 * names the file that holds the import, and `file` is the name that the language's rules give the
 * imported one. Return `{ file, text }` to give it another name. Imports that get one name load once.
 */
export type ResolveImport = (
  path: string,
  importer: string | undefined,
  file: string,
) => string | { file: string; text: string } | null | undefined;

export interface ParseOptions {
  /** The name of the text, for messages and for imports that are relative to it. */
  file?: string;
  /** Without it, an import is an error. */
  resolveImport?: ResolveImport;
  /** `depth` and `schemaBytes` apply. */
  limits?: Partial<Limits>;
}

export interface Import<Unit> {
  /** As written. */
  path: string;
  at: Position;
  /** Set by the loader. It stays unset, with an error reported, if the file cannot be had. */
  target?: Unit;
}

/** What the loader needs to know of a schema language. A `Unit` is one parsed file. */
export interface Language<Unit, Request extends Import<Unit> = Import<Unit>> {
  /** `via` is the import that first asked for this file. */
  parse(source: SourceFile, diagnostics: Diagnostics, limits: Limits, via?: Request): Unit;
  imports(unit: Unit): Iterable<Request>;
  /** The files that an import may mean, best first. `parse` names an imported text after the first. */
  candidates(path: string, importer: string | undefined, includePaths: readonly string[]): string[];
  /** The text of a file that the language supplies itself when no other is found. */
  builtin?(path: string): string | undefined;
}

export interface Loaded<Unit> {
  /** Each file once, the root first. */
  units: Unit[];
  /** Holds the errors so far: go on compiling, and end with `finish`. */
  diagnostics: Diagnostics;
  limits: Limits;
}

export interface FoundFile {
  file: string | undefined;
  text: string;
  /** The same for all names of one file. */
  identity: string | undefined;
}

/** A file, or why there is none. */
export type Lookup = FoundFile | { problem: string };

export interface Wanted {
  path: string;
  importer: string | undefined;
}

function utf8Length(text: string): number {
  let length = text.length;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit >= 0x80) length += unit < 0x800 || (unit & 0xf800) === 0xd800 ? 1 : 2;
  }
  return length;
}

/** Parses a file and all that it imports. It yields for each import, so its driver may be async or not. */
export function* walkImports<Unit, Request extends Import<Unit>>(
  root: FoundFile,
  language: Language<Unit, Request>,
  limits: Limits,
): Generator<Wanted, Loaded<Unit>, Lookup> {
  const diagnostics = new Diagnostics();
  const units = new Map<string | undefined, Unit>();
  let bytes = 0;
  const unitOf = ({ file, text, identity }: FoundFile, via?: Request): Unit => {
    // A root with no name is known by its text when a cycle leads back to it.
    let unit = units.get(root.identity === undefined && text === root.text ? undefined : identity);
    if (unit === undefined) {
      // Names count too, since a chain of relative imports can make each longer than the last.
      if (via) bytes += file?.length ?? 0;
      bytes += text.length > limits.schemaBytes ? text.length : utf8Length(text);
      if (bytes > limits.schemaBytes) throw limitError("schemaBytes", limits);
      unit = guardStack(() => language.parse(new SourceFile(text, file), diagnostics, limits, via));
      units.set(identity, unit);
    }
    return unit;
  };
  unitOf(root);
  for (const unit of units.values()) {
    for (const request of language.imports(unit)) {
      const { path, at } = request;
      const found = yield { path, importer: at.source.file };
      if ("text" in found) {
        request.target = unitOf(found, request);
        continue;
      }
      const text = language.builtin?.(path);
      if (text === undefined) diagnostics.error(at, `cannot import ${quote(path)}: ${found.problem}`);
      else request.target = unitOf({ file: path, text, identity: path }, request);
    }
  }
  return { units: [...units.values()], diagnostics, limits };
}

function named(file: string | undefined, text: string): FoundFile {
  return { file, text, identity: file && normalizePath(file) };
}

function ask(resolve: ResolveImport | undefined, { path, importer }: Wanted, file: string): Lookup {
  if (!resolve) return { problem: "pass resolveImport to parse, or read the schema with load" };
  let answer: ReturnType<ResolveImport>;
  try {
    answer = resolve(path, importer, file);
  } catch (error) {
    return { problem: error instanceof Error ? error.message : String(error) };
  }
  if (answer === undefined || answer === null) return { problem: "resolveImport found no such file" };
  if (typeof answer === "string") return named(file, answer);
  if (typeof answer.file === "string" && typeof answer.text === "string")
    return named(answer.file, answer.text);
  throw usageError(`resolveImport must return text or { file, text } at once, not ${describeValue(answer)}`);
}

/** Parses text and its imports, with no file system. */
export function parseFiles<Unit, Request extends Import<Unit>>(
  text: string,
  language: Language<Unit, Request>,
  { file, resolveImport, limits }: ParseOptions = {},
): Loaded<Unit> {
  if (typeof text !== "string") throw usageError(`expected a schema's text, found ${describeValue(text)}`);
  const walk = walkImports(named(file, text), language, resolveLimits(limits));
  let step = walk.next();
  while (!step.done) {
    const [name] = language.candidates(step.value.path, step.value.importer, []);
    step = walk.next(ask(resolveImport, step.value, name ?? step.value.path));
  }
  return step.value;
}
