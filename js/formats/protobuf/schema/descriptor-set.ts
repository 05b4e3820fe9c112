import { type ParseOptions, parseFiles } from "../../../io/diagnostics/imports.js";
import { readPrefix } from "../../../io/frames.js";
import { DecodeError, SchemaError } from "../../../model/errors.js";
import { quote } from "../../../model/fault.js";
import { guardStack, limitError, resolveLimits } from "../../../model/limits.js";
import type { RecordType } from "../../../model/types.js";
import { messageCodec } from "../codec.js";
import type { FileDescriptor } from "./descriptors.js";
import { link } from "./link.js";
import { builtInType, PROTO_LANGUAGE } from "./parse-text.js";
import { printFile } from "./print.js";
import { stringText } from "./print-parts.js";
import type { Schema } from "./schema.js";

/** The tag of a set's first file, and of that file's name. In text it is a line feed. */
const FIRST_FIELD = 0x0a;

/** Text may start with the same bytes, but it has none of the control characters that further tags are. */
export function isDescriptorSet(bytes: Uint8Array): boolean {
  const prefix = bytes[0] === FIRST_FIELD ? readPrefix(bytes, 1) : "malformed";
  if (typeof prefix === "string" || prefix.size === 0 || bytes[prefix.start] !== FIRST_FIELD) return false;
  return bytes.some((byte) => byte < 0x09 || (byte > 0x0d && byte < 0x20));
}

function decodeFiles(bytes: Uint8Array, { file, limits }: ParseOptions): FileDescriptor[] {
  const type = builtInType("google.protobuf.FileDescriptorSet") as RecordType;
  const options = { engine: "js", codegen: false, limits } as const;
  try {
    return messageCodec<{ file: FileDescriptor[] }>(type, builtInType, options).decode(bytes).file;
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    const message = `this FileDescriptorSet is damaged: ${error.message}`;
    throw new SchemaError([{ severity: "error", message, file }]);
  }
}

/** Imports that the set lacks come from `resolveImport` or the built-in files. */
export function parseDescriptorSet(bytes: Uint8Array, options: ParseOptions = {}): Schema {
  const limits = resolveLimits(options.limits);
  if (bytes.length > limits.schemaBytes) throw limitError("schemaBytes", limits);
  const texts = new Map<string, string>();
  for (const file of decodeFiles(bytes, options)) {
    const name = file.name ?? "";
    const text = guardStack(() => printFile(file));
    // Sets are often joined end to end, which repeats the files that they share.
    if ((texts.get(name) ?? text) !== text)
      throw new SchemaError(`the descriptor set has two different files named ${quote(name)}`);
    texts.set(name, text);
  }
  // protoc lists a file after its imports, so the last is the main one.
  const imports = [...texts.keys()].reverse().map((name) => `import ${stringText(name)};\n`);
  const { units, diagnostics } = parseFiles(`syntax = "proto3";\n${imports.join("")}`, PROTO_LANGUAGE, {
    limits: options.limits,
    resolveImport: (path, ...rest) => texts.get(path) ?? options.resolveImport?.(path, ...rest),
  });
  return guardStack(() => link(units.slice(1), diagnostics));
}
