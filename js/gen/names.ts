import { childTypes, type EnumType, type FixedType, type RecordType, type Type } from "../model/types.js";

export type NamedType = RecordType | EnumType | FixedType;

/** What no variable or parameter may be called. */
export const KEYWORDS = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends
  false finally for function if implements import in instanceof interface let new null package private protected
  public return static super switch this throw true try typeof var void while with yield`.split(/\s+/),
);

/** What no declaration may be called either: the words of types and modules, and the globals that generated code uses. */
const RESERVED =
  `abstract any as asserts async bigint boolean declare exports globalThis infer intrinsic is keyof
  module namespace never number object out readonly require satisfies string symbol then type undefined unique unknown
  __proto__ __esModule
  Array AsyncIterable Date Infinity Iterable Map NaN Number Object Promise ReadonlyMap Record Set Uint8Array`.split(
    /\s+/,
  );

export function isNamed(type: Type): type is NamedType {
  return "name" in type && !(type.kind === "record" && type.box);
}

/** The named types among `roots` and all that they refer to, `roots` first. */
function namedTypes(roots: Iterable<Type>): NamedType[] {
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
  /** The named types among the roots and all that they refer to. */
  readonly named: NamedType[];
  /** Every type that the file declares. */
  readonly types: Type[];

  /** A root with no name of its own is called `rootName`. */
  constructor(roots: readonly Type[], rootName: string, imported: Iterable<string> = []) {
    this.reserved = new Set([...KEYWORDS, ...RESERVED, ...imported]);
    this.named = namedTypes(roots);
    const fullNames = new Set(this.named.map(({ name }) => name));
    for (const type of this.named) {
      // A file's header may hold records with no name.
      const short = this.unreserved(shortName(type.name, fullNames) || "Row");
      this.typeNames.set(type, this.declare((this.taken.has(short) && type.name) || short));
    }
    const unnamed = roots.filter((type) => !isNamed(type));
    for (const type of unnamed) this.typeNames.set(type, this.declare(rootName));
    this.types = [...unnamed, ...this.named];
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
