import { utf8Length } from "../../../engine/utf8.js";
import { SourceFile } from "../../../io/diagnostics/source-file.js";
import { JsonPositions, JsonSyntaxError, parseJson } from "../../../io/json/parse.js";
import { SchemaError } from "../../../model/errors.js";
import { type Limits, limitError } from "../../../model/limits.js";

/** Where a value stands: in which array or object, and under which key. The root has neither. */
export type Spot = readonly [holder?: unknown, key?: string | number];

/** A schema or protocol as JSON that nobody else holds, and a way to point into it. */
export interface JsonDocument {
  json: unknown;
  error(at: Spot, message: string): SchemaError;
}

/** One level of a schema takes up to four of JSON: a record, its fields, a field and a union. */
export function jsonDepth({ depth }: Limits): number {
  return 4 * depth + 8;
}

function checkTextSize(text: string, limits: Limits): void {
  const { schemaBytes } = limits;
  if (text.length > schemaBytes || (text.length * 3 > schemaBytes && utf8Length(text) > schemaBytes)) {
    throw limitError("schemaBytes", limits);
  }
}

/** `lax` also takes what other libraries write into headers, such as a repeated key or a bare NaN. */
export function documentFromText(text: string, limits: Limits, file?: string, lax = false): JsonDocument {
  checkTextSize(text, limits);
  const source = new SourceFile(text, file);
  const errorAt = (offset: number, message: string): SchemaError =>
    new SchemaError([{ severity: "error", message, ...source.locate(offset) }]);
  const options = { comments: true, lax, depth: jsonDepth(limits), limits };
  try {
    const positions = new JsonPositions();
    return {
      json: parseJson(source.text, { ...options, positions }),
      error: ([holder, key], message) => errorAt(positions.of(holder, key) ?? positions.root, message),
    };
  } catch (error) {
    throw error instanceof JsonSyntaxError ? errorAt(error.position, error.problem) : error;
  }
}
