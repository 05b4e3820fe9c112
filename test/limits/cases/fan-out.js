import { array, join, lines, long, numbered, record, repeat, times, varint } from "../inputs.js";
import { COLUMNS, DEEP, holding, LONG_TEXT, reading, SMALL_MESSAGES, writing } from "./kinds.js";

const WIDE = 500;
const MANY = 500_000;
const manyZeros = () => join(long(MANY), Buffer.alloc(MANY + 1));
const item = (more) => ({ type: "record", name: "Item", fields: [{ name: "id", type: "int" }, ...more] });

export const fanOut = [
  reading(
    "avro",
    "nulls of a large fixed, as columns",
    "buildBytes",
    () => [
      holding(array(["null", { type: "fixed", name: "F", size: 2 ** 30 }])),
      join(long(3), [0, 0, 0, 0]),
    ],
    { by: COLUMNS },
  ),
  reading(
    "avro",
    "nulls of a wide record, as columns",
    "buildBytes",
    () => [
      holding(
        array([
          "null",
          record(
            "Wide",
            numbered(WIDE, () => "long"),
          ),
        ]),
      ),
      manyZeros(),
    ],
    { by: COLUMNS },
  ),
  reading("avro", "records of many nulls", "buildBytes", () => [
    holding(
      array(
        record(
          "Wide",
          numbered(WIDE, () => "null"),
        ),
      ),
    ),
    join(long(MANY), [0]),
  ]),
  reading("avro", "a long default", "buildBytes", () => [holding(array(item([]))), manyZeros()], {
    readerSchema: holding(array(item([{ name: "text", type: "string", default: LONG_TEXT }]))),
  }),
  reading("avro", "a default of many items", "buildBytes", () => [holding(array(item([]))), manyZeros()], {
    readerSchema: holding(
      array(item([{ name: "lists", type: array(array("int")), default: times(WIDE, () => []) }])),
    ),
  }),
  reading(
    "avro",
    "a long symbol, as JSON",
    "buildBytes",
    () => [holding(array({ type: "enum", name: "E", symbols: [LONG_TEXT] })), manyZeros()],
    { by: /ndjson/ },
  ),
  reading(
    "avro",
    "a long field name, as JSON",
    "buildBytes",
    () => [holding(array(record("Item", { [LONG_TEXT]: "int" }))), manyZeros()],
    { by: /ndjson/ },
  ),
  writing(
    "avro",
    "a long default, when writing",
    "messageBytes",
    () => [
      holding(array(item([{ name: "text", type: "string", default: LONG_TEXT }]))),
      { value: times(DEEP, () => ({ id: 1 })) },
    ],
    SMALL_MESSAGES,
  ),
  reading("arf", "structs that end before their fields", "buildBytes", () => [
    `struct Root { items array<Wide>; } struct Wide { ${lines(WIDE, (at) => `f${at} optional<int64>;`)} }`,
    join(varint(MANY), Buffer.alloc(MANY)),
  ]),
  reading(
    "protobuf",
    "empty messages of a wide type",
    "buildBytes",
    () => [
      `message Root { repeated Wide items = 1; } message Wide { ${lines(WIDE, (at) => `optional int64 f${at} = ${at + 1};`)} }`,
      repeat(MANY, [10, 0]),
    ],
    { by: /^decode$|^columns|ndjson/ },
  ),
];
