import type { LimitName } from "./limits.js";

/** The base of every error that varlane throws. `code` is stable; the message is not. */
export class VarlaneError<Code extends string | number = string> extends Error {
  override name = "VarlaneError";
  readonly code: Code;

  constructor(code: Code, message: string, options?: { cause?: unknown }) {
    super(message, options?.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
  }
}

/** One finding in schema text. Lines and columns count from 1. */
export interface Diagnostic {
  severity: "error" | "warning";
  message: string;
  file?: string;
  line?: number;
  column?: number;
  /** The source line, and a caret under the column on a second line. */
  excerpt?: string;
}

export function formatDiagnostic({ severity, message, file, line, column, excerpt }: Diagnostic): string {
  const place = [file, line, column].filter((part) => part !== undefined).join(":");
  const head = `${place && `${place}: `}${severity === "warning" ? "warning: " : ""}${message}`;
  return excerpt ? `${head}\n${excerpt}` : head;
}

/** A schema is not valid. `file`, `line` and `column` locate the first error of `diagnostics`. */
export class SchemaError extends VarlaneError {
  override name = "SchemaError";
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;
  readonly diagnostics: readonly Diagnostic[];

  constructor(problem: string | readonly Diagnostic[], code = "INVALID_SCHEMA") {
    const diagnostics: readonly Diagnostic[] =
      typeof problem === "string" ? [{ severity: "error", message: problem }] : problem;
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    super(code, errors.map(formatDiagnostic).join("\n"));
    this.file = errors[0]?.file;
    this.line = errors[0]?.line;
    this.column = errors[0]?.column;
    this.diagnostics = diagnostics;
  }
}

export interface Place {
  /** Such as `items[3].price`; empty for the value itself. */
  path?: string;
  /** Where the bad bytes start in the input. In a compressed block, where the block starts. */
  offset?: number;
  /** Which value of many, from 0. */
  index?: number;
  /** Which block of a container file, from 0. */
  block?: number;
  /** Which line of text input, from 1. */
  line?: number;
  cause?: unknown;
}

function withPlace(reason: string, { path, offset, index, block, line }: Place): string {
  const parts = Object.entries({ row: index, line, block, offset })
    .filter(([, value]) => value !== undefined)
    .map(([label, value]) => `${label} ${value}`);
  return `${path ? `${path}: ` : ""}${reason}${parts.length ? ` (${parts.join(", ")})` : ""}`;
}

/** An error about one place in data. */
export class DataError extends VarlaneError {
  /** The message without the place. */
  readonly reason: string;
  readonly path: string;
  readonly offset: number | undefined;
  readonly index: number | undefined;
  readonly block: number | undefined;
  readonly line: number | undefined;

  constructor(code: string, reason: string, place: Place = {}) {
    super(code, withPlace(reason, place), place);
    this.reason = reason;
    this.path = place.path ?? "";
    this.offset = place.offset;
    this.index = place.index;
    this.block = place.block;
    this.line = place.line;
  }
}

/** Input does not hold what the schema says. */
export class DecodeError extends DataError {
  override name = "DecodeError";
}

/** A value does not fit the schema. */
export class EncodeError extends DataError {
  override name = "EncodeError";
}

/** Input or a value passes one of the `limits`. */
export class LimitError extends DataError {
  override name = "LimitError";
  readonly limit: LimitName;

  constructor(limit: LimitName, reason: string, place: Place = {}) {
    super("LIMIT_EXCEEDED", reason, place);
    this.limit = limit;
  }
}

/** The same error at a place that the caller knows better, such as an offset in the whole file. */
export function relocate(error: DataError, change: Place, reason = error.reason): DataError {
  const { path, offset, index, block, line, cause } = error;
  const place = { path, offset, index, block, line, cause, ...change };
  if (error instanceof LimitError) return new LimitError(error.limit, reason, place);
  return new (error instanceof EncodeError ? EncodeError : DecodeError)(error.code, reason, place);
}

/** The program called varlane wrongly: a bad option or argument. */
export function usageError(message: string): VarlaneError {
  return new VarlaneError("INVALID_ARGUMENT", message);
}
