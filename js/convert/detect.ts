import { identifyFile, MAGIC, startsWith } from "../formats/avro/identify.js";
import { isPath } from "../io/producers.js";
import type { ByteSource } from "../io/source.js";
import { DecodeError, usageError } from "../model/errors.js";
import { quote } from "../model/fault.js";
import type { InputFormat, OutputFormat } from "./formats.js";
import type { SchemaFormat } from "./row-schema.js";

const EXTENSIONS = new Map<string, InputFormat | OutputFormat>([
  ["avro", "avro"],
  ["arf", "arf"],
  ["arfb", "arf"],
  ["pb", "protobuf"],
  ["binpb", "protobuf"],
  ["protobuf", "protobuf"],
  ["ndjson", "ndjson"],
  ["jsonl", "ndjson"],
  ["json", "json"],
  ["arrow", "arrow"],
  ["feather", "arrow"],
  ["ipc", "arrow"],
  ["arrows", "arrow-stream"],
]);

/** Lower case, without the dot. A `File` has a name too. */
function extensionOf(location: unknown): string {
  const name = isPath(location)
    ? String(location)
    : location instanceof Blob && "name" in location
      ? location.name
      : "";
  return /\.(\w+)$/.exec(String(name))?.[1].toLowerCase() ?? "";
}

export function outputFormatOf(path: string | URL): OutputFormat | undefined {
  const extension = extensionOf(path);
  if (["avsc", "avdl", "avpr", "proto"].includes(extension)) {
    throw usageError(
      `${quote(String(path))} is the name of a schema, and convert writes rows; varlane schema prints a schema`,
    );
  }
  const format = EXTENSIONS.get(extension);
  return format === "json" ? "ndjson" : format;
}

const HEAD_BYTES = 256;
/** ZIP, Parquet, ORC, gzip and zstd. */
const OTHER_MAGIC = ["PK\x03\x04", "PAR1", "ORC", "\x1f\x8b", "\x28\xb5\x2f\xfd"];
/** A binary message may start with the byte of a brace or a bracket, but it hardly goes on like this. */
const JSON_ROWS = /^\s*(?:\[\s*)*(?:\{\s*(?:\}|"(?:[^"\\]|\\.)*(?:"\s*:|$))|\]\s*$|$)/;

/** The first bytes, one character each, with those of UTF-16 and a byte-order mark taken out. */
function headText(bytes: Uint8Array): string {
  const text = String.fromCharCode(...bytes.subarray(0, HEAD_BYTES));
  const isUtf16 = /^(?:\xff\xfe|\xfe\xff|(?:[^\0]\0){2}|(?:\0[^\0]){2})/.test(text);
  if (!isUtf16) return text.replace(/^\xef\xbb\xbf/, "");
  const isBigEndian = bytes[0] === 0 || bytes[0] === 0xfe;
  return text
    .slice(0, text.length & ~1)
    .replace(/^(?:\xff\xfe|\xfe\xff)/, "")
    .replace(/(.)(.)/gs, (_, a: string, b: string) =>
      (isBigEndian ? a : b) === "\0" ? (isBigEndian ? b : a) : "?",
    );
}

/** By magic bytes, then by extension, then by whether it reads as JSON, then by the schema. `undefined` is JSON of either kind. */
export async function inputFormatOf(
  source: ByteSource,
  location: unknown,
  schemaFormat: SchemaFormat | undefined,
): Promise<InputFormat | undefined> {
  await source.fill(8);
  if (startsWith(source.bytes, MAGIC)) return "avro";
  const start = String.fromCharCode(...source.bytes.subarray(0, 8));
  if (start.startsWith("ARROW1") || start.startsWith("\xff\xff\xff\xff")) return "arrow";
  const named = EXTENSIONS.get(extensionOf(location));
  const isOtherFile = OTHER_MAGIC.some((magic) => start.startsWith(magic));
  if (named && !(isOtherFile && named.endsWith("json"))) return named === "arrow-stream" ? "arrow" : named;

  const takesMessages = !named && (schemaFormat === "arf" || schemaFormat === "protobuf");
  // Only messages can pass for text over a few bytes, and a pipe should not be kept waiting without need.
  if (takesMessages || isOtherFile) await source.fill(HEAD_BYTES);
  const text = headText(source.bytes);
  const isText = !isOtherFile && !/[^\t\n\r -\xff]/.test(text);
  if (takesMessages)
    return isText && JSON_ROWS.test(text) && (text.trim() || !source.available) ? undefined : schemaFormat;
  if (isText) return undefined;
  if (isOtherFile)
    throw new DecodeError("WRONG_INPUT", `convert cannot read this: ${identifyFile(source.bytes)}`);
  throw usageError(
    "the input is not Avro, Arrow or JSON; for arf or Protobuf data, the option schema must give its schema",
  );
}
