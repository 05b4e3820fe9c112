// Bytes and schemas built by hand, and every call that reads them.
import * as arf from "varlane/arf";
import * as avro from "varlane/avro";
import * as protobuf from "varlane/protobuf";

export const MiB = 2 ** 20;

export const ENGINES = {
  interpreter: { engine: "js", codegen: false },
  generator: { engine: "js" },
  kernel: { engine: "wasm" },
  auto: {},
};

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const lines = (count, make) => times(count, make).join("\n");
export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const repeat = (count, bytes) => Buffer.alloc(count * bytes.length, Buffer.from(bytes));

export function varint(value) {
  const bytes = [];
  let rest = value;
  for (; rest > 127; rest = Math.floor(rest / 128)) bytes.push((rest % 128) + 128);
  return [...bytes, rest];
}

export const long = (value) => varint(value < 0 ? -2 * value - 1 : 2 * value);
export const delimited = (bytes) => join(varint(bytes.length), bytes);

const sized = (data) => join(long(Buffer.byteLength(data)), data);
const SYNC = "0123456789abcdef";

export function avroHeader(schema, compression = "null") {
  const text = typeof schema === "string" ? schema : JSON.stringify(schema);
  const entries = ["avro.schema", text, "avro.codec", compression];
  return join("Obj\x01", long(2), ...entries.map(sized), [0], SYNC);
}

export const avroBlock = (count, data) => join(long(count), sized(data), SYNC);

export const array = (items) => ({ type: "array", items });

export function record(name, types) {
  return { type: "record", name, fields: Object.entries(types).map(([name, type]) => ({ name, type })) };
}

/** Fields called `f0`, `f1` and so on. */
export const numbered = (count, make) => Object.fromEntries(times(count, (at) => [`f${at}`, make(at)]));

export async function drain(iterable) {
  for await (const _ of iterable);
}

/** Each takes a schema whose root is `t.Root`, and the bytes of one value; in arf, without their length. */
export const FORMATS = {
  avro: (schema, bytes) => ({
    one: bytes,
    many: bytes.length > 0 ? bytes : [bytes],
    file: join(avroHeader(schema), avroBlock(1, bytes)),
    codec: ({ readerSchema, ...options }) =>
      avro.codec(readerSchema ?? schema, { ...options, writerSchema: readerSchema && schema }),
    open: avro.open,
  }),
  arf: (text, bytes) => delimitedFormat(arf, `package t; ${text}`, delimited(bytes), delimited(bytes)),
  protobuf: (text, bytes) =>
    delimitedFormat(protobuf, `syntax = "proto2"; package t; ${text}`, bytes, delimited(bytes)),
};

function delimitedFormat(format, text, one, many) {
  const schema = format.parse(text);
  return {
    one,
    many,
    file: many,
    codec: (options) => format.codec(schema, "t.Root", options),
    open: (source, options) => format.open(source, schema, "t.Root", options),
  };
}

/** The calls of a reader, by name. Each takes options. */
export function readerCalls({ open, file }) {
  return {
    toArray: async (options) => (await open(file, options)).toArray(),
    columns: async (options) => drain((await open(file, options)).columns()),
    ndjson: async (options) => drain((await open(file, options)).ndjson()),
    "validate a file": async (options) => (await open(file, options)).validate(),
  };
}

/** The calls of a codec and of a reader. */
export function readingCalls(input) {
  const { codec, one, many } = input;
  return {
    decode: (options) => codec(options).decode(one),
    decodeMany: (options) => codec(options).decodeMany(many),
    decodeColumns: (options) => codec(options).decodeColumns(many),
    validate: (options) => codec(options).validate(one),
    validateMany: (options) => codec(options).validateMany(many),
    ...readerCalls(input),
  };
}
