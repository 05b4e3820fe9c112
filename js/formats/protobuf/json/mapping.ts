import type { JsonMapping } from "../../../engine/codec.js";
import type { Specializer } from "../../../engine/generator/compile.js";
import { lazy } from "../../../engine/lazy.js";
import { parseJson } from "../../../io/json/parse.js";
import { plainJsonOptions } from "../../../io/json/plain.js";
import { EncodeError, usageError } from "../../../model/errors.js";
import { describeValue, publicError } from "../../../model/fault.js";
import { oneOf, type Settings } from "../../../model/options.js";
import type { RecordType, Type } from "../../../model/types.js";
import { kindOf } from "../../../model/values.js";
import { AnyContents, type FindType } from "./any.js";
import { canonicalReader } from "./read.js";
import { canonicalWriter, type JsonStyle } from "./write.js";

/** Options of the canonical JSON mapping. `extraKeys: "ignore"` makes `fromJson` pass over unknown names. */
export interface JsonOptions extends JsonStyle {
  /** Further schemas whose messages an Any may hold. Default: the codec's own and the well-known types. */
  anyTypes?: readonly { types: ReadonlyMap<string, Type> }[];
}

const STYLES = ["emitDefaults", "protoNames", "enumsAsIntegers"] as const;

function checkOptions(options: JsonOptions): void {
  if (kindOf(options) !== "object") throw usageError(`json must be an object, not ${describeValue(options)}`);
  const known = [...STYLES, "anyTypes"];
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw usageError(`json has no option ${describeValue(unknown)}: use ${known.join(", ")}`);
  for (const name of STYLES) oneOf(`json.${name}`, options[name], [false, true]);
  const { anyTypes = [] } = options;
  if (!Array.isArray(anyTypes) || anyTypes.some((schema) => typeof schema?.types?.get !== "function"))
    throw usageError(`json.anyTypes must be a list of schemas, not ${describeValue(anyTypes)}`);
}

function publicly<T>(run: () => T): T {
  try {
    return run();
  } catch (error) {
    throw publicError(error, EncodeError);
  }
}

/**
 * Checks the options, and returns the `json` part of a codec: Protobuf's canonical mapping. It needs only
 * the type model, and `findType` for what an Any holds.
 */
export function canonicalJson(
  findType: FindType,
  specializer: Specializer,
  options: JsonOptions = {},
): (type: Type, settings: Settings) => JsonMapping {
  checkOptions(options);
  const { anyTypes = [], ...style } = options;
  const find: FindType = (name) =>
    findType(name) ?? anyTypes.find(({ types }) => types.has(name))?.types.get(name);
  return (type, settings) => {
    const contents = new AnyContents(find, settings, specializer);
    const writer = lazy(() => canonicalWriter(type as RecordType, style, contents));
    const reader = lazy(() => canonicalReader(type as RecordType, settings, contents));
    const syntax = plainJsonOptions(settings.limits);
    return {
      stringify: (value) => publicly(() => writer()(value)),
      parse: (text) => publicly(() => reader()(parseJson(text, syntax))),
    };
  };
}
