import * as arf from "varlane/arf";
import * as avro from "varlane/avro";
import { convert } from "varlane/convert";
import * as protobuf from "varlane/protobuf";
import { array, drain, join, lines, long, record, times } from "../inputs.js";
import { COLUMNS, holding, once, reading } from "./kinds.js";

const DOUBLINGS = 50;

/** Each record holds the one below it twice. */
function doubling(levels, more = {}, leaves = {}) {
  if (levels === 0) return record("T0", leaves);
  const types = [doubling(levels - 1, more, leaves), `T${levels - 1}`];
  return {
    type: "record",
    name: `T${levels}`,
    fields: types.map((type, at) => ({ name: `f${at}`, type, ...more })),
  };
}

const typeName = (level) => (level === 0 ? "Root" : `T${level}`);
const DOUBLING_TEXT = {
  arf: `${lines(DOUBLINGS, (at) => `struct ${typeName(at)} { a optional<T${at + 1}>; b optional<T${at + 1}>; }`)} struct T${DOUBLINGS} {}`,
  protobuf: `${lines(DOUBLINGS, (at) => `message ${typeName(at)} { optional T${at + 1} a = 1; optional T${at + 1} b = 2; }`)} message T${DOUBLINGS} {}`,
};

export const expansion = [
  reading("avro", "records that take no bytes", "buildBytes", () => [doubling(DOUBLINGS), Buffer.alloc(0)]),
  reading("avro", "the same in an array", "buildBytes", () => [
    holding(array(doubling(DOUBLINGS))),
    join(long(1), [0]),
  ]),
  reading("avro", "the same in a union", "buildBytes", () => [
    holding(["null", doubling(DOUBLINGS)]),
    join(long(1)),
  ]),
  reading(
    "avro",
    "the columns of a null",
    "buildBytes",
    () => [holding(["null", doubling(DOUBLINGS)]), join(long(0))],
    { by: COLUMNS },
  ),
  reading(
    "avro",
    "many columns under many optionals",
    "buildBytes",
    () => [
      holding(
        times(100, (at) => `O${at}`).reduce(
          (type, name) => ["null", record(name, { value: type })],
          record("Wide", { value: doubling(16, {}, { id: "int" }) }),
        ),
      ),
      join([0]),
    ],
    { by: COLUMNS },
  ),
  once("avro: defaults", "schemaBytes", avro.parse, () => doubling(DOUBLINGS, { default: {} })),
  ...Object.entries(DOUBLING_TEXT).flatMap(([format, text]) => [
    reading(format, "columns", "buildBytes", () => [text, Buffer.alloc(0)], { by: COLUMNS }),
    once(
      `${format}: conversion to Arrow`,
      "buildBytes",
      (schema) => drain(convert(Uint8Array.of(0), { schema, from: format, to: "arrow" })),
      () =>
        ({ arf, protobuf })[format].parse(
          `${format === "arf" ? "" : 'syntax = "proto2";'} package t; ${text}`,
        ),
    ),
  ]),
];
