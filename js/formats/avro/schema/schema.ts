import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { parseJson } from "../../../io/json/parse.js";
import { stringifyJson } from "../../../io/json/stringify.js";
import { type Diagnostic, SchemaError } from "../../../model/errors.js";
import { quote } from "../../../model/fault.js";
import { childTypes, type Type } from "../../../model/types.js";
import { shortName } from "./names.js";
import { printType, type SchemaJson } from "./print.js";

/** A schema as parsed, as text, or as a JSON value. */
export type SchemaInput = Schema | SchemaJson | object;

/** A parsed Avro schema. It does not change, and codecs and readers may share it. */
export class Schema {
  /** What the values are. */
  readonly type: Type;
  /** As in the other formats. An Avro schema is either valid or not, so there are none. */
  readonly warnings: readonly Diagnostic[] = [];
  readonly #written: unknown;
  #text: string | undefined;
  #types: Map<string, Type> | undefined;

  /** @internal `written` is the JSON that `type` was read from, if that stands alone. */
  constructor(type: Type, written?: unknown) {
    this.type = type;
    this.#written = written;
  }

  /** The full name of a record, enum or fixed. */
  get name(): string | undefined {
    return "name" in this.type ? this.type.name : undefined;
  }

  /** Every named type in the schema, by full name. */
  get types(): ReadonlyMap<string, Type> {
    if (!this.#types) {
      this.#types = new Map();
      const reached = new Set([this.type]);
      for (const type of reached) {
        if ("name" in type && !this.#types.has(type.name)) this.#types.set(type.name, type);
        for (const child of childTypes(type)) reached.add(child);
      }
    }
    return this.#types;
  }

  /** The schema of one named type, by its full name or by a short one that is unique. Without a name, the main one. */
  schema(name?: string): Schema {
    if (name === undefined) return this;
    const names = [...this.types.keys()];
    const matches = names.includes(name) ? [name] : names.filter((fullName) => shortName(fullName) === name);
    if (matches.length === 1) return new Schema(this.types.get(matches[0]) as Type);
    const shown = quote(String(name));
    throw new SchemaError(
      matches.length > 1
        ? `${shown} may be ${matches.slice(0, 8).map(quote).join(" or ")}; give the full name`
        : `the schema has no type ${shown}${didYouMean(String(name), names)}`,
    );
  }

  /** The schema with all its attributes, and with what it refers to defined in place. */
  toJSON(): SchemaJson {
    return parseJson(this.toString(), { depth: Infinity }) as SchemaJson;
  }

  /** `toJSON` as text on one line, with every digit of its integers. */
  toString(): string {
    this.#text ??= stringifyJson(this.#written ?? printType(this.type));
    return this.#text;
  }
}
