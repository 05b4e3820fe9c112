import { type Codec, requireBytes } from "../../engine/codec.js";
import { DataError, DecodeError, relocate, usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import { toHex } from "../../model/logical/hex.js";
import type { CodecOptions } from "../../model/options.js";
import { canonicalForm } from "./canonical.js";
import { codec } from "./codec.js";
import { crc64 } from "./crc64.js";
import { identifyFraming, startsWith } from "./identify.js";
import { type Schema, type SchemaInput, toSchema } from "./schema/index.js";

export interface SingleObjectOptions extends CodecOptions {
  /** Other schemas that messages may have been written with. Of two with one fingerprint, the first counts. */
  writerSchemas?: Iterable<SchemaInput>;
  /** Supplies the schema for any other fingerprint, which is given as by `messageFingerprint`. */
  lookup?: (fingerprint: string) => SchemaInput | null | undefined;
}

/** Reads and writes messages that name their schema by its fingerprint. */
export interface SingleObjectCodec<T> {
  /** That of the codec's own schema, as by `messageFingerprint`. */
  readonly fingerprint: string;
  encode(value: T): Uint8Array;
  /** Resolves the message's schema to the codec's own. */
  decode(message: Uint8Array): T;
}

const MARKER = [0xc3, 0x01];
const HEADER_BYTES = 10;
const MOST_CODECS = 256;

function crcOf(schema: Schema): Uint8Array {
  return crc64(new TextEncoder().encode(canonicalForm(schema)));
}

/** The fingerprint in a single-object message: its 8 bytes in their order there, as 16 hex digits. */
export function messageFingerprint(message: Uint8Array): string {
  const bytes = requireBytes(message);
  if (!startsWith(bytes, MARKER)) {
    const found = bytes.length > 0 ? toHex(bytes.subarray(0, 2)) : "no bytes";
    const hint = identifyFraming(bytes) ?? "a value with no header is read by avro.codec";
    const reason = `expected the marker c301 of the single-object encoding, found ${found}; ${hint}`;
    throw new DecodeError("WRONG_INPUT", reason, { offset: 0 });
  }
  if (bytes.length < HEADER_BYTES) {
    throw new DecodeError("TRUNCATED", "expected 8 bytes of a fingerprint, but the input ends", {
      offset: 2,
    });
  }
  return toHex(bytes.subarray(MARKER.length, HEADER_BYTES));
}

/** Makes the codec for the single-object encoding: `C3 01`, the schema's CRC-64-AVRO, then the value. */
export function singleObject<T = unknown>(
  schema: SchemaInput,
  { writerSchemas = [], lookup, ...options }: SingleObjectOptions = {},
): SingleObjectCodec<T> {
  if (typeof writerSchemas !== "object" || !writerSchemas?.[Symbol.iterator]) {
    throw usageError(`writerSchemas must be a list of schemas, not ${describeValue(writerSchemas)}`);
  }
  if (lookup !== undefined && typeof lookup !== "function") {
    throw usageError(`lookup must be a function, not ${describeValue(lookup)}`);
  }
  const parseWriter = (input: SchemaInput) => toSchema(input, { limits: options.limits, strict: false });
  const reader = toSchema(schema, { limits: options.limits });
  const own = codec<T>(reader, { ...options, writerSchema: undefined });
  const header = Uint8Array.of(...MARKER, ...crcOf(reader));
  const writers = new Map(
    Array.from(writerSchemas, parseWriter)
      .reverse()
      .map((writer) => [toHex(crcOf(writer)), writer]),
  );
  const codecs = new Map<string, Codec<T>>();

  function lookUp(fingerprint: string): Schema {
    const found = lookup?.(fingerprint);
    if (found instanceof Promise) {
      throw usageError("lookup must answer at once; fetch the schema for messageFingerprint(message) first");
    }
    if (found === undefined || found === null) {
      const reason = `no schema has the fingerprint ${fingerprint}; pass it in writerSchemas, or from lookup`;
      throw new DecodeError("UNKNOWN_SCHEMA", reason, { offset: MARKER.length });
    }
    const writer = parseWriter(found);
    const actual = toHex(crcOf(writer));
    if (actual !== fingerprint) throw usageError(`for ${fingerprint}, lookup gave a schema with ${actual}`);
    return writer;
  }

  function codecFor(message: Uint8Array): Codec<T> {
    if (startsWith(message, header)) return own;
    const fingerprint = messageFingerprint(message);
    let found = codecs.get(fingerprint);
    if (!found) {
      found = codec<T>(reader, { ...options, writerSchema: writers.get(fingerprint) ?? lookUp(fingerprint) });
      if (codecs.size >= MOST_CODECS) codecs.delete(codecs.keys().next().value as string);
      codecs.set(fingerprint, found);
    }
    return found;
  }

  return {
    fingerprint: messageFingerprint(header),
    encode(value) {
      const body = own.encode(value);
      const message = new Uint8Array(HEADER_BYTES + body.length);
      message.set(header);
      message.set(body, HEADER_BYTES);
      return message;
    },
    decode(input) {
      const message = requireBytes(input);
      const { decode } = codecFor(message);
      try {
        return decode(message.subarray(HEADER_BYTES));
      } catch (error) {
        if (!(error instanceof DataError) || error.offset === undefined) throw error;
        throw relocate(error, { offset: error.offset + HEADER_BYTES });
      }
    },
  };
}
