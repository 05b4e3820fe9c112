import { stringifyJson } from "../../io/json/stringify.js";
import { SchemaError } from "../../model/errors.js";
import { childTypes, type Type } from "../../model/types.js";
import { isNamed } from "./schema/names.js";
import type { ErrorType } from "./schema/print.js";
import { Schema } from "./schema/schema.js";

const LISTED_TYPES = 12;

/**
 * The named types of a protocol or an IDL file. Where one schema is wanted it stands for its main type:
 * the one that IDL's `schema` names, or else the only one that no other type uses.
 */
export class Declarations extends Schema {
  readonly #types: ReadonlyMap<string, Type>;
  readonly #print: () => unknown;
  #main: Schema | undefined;
  #text: string | undefined;

  /** @internal */
  constructor(types: ReadonlyMap<string, Type>, print: () => unknown, main?: Type) {
    super({ kind: "null" });
    this.#types = types;
    this.#print = print;
    this.#main = main && new Schema(main);
    // Having no main type is an error only for those who ask for it.
    Object.defineProperty(this, "type", { get: () => this.schema().type, enumerable: false });
  }

  override get types(): ReadonlyMap<string, Type> {
    return this.#types;
  }

  override schema(name?: string): Schema {
    if (name !== undefined) return super.schema(name);
    this.#main ??= new Schema(mainType([...this.#types.values()]));
    return this.#main;
  }

  override toString(): string {
    this.#text ??= stringifyJson(this.#print());
    return this.#text;
  }
}

/** The named types that a type holds directly. */
function namedIn(type: Type): Type[] {
  return childTypes(type).flatMap((child) => (isNamed(child) ? [child] : namedIn(child)));
}

function mainType(types: Type[]): Type {
  const values = types.filter((type) => !(type as ErrorType).isError);
  const used = new Set(values.flatMap((type) => namedIn(type).filter((inner) => inner !== type)));
  const roots = values.filter((type) => !used.has(type));
  if (roots.length === 1) return roots[0];
  if (types.length === 0) throw new SchemaError("expected a schema, but no type is declared");
  const names = (roots.length > 0 ? roots : types).filter(isNamed).map(({ name }) => name);
  const listed = names.slice(0, LISTED_TYPES).join(", ") + (names.length > LISTED_TYPES ? ", …" : "");
  throw new SchemaError(`several types are declared (${listed}); choose one with the option type`);
}
