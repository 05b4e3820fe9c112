import { standardName } from "../../../io/compression/compression.js";
import type { ByteSource } from "../../../io/source.js";
import { DecodeError } from "../../../model/errors.js";
import { quote } from "../../../model/fault.js";
import { type Limits, limitError } from "../../../model/limits.js";
import { setKey } from "../../../model/values.js";
import { identifyFile, MAGIC, startsWith } from "../identify.js";
import { CUT, LongReader } from "./long-reader.js";

export const MARKER_BYTES = 16;
/** What an entry of the metadata counts against `limits.schemaBytes`, besides its bytes. */
export const ENTRY_COST = 64;

export type Metadata = Readonly<Record<string, Uint8Array>>;

export interface Header {
  metadata: Metadata;
  schemaText: string;
  compression: string;
  /** The sync marker, which ends the header and every block. */
  marker: Uint8Array;
  /** Where the first block starts. */
  end: number;
}

/** Values that came from a header, so that a writer can tell copied `avro.` keys from made-up ones. */
export const headerValues = /* @__PURE__ */ new WeakSet<Uint8Array>();

/** As Java does, so that a doc in a legacy code page does not make the file unreadable. */
function decodeLeniently(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}

export async function readHeader(source: ByteSource, limits: Limits): Promise<Header> {
  await readMagic(source);
  const metadata = await readMetadata(source, limits);
  const marker = await readExactly(source, MARKER_BYTES, "the sync marker");
  const { "avro.schema": schema, "avro.codec": codec } = metadata;
  if (!schema) {
    throw new DecodeError("INVALID_HEADER", 'the header has no "avro.schema"', { offset: MAGIC.length });
  }
  const compression = standardName((codec && decodeLeniently(codec)) || "null");
  return { metadata, schemaText: decodeLeniently(schema), compression, marker, end: source.position };
}

async function readMagic(source: ByteSource): Promise<void> {
  await source.fill(MAGIC.length);
  const { bytes } = source;
  if (startsWith(bytes, MAGIC)) {
    source.take(MAGIC.length);
    return;
  }
  if (bytes.length < MAGIC.length && startsWith(Uint8Array.from(MAGIC), bytes)) {
    const found = bytes.length === 0 ? "the input is empty" : "the input ends inside its first four bytes";
    throw new DecodeError("TRUNCATED", `expected an Avro container file, but ${found}`, { offset: 0 });
  }
  const start = quote(String.fromCharCode(...bytes.subarray(0, MAGIC.length)));
  await source.fill(32);
  const reason = `expected an Avro container file, which starts with "Obj" and the byte 1, found ${start}`;
  throw new DecodeError("WRONG_INPUT", `${reason}; ${identifyFile(source.bytes)}`, { offset: 0 });
}

async function readMetadata(source: ByteSource, limits: Limits): Promise<Metadata> {
  const metadata: Record<string, Uint8Array> = {};
  let overhead = 0;
  const admit = (size: number): void => {
    const offset = source.position;
    if (offset + overhead + size > limits.schemaBytes) throw limitError("schemaBytes", limits, { offset });
  };
  const readSized = async (what: string): Promise<Uint8Array> => {
    const offset = source.position;
    const size = await readLong(source, `the length of ${what}`);
    if (size < 0) {
      throw new DecodeError("INVALID_LENGTH", `in the header, ${what} has the length ${size}`, { offset });
    }
    admit(size);
    return readExactly(source, size, what);
  };
  for (;;) {
    const count = await readLong(source, "the number of metadata entries");
    if (count === 0) return metadata;
    if (count < 0) await readLong(source, "the size of the metadata");
    overhead += Math.abs(count) * ENTRY_COST;
    admit(0);
    for (let left = Math.abs(count); left > 0; left--) {
      const key = decodeLeniently(await readSized("a metadata key"));
      const value = await readSized(`the value of ${quote(key)}`);
      headerValues.add(value);
      setKey(metadata, key, value);
    }
  }
}

async function readLong(source: ByteSource, what: string): Promise<number> {
  for (;;) {
    const reader = new LongReader(source.bytes);
    const value = reader.next();
    if (Number.isFinite(value)) {
      source.take(reader.position);
      return value;
    }
    if (value !== CUT) {
      const reason = `in the header, ${what} is a varint of more than 64 bits`;
      throw new DecodeError("INVALID_VARINT", reason, { offset: source.position });
    }
    if (!(await source.fill(source.available + 1))) throw cutHeader(source, what);
  }
}

async function readExactly(source: ByteSource, size: number, what: string): Promise<Uint8Array> {
  if (source.available < size && !(await source.fill(size))) throw cutHeader(source, what);
  return source.take(size).slice();
}

function cutHeader({ position, available }: ByteSource, what: string): DecodeError {
  const reason = `the header is cut: expected ${what}, but the file ends after ${position + available} bytes`;
  return new DecodeError("TRUNCATED", reason, { offset: position });
}
