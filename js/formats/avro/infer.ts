import type { Int64 } from "../../model/int64.js";
import type { Duration } from "../../model/logical/duration.js";

// Types only. They mirror js/model/shape.ts and js/model/logical/conversion.ts under the default options.

/**
 * The values of a schema literal under the default options, as in `Infer<typeof schema>` for a schema
 * declared `as const`. A part that TypeScript cannot see, such as an unknown name, is `unknown`.
 */
export type Infer<Schema> = Value<Schema, "", Definitions<Schema, "">>;

interface Primitives {
  null: null;
  boolean: boolean;
  int: number;
  long: Int64;
  float: number;
  double: number;
  bytes: Uint8Array;
  string: string;
}

interface Definition {
  name: string;
  schema: unknown;
}

type NamedKind = "record" | "error" | "enum" | "fixed";

type Qualify<Name extends string, Space extends string> = Name extends `${string}.${string}`
  ? Name
  : Space extends ""
    ? Name
    : `${Space}.${Name}`;

type SpaceOf<Name extends string> = Name extends `${infer Head}.${infer Rest}`
  ? Rest extends `${string}.${string}`
    ? `${Head}.${SpaceOf<Rest>}`
    : Head
  : "";

type FullName<S, Space extends string> = S extends { name: infer Name extends string }
  ? Qualify<Name, S extends { namespace: infer Own extends string } ? Own : Space>
  : never;

type FieldTypes<S> = S extends { fields: readonly { type: infer Type }[] } ? Type : never;

/** A union of every named type that the schema defines. */
type Definitions<S, Space extends string> = S extends string
  ? never
  : S extends readonly (infer Branch)[]
    ? Definitions<Branch, Space>
    : S extends { type: NamedKind; name: string }
      ? { name: FullName<S, Space>; schema: S } | Definitions<FieldTypes<S>, SpaceOf<FullName<S, Space>>>
      : S extends { type: "array"; items: infer Item }
        ? Definitions<Item, Space>
        : S extends { type: "map"; values: infer Item }
          ? Definitions<Item, Space>
          : never;

type Find<Name, Space extends string, All> = [Extract<All, { name: Qualify<Name & string, Space> }>] extends [
  never,
]
  ? Extract<All, { name: Name }>
  : Extract<All, { name: Qualify<Name & string, Space> }>;

/** The schema that a reference names, and the namespace around it; any other schema is itself. */
type Follow<S, Space extends string, All> = S extends keyof Primitives
  ? [{ type: S }, Space]
  : S extends string
    ? [Find<S, Space, All>] extends [never]
      ? [unknown, Space]
      : Find<S, Space, All> extends infer Found extends Definition
        ? [Found["schema"], SpaceOf<Found["name"]>]
        : never
    : S extends { type: infer Name extends string }
      ? Name extends keyof Primitives | NamedKind | "array" | "map"
        ? [S, Space]
        : Follow<Name, Space, All>
      : [S, Space];

type Value<S, Space extends string, All> =
  Follow<S, Space, All> extends [infer Target, infer Inner extends string]
    ? Shape<Target, Inner, All>
    : never;

type Shape<S, Space extends string, All> = S extends readonly unknown[]
  ? Union<S, Space, All>
  : S extends {
        type: "record" | "error";
        fields: readonly (infer Field extends { name: string; type: unknown })[];
      }
    ? { [F in Field as F["name"]]: Value<F["type"], SpaceOf<FullName<S, Space>>, All> }
    : S extends { type: "enum"; symbols: readonly (infer Member)[] }
      ? Member
      : S extends { type: "array"; items: infer Item }
        ? Value<Item, Space, All>[]
        : S extends { type: "map"; values: infer Item }
          ? { [key: string]: Value<Item, Space, All> }
          : Scalar<S>;

type Scalar<S> = S extends
  | { type: "int"; logicalType: "date" }
  | { type: "long"; logicalType: "timestamp-millis" }
  ? Date
  : S extends
        | { type: "bytes" | "fixed"; logicalType: "decimal"; precision: number }
        | { type: "bytes"; logicalType: "big-decimal" }
        | { type: "fixed"; logicalType: "uuid"; size: 16 }
    ? string
    : S extends { type: "fixed"; logicalType: "duration"; size: 12 }
      ? Duration
      : S extends { type: "fixed" }
        ? Uint8Array
        : S extends { type: infer Name extends keyof Primitives }
          ? Primitives[Name]
          : unknown;

/** What tells a branch apart at run time. It never looks inside a record, so recursion ends. */
type Kind<S> = S extends { type: "record" | "error" | "map" }
  ? "object"
  : S extends { type: "array" }
    ? "array"
    : S extends { type: "enum" }
      ? string
      : Scalar<S> extends Duration
        ? "object"
        : Scalar<S> extends Int64
          ? number
          : Scalar<S>;

/** Kinds are compared by identity: `"object"` is no `string` here. */
type Same<A, B> = [A, B] extends [B, A] ? true : false;

type HasKind<Branches extends readonly unknown[], Wanted, Space extends string, All> = {
  [Index in keyof Branches]: Same<Kind<Follow<Branches[Index], Space, All>[0]>, Wanted>;
}[number];

type LookAlike<Branches, Space extends string, All> = Branches extends readonly [infer First, ...infer Rest]
  ? true extends HasKind<Rest, Kind<Follow<First, Space, All>[0]>, Space, All>
    ? true
    : LookAlike<Rest, Space, All>
  : false;

type Wrapped<Branch, Space extends string, All> = Branch extends "null" | { type: "null" }
  ? null
  : Follow<Branch, Space, All> extends [infer Target, infer Inner extends string]
    ? { [Key in BranchName<Target, Inner>]: Value<Branch, Space, All> }
    : never;

type BranchName<S, Space extends string> = S extends { type: NamedKind }
  ? FullName<S, Space>
  : S extends { type: infer Name extends string }
    ? Name
    : string;

type Union<Branches extends readonly unknown[], Space extends string, All> = number extends Branches["length"]
  ? unknown
  : LookAlike<Branches, Space, All> extends true
    ? Wrapped<Branches[number], Space, All>
    : Bare<Branches[number], Space, All>;

type Bare<Branch, Space extends string, All> = Branch extends unknown ? Value<Branch, Space, All> : never;
