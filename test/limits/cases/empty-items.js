import { array, avroBlock, avroHeader, join, long, record, repeat } from "../inputs.js";
import { avroFile, DEEP, HUGE, holding, reading } from "./kinds.js";

const EMPTY_TYPES = {
  nulls: "null",
  "empty records": record("Empty", {}),
  "fixed of no size": { type: "fixed", name: "Nothing", size: 0 },
};
const skippable = (type) => record("Root", { value: type, id: "null" });

// Only Avro has such items: an empty struct or message still has its length.
export const emptyItems = [
  ...Object.entries(EMPTY_TYPES).flatMap(([what, type]) => [
    reading("avro", `an array of ${what}`, "emptyItems", () => [holding(array(type)), join(long(HUGE), [0])]),
    avroFile(`a block of ${what}`, "emptyItems", () =>
      join(avroHeader(JSON.stringify(type)), avroBlock(HUGE, "")),
    ),
  ]),
  reading(
    "avro",
    "an array in many small blocks",
    "emptyItems",
    () => [holding(array("null")), join(repeat(DEEP, long(1000)), [0])],
    { by: /^decode$|ndjson/ },
  ),
  reading("avro", "many small arrays", "emptyItems", () => [
    holding(array(array("null"))),
    join(long(DEEP), repeat(DEEP, [...long(1000), 0]), [0]),
  ]),
  reading(
    "avro",
    "an array that select skips",
    "emptyItems",
    () => [skippable(array("null")), join(long(HUGE), [0])],
    { select: ["id"] },
  ),
  reading(
    "avro",
    "an array that the reader's schema lacks",
    "emptyItems",
    () => [skippable(array("null")), join(long(HUGE), [0])],
    { readerSchema: record("Root", { id: "null" }) },
  ),
];
