/** A string as a JS literal. Everything outside printable ASCII is escaped, so schema text stays data. */
export function literal(text: string): string {
  return JSON.stringify(text).replace(
    /[^ -~]|</g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

/** A key in an object literal, where a plain `__proto__` would set the prototype. */
export function propertyKey(key: string): string {
  if (key === "__proto__") return `[${literal(key)}]`;
  return IDENTIFIER.test(key) ? key : literal(key);
}

export function member(object: string, key: string): string {
  return IDENTIFIER.test(key) ? `${object}.${key}` : `${object}[${literal(key)}]`;
}

/** The last part of a name in Pascal case, with only the characters that any identifier may have. */
export function pascalCase(name: string): string {
  const words = name.slice(name.lastIndexOf(".") + 1).match(/[A-Za-z0-9]+/g) ?? [];
  return words
    .map((word) => word[0].toUpperCase() + word.slice(1))
    .join("")
    .slice(0, 48);
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line.replaceAll("\n", "\n  ")}`);
}

export function block(head: string, body: readonly string[]): string[] {
  return [`${head} {`, ...indent(body), "}"];
}

/** The declarations of one piece of generated code, and their names. */
export class Scope {
  readonly declarations: string[] = [];
  /** The values that the code uses but does not define, by the name that it calls them. */
  readonly references = new Map<unknown, string>();
  private readonly uses = new Map<string, number>();
  private readonly declared = new Map<unknown, Map<string, string>>();

  /**
   * @param importedAs For TypeScript that goes into a file: the name under which it imports a helper.
   */
  constructor(private readonly importedAs?: (helper: unknown) => string) {}

  /** Whether the code goes into a file, which people read, rather than being compiled at once. */
  get isFile(): boolean {
    return this.importedAs !== undefined;
  }

  /** Text that only TypeScript needs, such as `: Cursor`. */
  typed(annotation: string): string {
    return this.isFile ? annotation : "";
  }

  /** A name that nothing else in this scope has. `wanted` must be an identifier. */
  claim(wanted: string): string {
    const uses = this.uses.get(wanted) ?? 0;
    this.uses.set(wanted, uses + 1);
    return uses === 0 ? wanted : this.claim(`${wanted}${uses + 1}`);
  }

  refer(value: unknown): string {
    let name = this.references.get(value);
    if (name === undefined) {
      name = this.importedAs?.(value) ?? this.claim("helper");
      this.references.set(value, name);
    }
    return name;
  }

  /** Declares something once for each `owner` and `role`. `write` may refer back to the name it is given. */
  declare(owner: unknown, role: string, wanted: string, write: (name: string) => string[]): string {
    const roles = this.declared.get(owner) ?? new Map<string, string>();
    this.declared.set(owner, roles);
    let name = roles.get(role);
    if (name === undefined) {
      name = this.claim(wanted);
      roles.set(role, name);
      this.declarations.push(write(name).join("\n"));
    }
    return name;
  }
}
