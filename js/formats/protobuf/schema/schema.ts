import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { type Diagnostic, SchemaError, usageError } from "../../../model/errors.js";
import { describeValue } from "../../../model/fault.js";
import type { EnumType, Named, RecordType } from "../../../model/types.js";

/** A message or an enum. */
export type DeclaredType = RecordType | EnumType;

/** An `rpc` of a service. */
export interface Method extends Named {
  input: RecordType;
  output: RecordType;
  inputStream: boolean;
  outputStream: boolean;
}

/** A service as declared. `name` is the full name. */
export interface Service extends Named {
  /** By declared name. */
  methods: ReadonlyMap<string, Method>;
}

/** A `message` statement in a file's text. Maps and groups have none. */
export interface MessageOutline {
  /** The full name. A map's entry that the text spells out is listed, but is not among the schema's types. */
  name: string;
  /** Nested messages, in the order of their declaration. */
  messages: readonly MessageOutline[];
}

/** One `.proto` file of a schema. */
export interface SchemaFile {
  /** The path by which it is imported. The main file has the name that `parse` or `load` was given. */
  name: string | undefined;
  package: string;
  edition: "proto2" | "proto3" | "2023" | "2024";
  /** Each import's path as written, and the file that it found. */
  imports: readonly { path: string; public: boolean; file: SchemaFile }[];
  options: Record<string, unknown>;
  /** Top-level messages, in the order of their declaration. */
  messages: readonly MessageOutline[];
  /** The source. For a file of a descriptor set, text that declares the same. */
  text: string;
}

/** @internal What a type keeps from being used again. `numbers` is sorted. */
export interface Reserved {
  numbers: readonly { first: number; last: number }[];
  names: readonly string[];
}

/** A compiled file, with all that it imports. */
export class Schema {
  /** The package of the main file. */
  readonly package: string;
  /** @internal */ readonly reserved: ReadonlyMap<DeclaredType, Reserved>;

  /** @internal */
  constructor(
    /** By full name, nested and imported types included. */
    readonly types: ReadonlyMap<string, DeclaredType>,
    /** By full name. */
    readonly services: ReadonlyMap<string, Service>,
    /** The main file first. */
    readonly files: readonly SchemaFile[],
    /** Findings that do not keep data from being read. */
    readonly warnings: readonly Diagnostic[],
    reserved: ReadonlyMap<DeclaredType, Reserved>,
  ) {
    this.package = files[0].package;
    this.reserved = reserved;
  }

  /** Finds a message or an enum by its full name, or by its name within `package`. */
  type(name: string): DeclaredType {
    return this.find("type", this.types, name);
  }

  /** Finds a service in the same way. */
  service(name: string): Service {
    return this.find("service", this.services, name);
  }

  private find<T>(what: string, declared: ReadonlyMap<string, T>, name: string): T {
    if (typeof name !== "string")
      throw usageError(`expected the name of a ${what}, found ${describeValue(name)}`);
    const found = declared.get(name.replace(/^\./, "")) ?? declared.get(`${this.package}.${name}`);
    if (found) return found;
    throw new SchemaError(
      `the schema has no ${what} ${describeValue(name)}${didYouMean(name, declared.keys())}`,
    );
  }
}

export function requireSchema(schema: unknown): Schema {
  if (schema instanceof Schema) return schema;
  throw usageError(
    `expected a schema from protobuf.parse or await protobuf.load, found ${describeValue(schema)}`,
  );
}
