import type { Diagnostics } from "../../../io/diagnostics/diagnostics.js";
import type { Position } from "../../../io/diagnostics/source-file.js";
import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { quote } from "../../../model/fault.js";
import { SCALARS } from "../scalars.js";
import { builtInPathOf } from "./built-in.js";
import { type FileDeclaration, MAX_NAME_LENGTH, type Reference } from "./declarations.js";

type SymbolKind =
  "package" | "message" | "enum" | "enum value" | "field" | "oneof" | "extension" | "service" | "method";

/** A declared name, and the scope of the names inside it. */
export class Scope {
  members: Map<string, Scope> | undefined;
  readonly fullName: string;
  /** Only its own file may refer to it. */
  local = false;

  constructor(
    name: string,
    readonly kind: SymbolKind,
    readonly parent?: Scope,
    readonly origin?: { file: FileDeclaration; at: Position },
  ) {
    this.fullName = parent?.fullName ? `${parent.fullName}.${name}` : name;
  }
}

function isType({ kind }: Scope): boolean {
  return kind === "message" || kind === "enum";
}

function holdsNames(scope: Scope): boolean {
  return isType(scope) || scope.kind === "package" || scope.kind === "service";
}

function descend(start: Scope | undefined, parts: string[]): Scope | undefined {
  return parts.reduce((scope, part) => scope?.members?.get(part), start);
}

function fileName({ importPath, source }: FileDeclaration): string {
  return quote(importPath ?? source.file ?? "the main file");
}

/** The names of all files, and the rules by which one file finds them. */
export class Symbols {
  private readonly root = new Scope("", "package");
  private readonly types: Scope[] = [];
  private readonly packages = new Map<FileDeclaration, Scope>();
  /** For the file that last asked: the files and packages that it may use. */
  private view: { file: FileDeclaration; visible: Set<FileDeclaration | Scope> } | undefined;

  constructor(private readonly diagnostics: Diagnostics) {}

  definePackage(file: FileDeclaration): Scope {
    const parts = file.package ? file.package.split(".") : [];
    const scope = parts.reduce(
      (outer, name) => this.define(outer, "package", { name, at: file.packageAt }, file),
      this.root,
    );
    this.packages.set(file, scope);
    return scope;
  }

  define(parent: Scope, kind: SymbolKind, { name, at }: Reference, file: FileDeclaration): Scope {
    const rival = parent.members?.get(name);
    if (kind === "package" && rival?.kind === kind) return rival;
    const scope = new Scope(name, kind, parent, { file, at });
    if (holdsNames(scope) && scope.fullName.length > MAX_NAME_LENGTH) {
      this.diagnostics.error(at, `a full name may have at most ${MAX_NAME_LENGTH} characters`);
      this.diagnostics.finish();
    }
    if (rival?.origin) {
      const { file: otherFile, at: other } = rival.origin;
      const place = `line ${other.source.lineOf(other.offset)}${otherFile === file ? "" : ` of ${fileName(otherFile)}`}`;
      const note = [kind, rival.kind].includes("enum value")
        ? "; enum values share the scope of their enum"
        : "";
      this.diagnostics.error(at, `${quote(scope.fullName)} is already the ${rival.kind} on ${place}${note}`);
      return scope;
    }
    parent.members ??= new Map();
    parent.members.set(name, scope);
    if (isType(scope)) this.types.push(scope);
    return scope;
  }

  private visibleFrom(file: FileDeclaration): Set<FileDeclaration | Scope> {
    if (this.view?.file === file) return this.view.visible;
    const files = new Set([file]);
    for (const { imports } of files) {
      for (const { target, modifier } of imports) {
        if (target && (modifier === "public" || (imports === file.imports && modifier !== "option")))
          files.add(target);
      }
    }
    const visible = new Set<FileDeclaration | Scope>(files);
    for (const each of files)
      for (let scope = this.packages.get(each); scope; scope = scope.parent) visible.add(scope);
    this.view = { file, visible };
    return visible;
  }

  /** The innermost scope that has a name's first part decides, even if it lacks the rest. */
  private search(name: string, from: Scope, fits: (found: Scope) => boolean, sees = (_: Scope) => true) {
    const [first, ...rest] = name.split(".");
    if (first === "") return { found: descend(this.root, rest) };
    for (let scope: Scope | undefined = from; scope; scope = scope.parent) {
      const start = scope.members?.get(first);
      if (start && sees(start) && (rest.length ? holdsNames(start) : fits(start)))
        return { found: descend(start, rest), start };
    }
    return {};
  }

  hasExtension(name: string, from: Scope): boolean {
    const isExtension = (found?: Scope) => found?.kind === "extension";
    return isExtension(this.search(name, from, isExtension).found);
  }

  /** The message or enum that a name means, or nothing after an error. */
  resolveType({ name, at }: Reference, from: Scope, file: FileDeclaration): Scope | undefined {
    const visible = this.visibleFrom(file);
    const sees = (scope: Scope) =>
      visible.has(scope.kind === "package" ? scope : (scope.origin?.file ?? file));
    const { found, start } = this.search(name, from, isType, sees);
    if (found && isType(found) && sees(found)) {
      const owner = found.origin?.file ?? file;
      if (found.local && owner !== file)
        this.diagnostics.error(at, `${quote(found.fullName)} is local to ${fileName(owner)}: mark it export`);
      return found;
    }
    const hidden = found ?? this.search(name, from, isType).found;
    let problem = `there is no type ${quote(name)}`;
    if (hidden && !isType(hidden)) {
      problem = `${quote(name)} is not a type: it is the ${hidden.kind} ${quote(hidden.fullName)}`;
    } else if (hidden?.origin && !sees(hidden)) {
      problem = `${quote(name)} is declared in ${fileName(hidden.origin.file)}, which this file does not import`;
    } else if (start && descend(this.root, name.split("."))) {
      problem += ` from ${quote(start.fullName)}, the nearest scope with that name; write ${quote(`.${name}`)}`;
    } else {
      problem += missingImport(name) || didYouMean(name, this.typeNames());
    }
    this.diagnostics.error(at, problem);
    return undefined;
  }

  private *typeNames(): Iterable<string> {
    yield* SCALARS.keys();
    for (const { fullName } of this.types) yield fullName;
  }
}

function missingImport(name: string): string {
  const path = builtInPathOf(name.replace(/^\./, ""));
  return path ? `; add import ${quote(path)};` : "";
}
