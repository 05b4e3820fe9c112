import { usageError } from "./errors.js";
import { describeValue } from "./fault.js";
import { type Limits, resolveLimits } from "./limits.js";
import type { ScalarType } from "./types.js";

/** Gives a logical type a JS value of your choice. A method may throw to refuse a value. */
export interface Converter<Value = unknown> {
  /** `underlying` is the value that `logical: false` would give. */
  decode(underlying: unknown, type: ScalarType): Value;
  encode(value: Value, type: ScalarType): unknown;
}

export interface CodecOptions {
  /** `"auto"` (default) picks per job, `"js"` never touches WASM, `"wasm"` fails without it. */
  engine?: "auto" | "js" | "wasm";
  /** Compile specialised JS where the runtime allows it. Default `true`; `false` makes no attempt. */
  codegen?: boolean;
  /** Paths of the fields to read, such as `["id", "user.email"]`. Default: all. */
  select?: readonly string[];
  /** How 64-bit integers read. `"auto"` (default) gives a `number` when safe, else a `bigint`. */
  int64?: "auto" | "bigint" | "number" | "string";
  /** `false` for underlying values, or by logical type name a converter or `false`. Default `true`. */
  logical?: boolean | Readonly<Record<string, Converter | false>>;
  /** `"auto"` (default) wraps only unions whose branches look alike in JS. */
  unions?: "auto" | "wrapped";
  /** `"declared"` (default), or `"camel"` to turn `user_id` into `userId`. */
  fieldNames?: "declared" | "camel";
  /** Avro only: `"replace"` puts U+FFFD for bad UTF-8 and lone surrogates. Default `"error"`. */
  invalidUtf8?: "error" | "replace";
  /** Keys that the schema lacks. Default `"ignore"` for objects and `"error"` for JSON input. */
  extraKeys?: "ignore" | "error";
  /** `"slice"` (default) lets strings share a parent of a few KiB; `"copy"` makes each stand alone. */
  strings?: "slice" | "copy";
  limits?: Partial<Limits>;
}

export interface Progress {
  /** Bytes read from the source, or written, so far. */
  bytes: number;
  rows: number;
}

export interface StreamOptions extends CodecOptions {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** Options, checked and with their defaults. */
export interface Settings extends Required<Omit<CodecOptions, "select" | "limits" | "extraKeys">> {
  select: readonly string[] | undefined;
  extraKeys: "ignore" | "error" | undefined;
  limits: Limits;
  /** Values take the form of `exactSettings`. */
  exact: boolean;
}

export function oneOf<const T>(name: string, value: T | undefined, allowed: readonly T[]): T {
  if (value === undefined) return allowed[0];
  if (allowed.includes(value)) return value;
  throw usageError(
    `${name} must be one of ${allowed.map(describeValue).join(", ")}, not ${describeValue(value)}`,
  );
}

function checkLogical(logical: CodecOptions["logical"] = true): Settings["logical"] {
  if (typeof logical !== "object" || logical === null) return oneOf("logical", logical, [true, false]);
  for (const [name, converter] of Object.entries(logical)) {
    if (
      converter !== false &&
      (typeof converter?.decode !== "function" || typeof converter.encode !== "function")
    ) {
      throw usageError(`logical[${JSON.stringify(name)}] must be false or have decode and encode methods`);
    }
  }
  return logical;
}

export function resolveOptions(options: CodecOptions = {}): Settings {
  const { select, extraKeys } = options;
  if (select !== undefined && !(Array.isArray(select) && select.every((path) => typeof path === "string"))) {
    throw usageError(
      `select must be a list of paths such as ["id", "user.email"], not ${describeValue(select)}`,
    );
  }
  return {
    engine: oneOf("engine", options.engine, ["auto", "js", "wasm"]),
    codegen: oneOf("codegen", options.codegen, [true, false]),
    select,
    int64: oneOf("int64", options.int64, ["auto", "bigint", "number", "string"]),
    logical: checkLogical(options.logical),
    unions: oneOf("unions", options.unions, ["auto", "wrapped"]),
    fieldNames: oneOf("fieldNames", options.fieldNames, ["declared", "camel"]),
    invalidUtf8: oneOf("invalidUtf8", options.invalidUtf8, ["error", "replace"]),
    extraKeys: extraKeys === undefined ? undefined : oneOf("extraKeys", extraKeys, ["ignore", "error"]),
    strings: oneOf("strings", options.strings, ["slice", "copy"]),
    limits: resolveLimits(options.limits),
    exact: false,
  };
}

/** For formats whose specification requires bad UTF-8 to fail. */
export function resolveStrictOptions(format: string, options?: CodecOptions): Settings {
  const settings = resolveOptions(options);
  if (settings.invalidUtf8 !== "error") throw usageError(`${format} does not allow invalidUtf8: "replace"`);
  return settings;
}

/**
 * Exact values are the form in which JSON, columns and conversion handle data, whatever the user's
 * options: underlying values for logical types, `int64: "auto"`, declared field names, a union as
 * `ExactBranch`, and a map as `ExactEntries`.
 */
export function exactSettings(settings: Settings): Settings {
  return {
    ...settings,
    exact: true,
    int64: "auto",
    logical: false,
    fieldNames: "declared",
    extraKeys: undefined,
  };
}

export interface ExactBranch {
  branch: number;
  value: unknown;
}

/** Keys and values in wire order: `[key, value, key, value, …]`. */
export type ExactEntries = unknown[];
