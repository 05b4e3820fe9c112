import type { Columns } from "../model/columns.js";
import { type DataError, DecodeError, relocate, usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { exactSettings, type Settings } from "../model/options.js";
import type { Type } from "../model/types.js";
import { isBytes } from "../model/values.js";
import type { Layout } from "../plan/plan.js";
import { Decoder } from "./decoder.js";
import { Encoder } from "./encoder.js";
import { Feed } from "./feed.js";
import type { Specializer } from "./generator/compile.js";
import { lazy } from "./lazy.js";

/** Values back to back, or an array with one value in each. */
export type Messages = Uint8Array | readonly Uint8Array[];

/** Reads and writes the values of one type. Its methods need no `this`, so they can be passed around. */
export interface Codec<T> {
  /** As with a `Buffer`, the result may be a view of a larger `ArrayBuffer`. */
  encode(value: T): Uint8Array;
  /** Exactly one value: bytes left over are an error. */
  decode(bytes: Uint8Array): T;
  /** Back to back; in Protobuf, each after its length. */
  encodeMany(values: Iterable<T>): Uint8Array;
  decodeMany(input: Messages): T[];
  decodeColumns(input: Messages): Columns;
  /** Throws what `decode` would, and builds nothing. */
  validate(bytes: Uint8Array): void;
  /** Throws what `decodeMany` would, and returns the count. */
  validateMany(input: Messages): number;
  /** The format's own JSON encoding, or else plain JSON. */
  toJson(value: T): string;
  fromJson(text: string): T;
}

/** A JSON encoding, between text and exact values (see `exactSettings`). It throws public errors. */
export interface JsonMapping {
  stringify(exactValue: unknown): string;
  parse(text: string): unknown;
}

/** What a format supplies to make a codec. */
export interface CodecParts {
  /** How values are written, and read unless `readLayout` is given. */
  layout: Layout;
  /** How to read data of another schema as the same type. */
  readLayout?: Layout;
  settings: Settings;
  specializer: Specializer;
  json(type: Type, settings: Settings): JsonMapping;
  /** For input that failed to decode: what it seems to be instead, and which call reads that. */
  identify?(bytes: Uint8Array): string | undefined;
}

/** The engines behind a codec, for readers, writers and RPC. */
export interface CodecEngines {
  decoder: Decoder;
  encoder: Encoder;
}

const engines = /* @__PURE__ */ new WeakMap<object, () => CodecEngines>();

export function enginesOf(codec: Codec<never> | Codec<unknown>): CodecEngines {
  return (engines.get(codec) as () => CodecEngines)();
}

/** A codec that is made at its first call, so that importing a file of many types compiles none. */
export function lazyCodec<T>(make: () => Codec<T>): Codec<T> {
  const made = lazy(make);
  const codec: Codec<T> = {
    encode: (value) => made().encode(value),
    decode: (bytes) => made().decode(bytes),
    encodeMany: (values) => made().encodeMany(values),
    decodeMany: (input) => made().decodeMany(input),
    decodeColumns: (input) => made().decodeColumns(input),
    validate: (bytes) => made().validate(bytes),
    validateMany: (input) => made().validateMany(input),
    toJson: (value) => made().toJson(value),
    fromJson: (text) => made().fromJson(text),
  };
  engines.set(codec, () => enginesOf(made()));
  return codec;
}

export function requireBytes(input: unknown): Uint8Array {
  if (isBytes(input)) return input;
  if (input instanceof ArrayBuffer) return new Uint8Array(input);
  const hint =
    typeof input === "string"
      ? "; a string is not bytes: decode base64 or hex first, or call fromJson for JSON text or open for a path"
      : "";
  throw new DecodeError("WRONG_INPUT", `expected a Uint8Array, found ${describeValue(input)}${hint}`);
}

function feedOf(input: Messages): Feed {
  if (!Array.isArray(input)) return new Feed([requireBytes(input)], "unknown");
  return new Feed(
    input.every(isBytes) && !input.includes(undefined as never) ? input : Array.from(input, requireBytes),
    "one",
  );
}

export function createCodec<T>(parts: CodecParts): Codec<T> {
  const { layout, readLayout = layout, settings, specializer, identify } = parts;
  const decoder = new Decoder(readLayout, settings, specializer);
  const encoder = new Encoder(layout, settings, specializer);

  // JSON goes by way of the bytes, so it checks and shapes values exactly as the binary calls do.
  const whole = { ...settings, select: undefined };
  const json = lazy(() => parts.json(layout.one.type, whole));
  const exactDecoder = lazy(() => new Decoder(layout, exactSettings(whole), specializer));
  const exactEncoder = lazy(() => new Encoder(layout, exactSettings(whole), specializer));
  const ownDecoder =
    readLayout === layout ? () => decoder : lazy(() => new Decoder(layout, settings, specializer));

  function explain(error: unknown, bytes: Uint8Array | undefined): unknown {
    const hint = error instanceof DecodeError && bytes && identify?.(bytes);
    return hint ? relocate(error as DataError, {}, `${(error as DataError).reason}; ${hint}`) : error;
  }

  function readMany<Result>(input: Messages, job: (feed: Feed) => Result): Result {
    const feed = feedOf(input);
    try {
      return job(feed);
    } catch (error) {
      throw explain(error, feed.parts[feed.counts === "one" ? ((error as DataError).index ?? 0) : 0]);
    }
  }

  const codec: Codec<T> = {
    encode: (value) => encoder.encode(value),
    decode(input) {
      const bytes = input instanceof Uint8Array ? input : requireBytes(input);
      try {
        return decoder.decode(bytes) as T;
      } catch (error) {
        throw explain(error, bytes);
      }
    },
    encodeMany(values) {
      if (typeof values !== "object" || typeof values?.[Symbol.iterator] !== "function") {
        throw usageError(`encodeMany takes an iterable of values, not ${describeValue(values)}`);
      }
      return encoder.encodeMany(values);
    },
    decodeMany: (input) => readMany(input, (feed) => decoder.rows(feed) as T[]),
    decodeColumns: (input) => readMany(input, (feed) => decoder.columns(feed)),
    validate(input) {
      const bytes = requireBytes(input);
      try {
        decoder.validate(bytes);
      } catch (error) {
        throw explain(error, bytes);
      }
    },
    validateMany: (input) => readMany(input, (feed) => decoder.check(feed)),
    toJson: (value) => json().stringify(exactDecoder().decode(encoder.encode(value))),
    fromJson(text) {
      if (typeof text !== "string") throw usageError(`fromJson takes a string, not ${describeValue(text)}`);
      return ownDecoder().decode(exactEncoder().encode(json().parse(text))) as T;
    },
  };
  engines.set(codec, () => ({ decoder, encoder }));
  return codec;
}
