import { childTypes, type EnumType, type FixedType, type RecordType, type Type } from "../model/types.js";

export type NamedType = RecordType | EnumType | FixedType;

/** What no declaration may be called: words of the language, and the globals that generated code uses. */
const RESERVED = `
  abstract any arguments as asserts async await bigint boolean break case catch class const continue debugger
  declare default delete do else enum eval export exports extends false finally for function globalThis if
  implements import in infer instanceof interface intrinsic is keyof let module namespace never new null number
  object out package private protected public readonly require return satisfies static string super switch symbol
  then this throw true try type typeof undefined unique unknown var void while with yield __proto__ __esModule
  Array AsyncIterable Date Infinity Iterable Map NaN Number Object Promise ReadonlyMap Record Set Uint8Array
`;

export function isNamed(type: Type): type is NamedType {
  return "name" in type && !(type.kind === "record" && type.box);
}

/** The named types among `roots` and all that they refer to, `roots` first. */
export function namedTypes(roots: Iterable<Type>): NamedType[] {
  const reached = new Set(roots);
  for (const type of reached) for (const child of childTypes(type)) reached.add(child);
  return [...reached].filter(isNamed);
}

function identifier(text: string): string {
  return text.replace(/\W/g, "_").replace(/^(?=\d|$)/, "_");
}

/** Hands out the top-level names of one file. Those who ask first get the shortest. */
export class ModuleNames {
  private readonly reserved: Set<string>;
  private readonly taken = new Set<string>();
  private readonly nextNumbers = new Map<string, number>();
  private readonly typeNames = new Map<Type, string>();

  constructor(types: readonly NamedType[], imported: Iterable<string> = []) {
    this.reserved = new Set([...RESERVED.trim().split(/\s+/), ...imported]);
    const fullNames = new Set(types.map(({ name }) => name));
    for (const type of types) {
      const short = this.unreserved(shortName(type.name, fullNames));
      this.typeNames.set(type, this.declare(this.taken.has(short) ? type.name : short));
    }
  }

  private unreserved(wanted: string): string {
    const name = identifier(wanted);
    return this.reserved.has(name) ? `${name}_` : name;
  }

  /** An identifier like `wanted` that nothing else has. */
  declare(wanted: string): string {
    const base = this.unreserved(wanted);
    let name = base;
    while (this.taken.has(name)) {
      const number = this.nextNumbers.get(base) ?? 2;
      this.nextNumbers.set(base, number + 1);
      name = `${base}${number}`;
    }
    this.taken.add(name);
    return name;
  }

  /** Names a type that has no name of its own. */
  declareType(type: Type, wanted: string): void {
    this.typeNames.set(type, this.declare(wanted));
  }

  of(type: Type): string {
    return this.typeNames.get(type) as string;
  }

  /** Declares something that belongs to a type, such as its `Codec`. */
  declareFor(type: Type, suffix: string): string {
    const name = this.of(type);
    return this.declare((this.reserved.has(name.slice(0, -1)) ? name.replace(/_$/, "") : name) + suffix);
  }

  all(): string[] {
    return [...this.reserved, ...this.taken];
  }
}

/** Without the package, but with the types that it is nested in. */
function shortName(fullName: string, fullNames: ReadonlySet<string>): string {
  let dot = fullName.lastIndexOf(".");
  while (dot > 0 && fullNames.has(fullName.slice(0, dot))) dot = fullName.lastIndexOf(".", dot - 1);
  return fullName.slice(dot + 1);
}
