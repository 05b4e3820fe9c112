import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { stringifyJson } from "../../../io/json/stringify.js";
import { LimitError } from "../../../model/errors.js";
import { describeValue, quote } from "../../../model/fault.js";
import { guardStack, type Limits, limitError, limitReason } from "../../../model/limits.js";
import type { EnumType, Field, ScalarType, Type } from "../../../model/types.js";
import { Attributes, annotate, isPresent, isString, isStrings, LAX_HINT } from "./attributes.js";
import { checkedBy, DefaultSizes } from "./default-sizes.js";
import type { JsonDocument, Spot } from "./document.js";
import { isCount, logicalAttributes, readLogical } from "./logical.js";
import {
  avroName,
  branchesOf,
  definedName,
  definesName,
  isJsonObject,
  type JsonObject,
  type NamedType,
  namespaceOf,
  primitiveNames,
  primitiveType,
  qualify,
} from "./names.js";
import type { ErrorType } from "./print.js";
import { scanNames } from "./scan.js";

/** Schema JSON that has not been read yet, with the namespace around it. */
export interface Excerpt<Json = unknown> {
  document: JsonDocument;
  json: Json;
  namespace: string;
}

/** The attribute that each complex type needs. */
const PARTS = /* @__PURE__ */ new Map<unknown, string>([
  ["array", "items"],
  ["map", "values"],
  ["record", "fields"],
  ["error", "fields"],
  ["enum", "symbols"],
  ["fixed", "size"],
]);

function isOrder(value: unknown): value is Field["order"] {
  return value === "ascending" || value === "descending" || value === "ignore";
}

/**
 * Turns schema JSON into types. Names are scoped to one of these. Strict rules are the specification's;
 * lax ones, for what others have written, refuse only what cannot be read without loss.
 */
export class TypeReader {
  /** By full name. */
  readonly types = new Map<string, NamedType>();
  /** Whether a name was taken from a declared document before being defined in place. */
  borrows = false;
  private readonly declared = new Map<string, Excerpt<JsonObject>>();
  private readonly built = new Map<JsonObject, NamedType>();
  private readonly sources = new Map<NamedType, JsonObject>();
  private defaults: { field: Field; json: JsonObject; document: JsonDocument }[] = [];
  private document!: JsonDocument;
  private depth = 0;

  constructor(
    private readonly limits: Limits,
    readonly strict: boolean,
  ) {}

  /** Lets later schemas use the names that `json` defines, in any order. */
  declare({ document, json, namespace }: Excerpt): void {
    const define = (name: string, definition: JsonObject, enclosing: string): void => {
      if (!this.declared.has(name))
        this.declared.set(name, { document, json: definition, namespace: enclosing });
    };
    guardStack(() => scanNames(json, namespace, { define }));
  }

  /** Reads `json`, which is the document or the part of it at `at`. */
  read(document: JsonDocument, json = document.json, namespace = "", at: Spot = []): Type {
    return this.run(document, () => this.type(json, namespace, at));
  }

  /** Reads a list of fields that no record holds, such as a message's request. */
  readFields(document: JsonDocument, fields: unknown[], namespace: string): Field[] {
    return this.run(document, () => this.fields(fields, namespace));
  }

  private run<Result>(document: JsonDocument, read: () => Result): Result {
    this.document = document;
    this.depth = 0;
    return guardStack(() => {
      const result = read();
      this.checkDefaults();
      return result;
    });
  }

  private attributes(json: JsonObject, subject: string): Attributes {
    return new Attributes(json, subject, this.document, this.strict);
  }

  private type(json: unknown, namespace: string, at: Spot): Type {
    if (typeof json === "string") return primitiveType(json) ?? this.lookUp(json, namespace, at);
    if (Array.isArray(json)) return this.union(json, namespace);
    if (isJsonObject(json)) return this.object(json, namespace);
    if (json === null && !this.strict) return { kind: "null" };
    const hint = json === null ? '; the null type is written "null", in quotes' : "";
    const expected = "a type's name, an object or a list of branches";
    throw this.document.error(at, `expected ${expected}, found ${describeValue(json)}${hint}`);
  }

  private nested<Result>(read: () => Result): Result {
    if (++this.depth > this.limits.depth) throw limitError("depth", this.limits);
    const result = read();
    this.depth--;
    return result;
  }

  private lookUp(name: string, namespace: string, at: Spot): Type {
    for (const fullName of [qualify(name, namespace), name]) {
      const type = this.types.get(fullName) ?? this.borrow(fullName);
      if (type) return type;
    }
    const known = [...primitiveNames(), ...this.types.keys(), ...this.declared.keys()];
    const hint = PARTS.has(name)
      ? `; write it as an object of its own: "type": { "type": "${name}", … }`
      : didYouMean(name, known) || "; define it before its first use, or pass its schema in references";
    throw this.document.error(at, `unknown type ${quote(name)}${hint}`);
  }

  private borrow(name: string): NamedType | undefined {
    const definition = this.declared.get(name);
    if (!definition) return undefined;
    const { document } = this;
    this.borrows = true;
    this.document = definition.document;
    const type = this.named(definition.json, definition.namespace);
    this.document = document;
    return type;
  }

  private object(json: JsonObject, namespace: string): Type {
    const kind = json.type;
    if (definesName(kind)) return this.named(json, namespace);
    const attributes = this.attributes(
      json,
      kind === "array" ? "an array" : kind === "map" ? "a map" : "a schema",
    );
    if (kind === "array" || kind === "map") {
      const key = kind === "array" ? "items" : "values";
      const inner = attributes.required(key, "a schema", isPresent);
      const item = this.nested(() => this.type(inner, namespace, [json, key]));
      return attributes.finish<Type>(
        kind === "array"
          ? { kind: "list", item }
          : { kind, key: { kind: "string" }, value: item, asObject: true },
      );
    }
    attributes.required("type", "a type's name", this.strict ? isString : isPresent);
    // Rust has written a decimal or a duration around its underlying type.
    if (json.logicalType && isJsonObject(kind) && isString(kind.type)) {
      return this.object({ ...json, ...kind }, namespace);
    }
    const primitive = isString(kind) && primitiveType(kind);
    return primitive ? scalar(primitive, attributes) : this.type(kind, namespace, [json, "type"]);
  }

  private union(json: unknown[], namespace: string): Type {
    const names = new Set<string>();
    const branches = json.map((member, index) => {
      const branch = this.type(member, namespace, [json, index]);
      if (branchesOf(branch))
        throw this.document.error([json, index], "a union cannot hold a union directly");
      const name = avroName(branch);
      if (names.has(name) && (this.strict || branch.kind === "null")) {
        throw this.document.error([json, index], `the union has ${quote(name)} twice`);
      }
      // No other branch has this name, unless it was chosen to collide.
      let key = names.has(name) ? `${name}#${index}` : name;
      while (names.has(key)) key += "#";
      names.add(key);
      return branch;
    });
    const nullAt = branches.length === 2 ? branches.findIndex(({ kind }) => kind === "null") : -1;
    if (nullAt === 0) return { kind: "optional", item: branches[1] };
    if (nullAt === 1) return { kind: "optional", item: branches[0], nullLast: true };
    return { kind: "union", branches, names: [...names] };
  }

  private named(json: JsonObject, enclosing: string): NamedType {
    const built = this.built.get(json);
    if (built) return built;
    const attributes = this.attributes(json, `this ${json.type}`);
    const name = this.nameOf(attributes, enclosing);
    const earlier = this.types.get(name);
    if (earlier && this.repeats(json, earlier)) return earlier;

    const type = { kind: json.type === "error" ? "record" : json.type, name } as NamedType;
    this.types.set(name, type);
    this.built.set(json, type);
    this.sources.set(type, json);
    const aliases = attributes.aliases();
    if (aliases) type.aliases = aliases.map((alias) => qualify(alias, namespaceOf(name)));
    if (type.kind === "fixed") {
      const unquoted = isString(json.size) && /^\d+$/.test(json.size) && Number(json.size);
      type.size = attributes.required("size", "a whole number from 0 up", isCount, unquoted);
      return scalar(type, attributes);
    }
    if (type.kind === "enum") {
      this.fillEnum(type, attributes);
    } else {
      if (json.type === "error") (type as ErrorType).isError = true;
      const fields = attributes.required("fields", "a list", Array.isArray);
      type.fields = this.nested(() => this.fields(fields, namespaceOf(name)));
    }
    return attributes.finish(type);
  }

  private nameOf(attributes: Attributes, enclosing: string): string {
    const { json } = attributes;
    const given = attributes.required("name", "a string", isString, json.name === undefined && "");
    attributes.optional("namespace", "a string", isString);
    attributes.take("namespace");
    const name = definedName(json, enclosing);
    attributes.checkName(given, [json, "name"], given.replace(/^\./, "").split("."));
    attributes.checkName(name, [json, "namespace"], name.split("."));
    if (this.strict && primitiveType(name)) {
      throw this.document.error(
        [json, "name"],
        `${quote(name)} is a primitive type, and cannot be defined again`,
      );
    }
    attributes.subject = `the ${json.type} ${quote(name)}`;
    return name;
  }

  /** Whether a second definition of a name only repeats the first, as two references may. */
  private repeats(json: JsonObject, earlier: NamedType): boolean {
    const mayRepeat = !this.strict || (this.borrows && this.declared.has(earlier.name));
    if (mayRepeat && sameDefinition(json, this.sources.get(earlier) as JsonObject)) return true;
    if (this.strict) throw this.document.error([json, "name"], `${quote(earlier.name)} is defined twice`);
    return false;
  }

  private fillEnum(type: EnumType, attributes: Attributes): void {
    const symbols = attributes.required("symbols", "a list of strings", isStrings);
    const seen = new Set<unknown>();
    type.open = false;
    type.members = symbols.map((name, value) => {
      attributes.checkName(name, [symbols, value]);
      if (this.strict && seen.has(name)) {
        throw this.document.error(
          [symbols, value],
          `${attributes.subject} has the symbol ${quote(name)} twice`,
        );
      }
      seen.add(name);
      return { name, value };
    });
    const fallback = attributes.optional("default", "one of its symbols", (name): name is string =>
      seen.has(name),
    );
    if (fallback !== undefined) type.default = fallback;
  }

  private fields(list: unknown[], namespace: string): Field[] {
    const names = new Set<string>();
    return list.map((json, index) => {
      if (!isJsonObject(json)) {
        throw this.document.error([list, index], `a field must be an object, not ${describeValue(json)}`);
      }
      const field = this.field(json, namespace);
      if (names.size === names.add(field.name).size) {
        throw this.document.error([json, "name"], `there are two fields named ${quote(field.name)}`);
      }
      return field;
    });
  }

  private field(json: JsonObject, namespace: string): Field {
    const attributes = this.attributes(json, "a field");
    const name = attributes.required("name", "a string", isString);
    attributes.checkName(name, [json, "name"]);
    attributes.subject = `the field ${quote(name)}`;
    const given = attributes.required("type", "a schema", isPresent);
    const field: Field = {
      name,
      type: this.type(this.unflattened(json) ?? given, namespace, [json, "type"]),
    };
    if (json.default !== undefined) {
      attributes.take("default");
      field.default = json.default;
      this.defaults.push({ field, json, document: this.document });
    }
    const order = attributes.optional("order", '"ascending", "descending" or "ignore"', isOrder);
    if (order) field.order = order;
    const aliases = attributes.aliases();
    if (aliases) field.aliases = aliases;
    return attributes.finish(field);
  }

  /** goavro lets a field be its own type's definition, as in `{ name, type: "array", items }`. */
  private unflattened(field: JsonObject): JsonObject | undefined {
    const part = PARTS.get(field.type);
    if (this.strict || !part || field[part] === undefined) return undefined;
    const { default: _, ...definition } = field;
    return definition;
  }

  /** Runs last, since a default may be of a record that was not yet whole. */
  private checkDefaults(): void {
    const sizes = new DefaultSizes();
    const unusable: Field[] = [];
    let total = 0;
    for (const { field, json, document } of this.defaults) {
      const size = sizes.ofField(field);
      if (total + size <= this.limits.schemaBytes) {
        total += size;
        checkedBy.set(field, sizes);
      } else if (!this.strict) {
        unusable.push(field);
      } else if (Number.isNaN(size)) {
        throw document.error([json, "default"], wrongDefault(field));
      } else {
        const reason = `with its defaults filled in, ${limitReason("schemaBytes", this.limits)}`;
        throw new LimitError("schemaBytes", reason, { path: field.name });
      }
    }
    for (const field of unusable) {
      annotate(field, "default", field.default);
      field.default = undefined;
    }
    this.defaults = [];
  }
}

function scalar<T extends ScalarType>(type: T, attributes: Attributes): T {
  const logical = readLogical(attributes.json, type);
  if (logical) type.logical = logical;
  attributes.take(...Object.keys(logicalAttributes(logical)));
  return attributes.finish(type);
}

/** Both have the same full name, however each spells it. */
function sameDefinition(first: JsonObject, second: JsonObject): boolean {
  const same = (a: unknown, b: unknown): boolean => {
    if (typeof a !== "object" || typeof b !== "object" || !a || !b) return Object.is(a, b);
    const keys = Object.keys(a);
    if (Array.isArray(a) !== Array.isArray(b) || keys.length !== Object.keys(b).length) return false;
    return keys.every((key) => Object.hasOwn(b, key) && same((a as JsonObject)[key], (b as JsonObject)[key]));
  };
  const unnamed = { name: "", namespace: "" };
  return same({ ...first, ...unnamed }, { ...second, ...unnamed });
}

function wrongDefault({ name, type, default: value }: Field): string {
  const branches = branchesOf(type);
  const expected = branches ? `any of ${branches.slice(0, 8).map(avroName).join(", ")}` : avroName(type);
  const text = stringifyJson(value);
  let hint = `; ${LAX_HINT}, and ignores it`;
  if (value === null) hint = '; to allow null, make the type a union with "null"';
  else if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER && type.kind === "int")
    hint = "; past 2^53, write every digit in JSON text or pass a bigint";
  else if (isJsonObject(value))
    hint = "; a record's default needs every field that has no default of its own";
  const shown = text.length > 60 ? `${text.slice(0, 60)}…` : text;
  return `the default ${shown} of the field ${quote(name)} does not fit ${expected}${hint}`;
}
