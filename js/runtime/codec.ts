import { type Codec, type CodecParts, createCodec, lazyCodec } from "../engine/codec.js";
import type { Cursor } from "../engine/cursor.js";
import type { Specializer } from "../engine/generator/compile.js";
import type { Output } from "../engine/output.js";
import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { guardStack } from "../model/limits.js";
import type { CodecOptions, Settings } from "../model/options.js";
import type { Type } from "../model/types.js";
import { maxDepth } from "../plan/measure.js";
import type { Plan } from "../plan/plan.js";
import type { DescribedSchema, TypeDescription } from "./description.js";

/** A file's code counts levels for the types whose values can nest deeper than this, and for no others. */
export const UNCOUNTED_DEPTH = 256;

const SHAPING_OPTIONS = ["int64", "unions", "fieldNames", "logical", "select"] as const;

/** The options that leave the types of values as they are. */
export type GeneratedOptions = Omit<CodecOptions, (typeof SHAPING_OPTIONS)[number]>;

/** A codec from a generated file. Values read as `T`, and may also be written as `Input`. */
export interface GeneratedCodec<T, Input = T, Options = GeneratedOptions> extends Codec<T> {
  encode(value: T | Input): Uint8Array;
  encodeMany(values: Iterable<T | Input>): Uint8Array;
  toJson(value: T | Input): string;
  /** The same codec with other options, such as `limits`. */
  withOptions(options: Options): GeneratedCodec<T, Input, Options>;
}

/** The file's functions for one type. They only notice bad input: errors come from the interpreter. */
export interface SpecialisedCode {
  read(r: Cursor): unknown;
  write(w: Output, value: unknown): void;
  /** The same after a length, in formats where one of many values lies otherwise than one alone. */
  readDelimited?(r: Cursor): unknown;
  writeDelimited?(w: Output, value: unknown): void;
}

/** For the plans that no file holds code for. */
export const NO_SPECIALIZER: Specializer = { read: () => undefined, write: () => undefined };

function fileSpecializer(code: SpecialisedCode): Specializer {
  function fits(plan: Plan, { exact, limits }: Settings): boolean {
    const depth = maxDepth(plan);
    return !exact && (depth <= limits.depth || depth > UNCOUNTED_DEPTH);
  }
  return {
    read(plan, settings) {
      if (!fits(plan, settings)) return undefined;
      return (plan.op === "frame" && code.readDelimited) || code.read;
    },
    write(plan, settings) {
      if (!fits(plan, settings) || settings.extraKeys === "error") return undefined;
      return (plan.op === "frame" && code.writeDelimited) || code.write;
    },
  };
}

/** What a format adds to a described type. */
export type FormatParts<Options> = (
  type: Type,
  options: Options & CodecOptions,
  schema: DescribedSchema,
) => Omit<CodecParts, "specializer">;

export function generatedCodec<T, Input, Options extends GeneratedOptions>(
  format: FormatParts<Options>,
  schema: DescribedSchema,
  root: TypeDescription,
  code: SpecialisedCode,
): GeneratedCodec<T, Input, Options> {
  function build(options: Options): Codec<T | Input> {
    const parts = guardStack(() => format(schema.build(root), { ...options, ...schema.options }, schema));
    return createCodec({ ...parts, specializer: fileSpecializer(code) });
  }

  function extend(codec: Codec<T | Input>, options: Options): GeneratedCodec<T, Input, Options> {
    return Object.assign(codec as GeneratedCodec<T, Input, Options>, {
      withOptions(more: Options) {
        const shaping = SHAPING_OPTIONS.find(
          (name) => (more as CodecOptions | undefined)?.[name] !== undefined,
        );
        if (shaping) {
          throw usageError(
            `${describeValue(shaping)} would change the types of a generated codec, so withOptions does not take it`,
          );
        }
        const merged = { ...options, ...more };
        return extend(build(merged), merged);
      },
    });
  }

  // Importing a file with many types builds none of their codecs.
  const defaults = {} as Options;
  return extend(
    lazyCodec(() => build(defaults)),
    defaults,
  );
}
