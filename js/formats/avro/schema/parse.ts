// Apart from input.ts, since bundlers put a module that an entry re-exports into the start-up chunk.
import { type ParseOptions, parseInput } from "./input.js";
import type { Schema, SchemaInput } from "./schema.js";

export type { ParseOptions } from "./input.js";

/** Parses a schema or a protocol from JSON text, IDL text or a JSON value. */
export function parse(input: SchemaInput, options: ParseOptions = {}): Schema {
  return parseInput(input, options);
}
