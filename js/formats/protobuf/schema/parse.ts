import type { ParseOptions } from "../../../io/diagnostics/imports.js";
import { decodeText } from "../../../io/text.js";
import { SchemaError } from "../../../model/errors.js";
import { quote } from "../../../model/fault.js";
import { isBytes } from "../../../model/values.js";
import { isDescriptorSet, parseDescriptorSet } from "./descriptor-set.js";
import { parseText } from "./parse-text.js";
import type { Schema } from "./schema.js";

/**
 * Compiles `.proto` text, or bytes that hold such text or a `FileDescriptorSet`. The well-known types
 * are built in; other imports come from `resolveImport`. A `SchemaError` lists all that is wrong.
 */
export function parse(source: string | Uint8Array, options?: ParseOptions): Schema {
  if (typeof source === "string" && /^[^\n;{]{1,1024}\.proto$/i.test(source))
    throw new SchemaError(
      `parse takes a schema's text; for the file ${quote(source)}, call await load(path)`,
    );
  if (!isBytes(source)) return parseText(source, options);
  if (isDescriptorSet(source)) return parseDescriptorSet(source, options);
  return parseText(decodeText(source, options?.file), options);
}
