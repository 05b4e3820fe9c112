import { enginesOf } from "../../engine/codec.js";
import type { Output } from "../../engine/output.js";
import { EncodeError, usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import type { CodecOptions } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import type { RecordType } from "../../model/types.js";
import { type Row, setKey } from "../../model/values.js";
import { typeCodec } from "./codec.js";
import { type DeclaredType, type Parameter, requireSchema, type Schema } from "./schema.js";

/** Reads and writes a method's unary inputs or outputs, as an array with one item for each. */
export interface TupleCodec<T extends unknown[] = unknown[]> {
  encode(values: Readonly<T>): Uint8Array;
  /** Values past those that it knows are skipped. Too few are an error. */
  decode(bytes: Uint8Array): T;
  /** @internal Appends the tuple or, if it throws, nothing. */
  append(w: Output, values: unknown): void;
}

/** A tuple lies on the wire as a struct does. Errors name a parameter, or else `value1`, `value2`, …. */
export function tupleOf<T extends unknown[] = unknown[]>(
  items: readonly (Parameter | DeclaredType)[],
  options?: CodecOptions,
): TupleCodec<T> {
  if (options?.select) throw usageError("select does not apply to a tuple");
  const fields = items.map((item, index) =>
    "kind" in item ? { name: `value${index + 1}`, type: item } : item,
  );
  const type: RecordType = { kind: "record", name: "Tuple", fields };
  const codec = typeCodec<Row>(type, options);
  const { encoder } = enginesOf(codec);
  const keys = fieldKeys(type, encoder.settings);

  function toRow(values: unknown): Row {
    if (!Array.isArray(values) || values.length !== keys.length) {
      throw new EncodeError(
        "WRONG_TYPE",
        `expected an array of ${keys.length}, found ${describeValue(values)}`,
      );
    }
    const row: Row = {};
    for (let i = 0; i < keys.length; i++) setKey(row, keys[i], values[i]);
    return row;
  }

  return {
    encode: (values) => codec.encode(toRow(values)),
    // A row's keys are in the order of its fields, since no name is an integer.
    decode: (bytes) => Object.values(codec.decode(bytes)) as T,
    append: (w, values) => encoder.one().append(w, toRow(values)),
  };
}

/** The codec of a tuple of structs and enums, named in order. */
export function tuple<T extends unknown[] = unknown[]>(
  schema: Schema,
  typeNames: readonly string[],
  options?: CodecOptions,
): TupleCodec<T> {
  if (!Array.isArray(typeNames))
    throw usageError(`expected a list of type names, found ${describeValue(typeNames)}`);
  requireSchema(schema);
  return tupleOf(
    typeNames.map((name) => schema.type(name)),
    options,
  );
}
