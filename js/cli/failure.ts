import { LimitError, SchemaError, VarlaneError } from "../model/errors.js";
import { warn } from "./terminal.js";

export const enum ExitCode {
  BadData = 1,
  BadUsage = 2,
}

const USAGE_CODES = ["INVALID_ARGUMENT", "UNKNOWN_FIELD", "KERNEL_UNAVAILABLE"];

/** A path that cannot be used is the caller's mistake, not the data's. */
const PATH_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: "no such file or directory",
  ENOTDIR: "a part of the path is not a directory",
  EISDIR: "expected a file, found a directory",
  EACCES: "permission denied",
  EEXIST: "the file already exists",
};

/** Messages name the library's options. These are the flags that set them. */
const FLAGS: readonly [option: string, flag: string][] = [
  ["logical: false", "--no-logical"],
  ['invalidUtf8: "replace"', "--invalid-utf8 replace"],
  ["recover: true", "--recover"],
  ["read by avro.codec(schema).decodeMany", "read with --schema, as arf and Protobuf are"],
  ["includePaths", "--include"],
];

/** The exit code will be at least `code`. */
export function failWith(code: ExitCode): void {
  process.exitCode = Math.max(Number(process.exitCode ?? 0), code);
}

export function describeError(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof LimitError && message.includes("raise limits.")) {
    return `${message}; on the command line, --set-limit ${error.limit}=N`;
  }
  return FLAGS.reduce((text, [option, flag]) => text.replace(option, flag), message);
}

/** Prints an error without a stack trace, and sets the exit code. `file` is what was being read. */
export function reportError(error: unknown, file?: string): void {
  const { code = "", path = file } = (error ?? {}) as NodeJS.ErrnoException;
  const isOurs = error instanceof VarlaneError;
  if (!isOurs && Object.hasOwn(PATH_PROBLEMS, code)) {
    warn(`varlane: ${path}: ${PATH_PROBLEMS[code]}`);
    failWith(ExitCode.BadUsage);
    return;
  }
  // A diagnostic starts with its own file and line, which editors look for at the start.
  const isPlaced = error instanceof SchemaError && error.file !== undefined;
  warn(`${isPlaced ? "" : `varlane: ${file === undefined ? "" : `${file}: `}`}${describeError(error)}`);
  failWith(isOurs && USAGE_CODES.includes(code) ? ExitCode.BadUsage : ExitCode.BadData);
}
