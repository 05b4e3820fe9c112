import type { Diagnostics } from "../../../io/diagnostics/diagnostics.js";
import { describeType, optionalOf, type Type } from "../../../model/types.js";
import { BUILTINS } from "./builtins.js";
import type { Declaration, FileScope, Names, Scope } from "./names.js";
import type { StructNode, TypeNode } from "./syntax.js";

/** Where a type is referred to. */
export interface Site {
  scope: Scope;
  file: FileScope;
}

/** Stands in for a type that has an error, so that checking can go on. */
export const UNRESOLVED: Type = { kind: "null" };

function encloses(outer: Scope, scope: Scope | undefined): boolean {
  return scope !== undefined && (scope === outer || encloses(outer, scope.parent));
}

function isDeclaration(scope: Scope | undefined): scope is Declaration {
  return scope?.parent !== undefined;
}

/** Turns what is written into the type model. */
export class TypeBuilder {
  constructor(
    private readonly names: Names,
    private readonly diagnostics: Diagnostics,
    private readonly strict: boolean,
  ) {}

  fillDeclarations(): void {
    for (const declaration of this.names.declarations) {
      const { node, type, file } = declaration;
      this.names.requireDistinct(node.kind === "struct" ? node.fields : node.members);
      if (node.kind === "struct" && type.kind === "record") {
        const site = { scope: declaration, file };
        type.fields = node.fields.map(({ name, notes, type }) => ({
          name,
          ...notes,
          type: this.build(type, site),
        }));
      } else if (node.kind === "enum" && type.kind === "enum") {
        type.members = node.members.map(({ name, notes, value }) => ({ name, ...notes, value }));
      }
    }
    this.refuseEndlessStructs();
  }

  build(node: TypeNode, site: Site): Type {
    const [first, second] = node.arguments.map((argument) => this.build(argument, site));
    switch (node.name) {
      case "array":
        return { kind: "list", item: first };
      case "optional":
        return optionalOf(first);
      case "map":
        this.checkKey(first, node.arguments[0]);
        return { kind: "map", key: first, value: second, asObject: false };
      default:
        return BUILTINS.get(node.name) ?? this.reference(node, site);
    }
  }

  private checkKey(key: Type, { name, at }: TypeNode): void {
    if (key === UNRESOLVED || key.kind === "enum" || (key.kind === "int" && !key.logical)) return;
    if (key.kind !== "string") {
      const found = key.kind === "record" ? `the struct ${describeType(key)}` : name;
      this.diagnostics.error(at, `a map's key must be an integer or an enum, not ${found}`);
      return;
    }
    const message = "the arf specification allows only integers and enums as map keys, not string";
    if (this.strict) this.diagnostics.error(at, message);
    else this.diagnostics.warning(at, `${message}, so other implementations may refuse this`);
  }

  private reference(node: TypeNode, { scope, file }: Site): Type {
    const found = this.names.resolve(node, scope, file);
    for (let used: Scope | undefined = found; isDeclaration(used); used = used.parent) {
      const reason = used.type.deprecated;
      if (reason === undefined) continue;
      if (!encloses(used, scope))
        this.diagnostics.warning(node.at, `${used.name} is deprecated${reason && `: ${reason}`}`);
      break;
    }
    return found?.type ?? UNRESOLVED;
  }

  /** A depth-first search with its own stack, since a chain of structs may be any length. */
  private refuseEndlessStructs(): void {
    const nodes = new Map<Type, StructNode>();
    for (const { type, node } of this.names.declarations) if (node.kind === "struct") nodes.set(type, node);
    const states = new Map<Type, "open" | "done">();
    for (const root of nodes.keys()) {
      if (states.has(root)) continue;
      states.set(root, "open");
      const stack = [{ type: root, index: 0 }];
      while (stack.length > 0) {
        const top = stack[stack.length - 1];
        const index = top.index++;
        const inner = top.type.kind === "record" ? top.type.fields[index]?.type : undefined;
        if (!inner) {
          states.set(top.type, "done");
          stack.pop();
        } else if (states.get(inner) === "open") {
          const { at } = (nodes.get(top.type) as StructNode).fields[index].type;
          const message = `${describeType(inner)} contains itself, so no value of it can end; put an optional, an array or a map between`;
          this.diagnostics.error(at, message);
        } else if (inner.kind === "record" && !states.has(inner)) {
          states.set(inner, "open");
          stack.push({ type: inner, index: 0 });
        }
      }
    }
  }
}
