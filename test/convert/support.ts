import { convert } from "../../js/convert/index.js";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";

export const bytesOf = async (stream) => new Uint8Array(await new Response(stream).arrayBuffer());
export const utf8 = (text) => new TextEncoder().encode(text);
export const jsonLines = (rows) => utf8(rows.map((row) => `${JSON.stringify(row)}\n`).join(""));

export const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })),
});

export const avroFile = (schema, rows, options = {}) => bytesOf(avro.write(rows, schema, options));
export const avroRows = async (bytes, options = {}) => (await avro.open(bytes, options)).toArray();
export const arfSchema = (body) => arf.parse(`package test; ${body}`);
export const protoSchema = (body) => protobuf.parse(`syntax = "proto3"; package test; ${body}`);

/** The output, and the options that read it again. */
export async function convertTo(source, options) {
  const reading = { from: options.to === "arrow-stream" ? "arrow" : options.to };
  const onSchema = ({ format, text, type }) => {
    if (format !== "avro") Object.assign(reading, { schema: { arf, protobuf }[format].parse(text), type });
  };
  return { bytes: await bytesOf(convert(source, { onSchema, ...options })), reading };
}

export async function ndjsonOf(source, options = {}) {
  return new TextDecoder().decode(await bytesOf(convert(source, { ...options, to: "ndjson" })));
}

/** The error that a conversion ends with. */
export async function failure(source, options = {}) {
  try {
    await bytesOf(convert(source, options));
  } catch (error) {
    return error;
  }
  throw new Error("the conversion did not fail");
}

export function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}
