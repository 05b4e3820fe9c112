import * as arf from "varlane/arf";
import * as avro from "varlane/avro";
import * as protobuf from "varlane/protobuf";
import { array, avroHeader, FORMATS, join, record, repeat, times, varint } from "../inputs.js";
import { converting, DEEP, NOT_COLUMNS, once, reading, writing } from "./kinds.js";

const LINKED = {
  avro: record("Root", { next: ["null", "Root"], id: "null" }),
  arf: "struct Root { next optional<Root>; id optional<bool>; }",
  protobuf: "message Root { optional Root next = 1; optional bool id = 2; }",
};

/** Each level is `lead`, the length of the next, and the next. */
function nestedFrames(lead) {
  const heads = [];
  for (let size = 0; heads.length < DEEP; size += heads.at(-1).length) heads.push([lead, ...varint(size)]);
  return Buffer.from(heads.reverse().flat());
}

const LINKS = {
  avro: () => join(repeat(DEEP, [2]), [0]),
  arf: () => nestedFrames(1),
  protobuf: () => nestedFrames(10),
};

function cycle() {
  const value = {};
  return Object.assign(value, { next: value });
}

const nest = (open, middle, close) => open.repeat(DEEP) + middle + close.repeat(DEEP);
const deepAvsc = () => nest('{"type":"array","items":', '"int"', "}");

export const nesting = [
  ...Object.entries(LINKED).flatMap(([format, schema]) => [
    reading(format, "values", "depth", () => [schema, LINKS[format]()], { by: NOT_COLUMNS }),
    reading(format, "values, with no limit but the stack", "depth", () => [schema, LINKS[format]()], {
      by: NOT_COLUMNS,
      limits: { depth: 1e9 },
    }),
    writing(format, "a value that holds itself", "depth", () => [schema, cycle()]),
    once(
      `${format}: JSON`,
      "depth",
      (text) => FORMATS[format](schema, Buffer.alloc(0)).codec({}).fromJson(text),
      () => nest('{"next":', "null", "}"),
    ),
  ]),
  reading("avro", "values that select skips", "depth", () => [LINKED.avro, LINKS.avro()], { select: ["id"] }),
  reading("protobuf", "unknown groups", "depth", () => [
    "message Root {}",
    join(repeat(DEEP, [11]), repeat(DEEP, [12])),
  ]),
  once("avro: a schema", "depth", avro.parse, deepAvsc),
  once("avro: a schema as a value", "depth", avro.parse, () => times(DEEP, () => 0).reduce(array, "int")),
  once(
    "avro: a default",
    "depth",
    avro.parse,
    () => `{"type":"record","name":"R","fields":[{"name":"a","type":"int","default":${nest("[", "", "]")}}]}`,
  ),
  once("avro: a header", "depth", avro.open, () => avroHeader(deepAvsc())),
  once(
    "avro: IDL",
    "depth",
    avro.parse,
    () => `protocol P { record R { ${nest("array<", "int", ">")} a; } }`,
  ),
  once("arf: a type", "depth", arf.parse, () => `package t; struct R { a ${nest("array<", "bool", ">")}; }`),
  once("arf: declarations", "depth", arf.parse, () => `package t; ${nest("struct R {", "", "}")}`),
  once("protobuf: declarations", "depth", protobuf.parse, () => nest("message R {", "", "}")),
  once("protobuf: an option", "depth", protobuf.parse, () => `option (a) = ${nest("{ a: ", "1", "}")};`),
  once("convert: JSON", "depth", converting({ from: "ndjson" }), () => nest('{"a":', "1", "}")),
];
