import { SchemaError } from "../../../model/errors.js";
import { guardStack } from "../../../model/limits.js";
import {
  type Annotated,
  describeType,
  type Field,
  type RecordType,
  type Type,
} from "../../../model/types.js";
import { setKey } from "../../../model/values.js";
import { logicalAttributes } from "./logical.js";
import {
  avroName,
  branchesOf,
  type JsonObject,
  type NamedType,
  namespaceOf,
  primitiveType,
  shortName,
} from "./names.js";

/** A schema as JSON. An integer past 2^53 in it is a `bigint`. */
export type SchemaJson = string | readonly unknown[] | { readonly [attribute: string]: unknown };

/** A record that a protocol declares as an `error`. */
export interface ErrorType extends RecordType {
  isError?: boolean;
}

/** The Avro schema of any type that Avro can hold. Narrow and unsigned integers widen. */
export function printType(type: Type): SchemaJson {
  return guardStack(() => new TypePrinter().print(type, ""));
}

/** Defines each named type where it first appears, and refers to it from then on. */
export class TypePrinter {
  private readonly names = new Map<NamedType, string>();
  /** Each name in use, and the last number that was put after it to tell another type apart. */
  private readonly taken = new Map<string, number>();

  print(type: Type, namespace: string): SchemaJson {
    switch (type.kind) {
      case "record":
      case "enum":
      case "fixed":
        return this.reference(type, namespace) ?? this.define(type, namespace);
      case "optional":
      case "union":
        return this.union(type, namespace);
      case "list":
        return annotate({ type: "array", items: this.print(type.item, namespace) }, type);
      case "map":
        if (type.key.kind !== "string") throw cannotHold(type, "its maps have string keys");
        return annotate({ type: "map", values: this.print(type.value, namespace) }, type);
      default: {
        if (type.kind === "int" && type.bits === 64 && !type.signed)
          throw cannotHold(type, "a long is signed");
        const json = annotate({ type: avroName(type), ...logicalAttributes(type.logical) }, type);
        return Object.keys(json).length === 1 ? avroName(type) : json;
      }
    }
  }

  field(field: Field, namespace: string): JsonObject {
    const json: JsonObject = { name: field.name, type: this.print(field.type, namespace) };
    if (field.default !== undefined) json.default = field.default;
    if (field.order) json.order = field.order;
    if (field.aliases) json.aliases = [...field.aliases];
    return annotate(json, field);
  }

  /** Avro has no union inside a union, so an optional union gains a null branch instead. */
  private union(type: Type, namespace: string): SchemaJson {
    const flatten = (outer: Type): Type[] => branchesOf(outer)?.flatMap(flatten) ?? [outer];
    const branches = flatten(type);
    const unnamed = branches.filter((branch) => !("name" in branch)).map(avroName);
    if (new Set(unnamed).size < unnamed.length)
      throw cannotHold(type, "a union's branches must differ in type");
    return branches.map((branch) => this.print(branch, namespace));
  }

  private reference(type: NamedType, namespace: string): string | undefined {
    const name = this.names.get(type);
    if (name === undefined) return undefined;
    const short = shortName(name);
    if (namespaceOf(name) === namespace) return primitiveType(short) ? name : short;
    // A bare name is looked for in the null namespace only when the enclosing one lacks it.
    return name === short && this.taken.has(`${namespace}.${name}`) ? `.${name}` : name;
  }

  private claimName(type: NamedType): string {
    const wanted = type.kind === "record" && type.box ? "Optional" : type.name;
    let name = wanted;
    while (this.taken.has(name) || primitiveType(name)) {
      const number = (this.taken.get(wanted) ?? 1) + 1;
      this.taken.set(wanted, number);
      name = `${wanted}_${number}`;
    }
    this.taken.set(name, 1);
    this.names.set(type, name);
    return name;
  }

  private define(type: NamedType, enclosing: string): JsonObject {
    const name = this.claimName(type);
    const namespace = namespaceOf(name);
    const json: JsonObject = {
      type: (type as ErrorType).isError ? "error" : type.kind,
      name: shortName(name),
    };
    if (namespace !== enclosing) json.namespace = namespace;
    if (type.doc !== undefined) json.doc = type.doc;
    if (type.aliases) {
      json.aliases = type.aliases.map((alias) => {
        if (namespaceOf(alias) === namespace) return shortName(alias);
        return alias.includes(".") ? alias : `.${alias}`;
      });
    }
    if (type.kind === "record") {
      json.fields = type.fields.map((field) => this.field(field, namespace));
    } else if (type.kind === "enum") {
      json.symbols = type.members.map((member) => member.name);
      if (type.default !== undefined) json.default = type.default;
    } else {
      Object.assign(json, { size: type.size }, logicalAttributes(type.logical));
    }
    return annotate(json, type);
  }
}

function annotate(json: JsonObject, { doc, deprecated, annotations }: Annotated): JsonObject {
  for (const [key, value] of Object.entries({ doc, deprecated, ...annotations })) {
    if (value !== undefined && !Object.hasOwn(json, key)) setKey(json, key, value);
  }
  return json;
}

function cannotHold(type: Type, why: string): SchemaError {
  return new SchemaError(`Avro cannot hold ${describeType(type)}: ${why}`);
}
