import { didYouMean } from "../../io/diagnostics/suggest.js";
import { type Diagnostic, SchemaError, usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import type { EnumType, Named, RecordType } from "../../model/types.js";

/** A struct or an enum: what a schema declares, and all that a method's signature may hold. */
export type DeclaredType = RecordType | EnumType;

type Flag = "Y" | "N";

/** Whether a method has unary inputs, unary outputs, an input stream and an output stream. */
export type MethodForm = `${Flag}N${Flag}${Flag}` | `${Flag}Y${Flag}N`;

/** The three identifiers by which an INVOKE frame names a method. */
export interface MethodIds {
  packageId: number;
  serviceId: number;
  methodId: number;
}

export interface Parameter {
  name: string;
  type: DeclaredType;
}

/** One method of a service. `name` is as declared, and `fullName` is such as `shop.v1.Orders.Get`. */
export interface Method extends Named, MethodIds {
  fullName: string;
  form: MethodForm;
  inputs: readonly Parameter[];
  outputs: readonly DeclaredType[];
  inputStream: DeclaredType | undefined;
  outputStream: DeclaredType | undefined;
}

/** All blocks of one service, merged. `name` is the full name. */
export interface Service extends Named, Omit<MethodIds, "methodId"> {
  package: string;
  /** By declared name. */
  methods: ReadonlyMap<string, Method>;
}

/** A compiled file, with all that it imports. */
export class Schema {
  /** The package of the file that was parsed or loaded. */
  readonly package: string;

  /** @internal */
  constructor(
    packageName: string,
    /** By full name, nested and imported types included. */
    readonly types: ReadonlyMap<string, DeclaredType>,
    /** By full name. */
    readonly services: ReadonlyMap<string, Service>,
    readonly warnings: readonly Diagnostic[],
  ) {
    this.package = packageName;
  }

  /** By full name, or by its name within `package`. So are `service` and `method`. */
  type(name: string): DeclaredType {
    return this.find("type", this.types, name);
  }

  service(name: string): Service {
    return this.find("service", this.services, name);
  }

  /** Such as `shop.v1.Orders.Get`. */
  method(name: string): Method {
    const methods = [...this.services.values()].flatMap(({ methods }) => [...methods.values()]);
    return this.find("method", new Map(methods.map((method) => [method.fullName, method])), name);
  }

  private find<T>(what: string, declared: ReadonlyMap<string, T>, name: string): T {
    if (typeof name !== "string")
      throw usageError(`expected the name of a ${what}, found ${describeValue(name)}`);
    const found = declared.get(name) ?? declared.get(`${this.package}.${name}`);
    if (found) return found;
    throw new SchemaError(
      `the schema has no ${what} ${describeValue(name)}${didYouMean(name, declared.keys())}`,
    );
  }
}

export function requireSchema(schema: unknown): Schema {
  if (schema instanceof Schema) return schema;
  throw usageError(`expected a schema from arf.parse or await arf.load, found ${describeValue(schema)}`);
}
