import { escapeControls } from "../io/diagnostics/source-file.js";
import { type Diagnostic, formatDiagnostic, LimitError, SchemaError, VarlaneError } from "../model/errors.js";
import { warn, warnLines } from "./terminal.js";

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
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  ELOOP: "too many symbolic links",
  ENAMETOOLONG: "the name is too long",
  EEXIST: "the file already exists",
};

/** Messages name the library's options. These are the flags that set them. */
const FLAGS: readonly [option: string, flag: string][] = [
  ["logical: false", "--no-logical"],
  ['invalidUtf8: "replace"', "--invalid-utf8 replace"],
  ["recover: true", "--recover"],
  ["read by avro.codec(schema).decodeMany", "read with --schema, as arf and Protobuf are"],
  ["includePaths", "--include"],
  ['extraKeys: "ignore"', "--extra-keys ignore"],
  ["; the option compressions adds others", ""],
  ["avro.load reads a schema", "varlane schema reads a schema"],
  ["pass the Response, as in open(await fetch(url))", "download it, or pipe it to standard input"],
];

/** Options whose flag is the same name in kebab case. */
const PLAIN_OPTIONS =
  /\bthe option (schema|type|toSchema|toType|to|from|drop|inferRows|compression|level)\b/g;

/** The exit code will be at least `code`. */
export function failWith(code: ExitCode): void {
  process.exitCode = Math.max(Number(process.exitCode ?? 0), code);
}

/** Only varlane's own line ends stay, so that no name or value can forge a line. */
function messageOf(error: unknown): string {
  if (!(error instanceof SchemaError))
    return escapeControls(error instanceof Error ? error.message : String(error));
  return error.diagnostics
    .filter(({ severity }) => severity === "error")
    .map(describeDiagnostic)
    .join("\n");
}

export function describeDiagnostic({ excerpt, ...rest }: Diagnostic): string {
  return escapeControls(formatDiagnostic(rest)) + (excerpt ? `\n${excerpt}` : "");
}

export function describeError(error: unknown): string {
  const message = messageOf(error);
  if (error instanceof LimitError && message.includes("raise limits.")) {
    return `${message}; on the command line, --set-limit ${error.limit}=N`;
  }
  return FLAGS.reduce((text, [option, flag]) => text.replace(option, flag), message).replace(
    PLAIN_OPTIONS,
    (_, name: string) => `--${name.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`,
  );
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
  const lead = isPlaced ? "" : `varlane: ${file === undefined ? "" : `${file}: `}`;
  warnLines(escapeControls(lead) + describeError(error));
  failWith(isOurs && USAGE_CODES.includes(code) ? ExitCode.BadUsage : ExitCode.BadData);
}
