import { VarlaneError } from "../model/errors.js";
import type { CodecOptions } from "../model/options.js";
import { type Field, type Logical, optionalOf, type Type } from "../model/types.js";

/**
 * The version of all that a generated file relies on: these descriptions, the helpers, and the public
 * methods of `Cursor` and `Output`. Raise it when `gen` starts to use an addition to any of them.
 */
export const RUNTIME_VERSION = 1;

export type ScalarName =
  "null" | "bool" | "string" | "bytes" | `${"int" | "uint"}${8 | 16 | 32 | 64}` | `float${32 | 64}`;

export type TypeDescription =
  | ScalarName
  | { scalar: ScalarName; encoding?: "zigzag" | "fixed"; logical?: Logical }
  | { ref: string }
  | { list: TypeDescription }
  | { key: TypeDescription; value: TypeDescription; asObject?: boolean }
  | { optional: TypeDescription; nullLast?: boolean }
  | { union: [name: string, type: TypeDescription][] };

export interface FieldDescription {
  name: string;
  type: TypeDescription;
  default?: unknown;
  number?: number;
  oneof?: string;
  packed?: boolean;
  required?: boolean;
  group?: boolean;
  jsonName?: string;
}

export type NamedDescription =
  | { record: string; fields: FieldDescription[] }
  | { enum: string; open?: boolean; members: [name: string, value: number][] }
  | { fixed: string; size: number; logical?: Logical };

/** The options that decide what values look like, and so are settled when a file is generated. */
export type ShapeOptions = Pick<CodecOptions, "int64" | "unions" | "fieldNames"> & { logical?: boolean };

/** What a generated file says of its schema. */
export interface SchemaDescription {
  options: ShapeOptions;
  /** By the key that a `ref` gives. */
  types: Record<string, NamedDescription>;
}

/** A generated file's types, built at first use. */
export class DescribedSchema {
  private named: Map<string, Type> | undefined;

  /** @internal */
  constructor(private readonly description: SchemaDescription) {}

  /** @internal */
  get options(): ShapeOptions {
    return this.description.options;
  }

  /** @internal */
  find(fullName: string): Type | undefined {
    return [...this.namedTypes().values()].find((type) => "name" in type && type.name === fullName);
  }

  /** @internal */
  build(described: TypeDescription): Type {
    if (typeof described === "string") return scalarType(described);
    if ("ref" in described) return this.namedTypes().get(described.ref) as Type;
    if ("list" in described) return { kind: "list", item: this.build(described.list) };
    if ("optional" in described)
      return { ...optionalOf(this.build(described.optional)), nullLast: described.nullLast };
    if ("key" in described) {
      const { key, value, asObject = false } = described;
      return { kind: "map", key: this.build(key), value: this.build(value), asObject };
    }
    if ("union" in described) {
      const names = described.union.map(([name]) => name);
      return { kind: "union", names, branches: described.union.map(([, type]) => this.build(type)) };
    }
    const { scalar, ...details } = described;
    return { ...scalarType(scalar), ...details } as Type;
  }

  private namedTypes(): Map<string, Type> {
    if (this.named) return this.named;
    const entries = Object.entries(this.description.types);
    this.named = new Map(entries.map(([key, described]) => [key, emptyType(described)]));
    for (const [key, described] of entries) {
      const type = this.named.get(key);
      if (type?.kind !== "record" || !("record" in described)) continue;
      type.fields = described.fields.map((field): Field => ({ ...field, type: this.build(field.type) }));
    }
    return this.named;
  }
}

function scalarType(name: ScalarName): Type {
  const [, kind, bits] = /^u?(int|float)(\d+)$/.exec(name) ?? [];
  if (kind === "int") return { kind, bits: Number(bits), signed: name[0] !== "u" } as Type;
  return (kind ? { kind, bits: Number(bits) } : { kind: name }) as Type;
}

/** A record's fields come later, since they may lead back to it. */
function emptyType(described: NamedDescription): Type {
  if ("record" in described) return { kind: "record", name: described.record, fields: [] };
  if ("fixed" in described) {
    return { kind: "fixed", name: described.fixed, size: described.size, logical: described.logical };
  }
  const members = described.members.map(([name, value]) => ({ name, value }));
  return { kind: "enum", name: described.enum, members, open: described.open ?? false };
}

/** Takes a generated file's description. `version` is that of the runtime that it was written for. */
export function describeSchema(version: number, description: SchemaDescription): DescribedSchema {
  if (!(version >= 1 && version <= RUNTIME_VERSION)) {
    throw new VarlaneError(
      "RUNTIME_VERSION",
      `this file was generated for version ${version} of varlane/runtime, and the installed one is version ${RUNTIME_VERSION}; upgrade varlane, or run varlane gen again`,
    );
  }
  return new DescribedSchema(description);
}
