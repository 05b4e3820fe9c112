import type { Diagnostics } from "../../../io/diagnostics/diagnostics.js";
import type { Position } from "../../../io/diagnostics/source-file.js";
import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { quote } from "../../../model/fault.js";
import { type Limits, limitError } from "../../../model/limits.js";
import { type IdentifierSpace, identifierOf } from "../identifiers.js";
import type { DeclaredType } from "../schema.js";
import { BUILTINS, FOREIGN_NAMES } from "./builtins.js";
import type { DeclarationNode, FileNode, NameNode } from "./syntax.js";

/** A package or a declared type, with the types declared directly in it. */
export interface Scope {
  name: string;
  parent?: Scope;
  members: Map<string, Declaration>;
}

export interface Declaration extends Scope {
  node: DeclarationNode;
  type: DeclaredType;
  file: FileScope;
}

export interface FileScope {
  node: FileNode;
  package: Scope;
  aliases: Map<string, Scope>;
  /** An import failed, so a name that is not found may well be right. */
  incomplete: boolean;
}

/** How many times `limits.schemaBytes` all full names may take, since each repeats its package's. */
const NAME_EXPANSION = 4;

export function describePlace({ source, offset }: Position): string {
  const line = source.lineOf(offset);
  return source.file === undefined ? `line ${line}` : `${source.file}:${line}`;
}

/** Every declared name of a program, and the rules by which a reference finds one. */
export class Names {
  readonly files: FileScope[];
  readonly declarations: Declaration[] = [];
  private readonly packages = new Map<string, Scope>();
  private readonly identified = new Map<string, string>();
  private nameBytes = 0;

  constructor(
    units: readonly FileNode[],
    private readonly diagnostics: Diagnostics,
    private readonly limits: Limits,
  ) {
    this.files = units.map((node) => ({
      node,
      package: this.packageOf(node),
      aliases: new Map(),
      incomplete: false,
    }));
    for (const file of this.files) {
      if (file.node.package) this.identify("package", file.package.name, file.node.package.at);
      this.bindAliases(file);
      for (const node of file.node.types) this.declare(node, file.package, file);
    }
  }

  private packageOf(file: FileNode): Scope {
    const name = file.package?.name ?? "";
    const scope = this.packages.get(name) ?? { name, members: new Map() };
    if (file.package) this.packages.set(name, scope);
    return scope;
  }

  private bindAliases(file: FileScope): void {
    for (const { target, alias, at } of file.node.imports) {
      if (!target?.package) {
        file.incomplete = true;
        continue;
      }
      const scope = this.packageOf(target);
      const name = alias?.name ?? scope.name.slice(scope.name.lastIndexOf(".") + 1);
      const rival = file.aliases.get(name);
      if (rival) {
        const message = `the alias ${quote(name)} already stands for an import of ${rival.name}; choose another with "as"`;
        this.diagnostics.error(alias?.at ?? at, message);
        file.incomplete = true;
      } else {
        file.aliases.set(name, scope);
      }
    }
  }

  fullName(owner: { name: string }, name: string): string {
    this.nameBytes += owner.name.length + name.length;
    if (this.nameBytes > NAME_EXPANSION * this.limits.schemaBytes)
      throw limitError("schemaBytes", this.limits);
    return `${owner.name}.${name}`;
  }

  /** The identifier of a name, which no other name of its space may share. */
  identify(space: IdentifierSpace, fullName: string, at: Position): number {
    const id = identifierOf(space, fullName);
    const owner = this.identified.get(space + id) ?? fullName;
    this.identified.set(space + id, owner);
    if (owner !== fullName) {
      const hex = id.toString(16).toUpperCase().padStart(8, "0");
      this.diagnostics.error(
        at,
        `the identifiers of the ${space}s ${fullName} and ${owner} collide (0x${hex}); rename one`,
      );
    }
    return id;
  }

  private declare(node: DeclarationNode, parent: Scope, file: FileScope): void {
    const name = this.fullName(parent, node.name);
    const type: DeclaredType =
      node.kind === "struct"
        ? { kind: "record", name, ...node.notes, fields: [] }
        : { kind: "enum", name, ...node.notes, members: [], open: true };
    const declaration: Declaration = { name, parent, members: new Map(), node, type, file };
    const rival = parent.members.get(node.name);
    if (rival) this.reportDuplicate(node, rival.node);
    else parent.members.set(node.name, declaration);
    this.declarations.push(declaration);
    if (node.kind === "struct") for (const inner of node.types) this.declare(inner, declaration, file);
  }

  reportDuplicate(node: NameNode, first: NameNode): void {
    this.diagnostics.error(node.at, `${quote(node.name)} is already declared at ${describePlace(first.at)}`);
  }

  /** Reports each node whose name an earlier one has. */
  requireDistinct(nodes: readonly NameNode[]): void {
    const seen = new Map<string, NameNode>();
    for (const node of nodes) {
      const first = seen.get(node.name);
      if (first) this.reportDuplicate(node, first);
      else seen.set(node.name, node);
    }
  }

  /** Finds a declared type as seen from `scope`, or reports why not. */
  resolve({ name, at }: NameNode, scope: Scope, file: FileScope): Declaration | undefined {
    const parts = name.split(".");
    const firstType = parts.findIndex((part) => /^[A-Z]/.test(part));
    const split = firstType < 0 ? parts.length - 1 : firstType;
    const prefix = parts.slice(0, split).join(".");
    const path = parts.slice(split);
    const starts = prefix
      ? [this.packages.get(prefix), file.aliases.get(prefix)]
      : [innermost(scope, path[0])];
    const [byPackage, byAlias] = starts.map((start) => descend(start, path));
    if (byPackage && byAlias && byPackage !== byAlias) {
      const message = `${quote(name)} is ambiguous: it names ${byPackage.name} and, through an alias, ${byAlias.name}; choose another alias with "as"`;
      this.diagnostics.error(at, message);
    }
    const found = byPackage ?? byAlias;
    if (found || (file.incomplete && prefix)) return found;
    const unknownPackage =
      prefix && !starts.some(Boolean) ? `: no package or alias ${quote(prefix)} is imported` : "";
    const builtin = FOREIGN_NAMES.get(name);
    const hint = builtin
      ? `; did you mean ${quote(builtin)}?`
      : didYouMean(name, this.spellings(scope, file));
    this.diagnostics.error(at, `unknown type ${quote(name)}${unknownPackage}${hint}`);
    return undefined;
  }

  /** The ways to name a type from `scope`, the shortest first. */
  private *spellings(scope: Scope, file: FileScope): Iterable<string> {
    for (let outer: Scope | undefined = scope; outer; outer = outer.parent) yield* outer.members.keys();
    yield* BUILTINS.keys();
    yield* pathsIn(file.package, "");
    for (const [alias, imported] of file.aliases) yield* pathsIn(imported, `${alias}.`);
    for (const { name } of this.declarations) yield name;
  }
}

function innermost(scope: Scope | undefined, name: string): Scope | undefined {
  return !scope || scope.members.has(name) ? scope : innermost(scope.parent, name);
}

function descend(start: Scope | undefined, [first, ...rest]: string[]): Declaration | undefined {
  return rest.reduce((outer, name) => outer?.members.get(name), start?.members.get(first));
}

function* pathsIn(scope: Scope, prefix: string): Iterable<string> {
  for (const [name, inner] of scope.members) {
    yield prefix + name;
    yield* pathsIn(inner, `${prefix}${name}.`);
  }
}
