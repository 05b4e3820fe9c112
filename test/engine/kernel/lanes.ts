// Messages laid out by hand in each format, so that they can hold scalars that no encoder would write.
import * as arf from "../../../js/formats/arf/index.js";
import * as avro from "../../../js/formats/avro/index.js";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { varUInt } from "../../formats/arf/reference.js";
import { ENGINES, outcome } from "../../support/engines.js";
import { JOBS } from "../../support/jobs.js";

const sized = (bytes) => [...varUInt(bytes.length), ...bytes];
const avroRecord = (...types) => ({
  type: "record",
  name: "R",
  fields: types.map((type, index) => ({ name: "ab"[index], type })),
});

// Each place is a schema for a scalar type, and a message for encoded scalars: two, or any number in a list.
export const FORMATS = {
  avro: {
    text: (bytes) => [...varUInt(2 * bytes.length), ...bytes],
    codec: avro.codec,
    fields: [(type) => avroRecord(type, type), (items) => items.flat()],
    optionals: [
      (type) => avroRecord(["null", type], [type, "null"]),
      ([first, second]) => [2, ...first, 0, ...second],
    ],
    list: [
      (items) => avroRecord({ type: "array", items }),
      (items) => [...varUInt(2 * items.length), ...items.flat(), 0],
    ],
    keys: [() => avroRecord({ type: "map", values: "null" }), (items) => [4, ...items.flat(), 0]],
  },
  arf: {
    text: sized,
    codec: (fields, options) => arf.codec(arf.parse(`package t; struct R { ${fields} }`), "R", options),
    fields: [(type) => `a ${type}; b ${type};`, (items) => sized(items.flat())],
    optionals: [
      (type) => `a optional<${type}>; b optional<${type}>;`,
      (items) => sized(items.flatMap((item) => [1, ...item])),
    ],
    list: [(type) => `a array<${type}>;`, (items) => sized([...varUInt(items.length), ...items.flat()])],
    keys: [
      (type) => `a map<${type}, bool>;`,
      (items) => sized([2, ...items.flatMap((item) => [...item, 1])]),
    ],
  },
  protobuf: {
    text: sized,
    codec: (fields, options) =>
      protobuf.codec(protobuf.parse(`syntax = "proto3"; message R { ${fields} }`), "R", options),
    fields: [(type) => `${type} a = 1; ${type} b = 16;`, taggedPair],
    optionals: [(type) => `optional ${type} a = 1; optional ${type} b = 16;`, taggedPair],
    list: [
      (type) => `repeated ${type} a = 16;`,
      (items, type) =>
        (type === "string" ? items : [sized(items.flat())]).flatMap((item) => [0x82, 1, ...item]),
    ],
    keys: [
      (type) => `map<${type}, bool> a = 16;`,
      (items) => items.flatMap((item) => [0x82, 1, ...sized([0x0a, ...item, 0x10, 1])]),
    ],
  },
};

/** The second tag starts with a byte that would continue a character or a varint. */
function taggedPair([first, second], type) {
  const wireType = type === "string" ? 2 : 0;
  return [0x08 | wireType, ...first, 0x80 | wireType, 1, ...second];
}

function scalarsInRow(row, place) {
  if (place !== "keys") return Object.values(row).flat();
  return row.a instanceof Map ? [...row.a.keys()] : Object.keys(row.a);
}

function scalarsInColumn({ kind, length, offsets, values, children }) {
  if (children) return scalarsInColumn(children[0]);
  if (kind !== "string") return [...values];
  const bytes = Buffer.from(values);
  return Array.from({ length }, (_, row) => bytes.toString("utf8", offsets[row], offsets[row + 1]));
}

/** The scalars in each job's result, in the order of the input. */
const SCALARS_IN = {
  rows: (rows, place) => rows.flatMap((row) => scalarsInRow(row, place)),
  columns({ columns }) {
    const [first, second] = Object.values(columns).map(scalarsInColumn);
    return second ? first.flatMap((scalar, row) => [scalar, second[row]]) : first;
  },
  ndjson(text, place, type) {
    if (type !== "string") return text.match(/-?\d+/g);
    const lines = text.split("\n").slice(0, -1);
    return lines.flatMap((line) => scalarsInRow(JSON.parse(line), place));
  },
};

/** Reads scalars of `type` in one place of a format, by every job on every engine. */
export function placeReader(format, place, type, options) {
  const [schemaOf, messageOf] = FORMATS[format][place];
  const ways = ENGINES.flatMap((engine) => {
    const codec = FORMATS[format].codec(schemaOf(type), { ...options, ...engine.options });
    return Object.keys(JOBS).map((job) => ({
      job,
      name: `${place}, ${job} on the ${engine.name}`,
      read: (messages) => outcome(() => JOBS[job](codec, messages)),
    }));
  });
  const hex = (items) => items.map((item) => Buffer.from(item).toString("hex")).join(" ");
  return {
    /** Each case is `{ items, expected }`. Lists the ways that do not give what is expected. */
    misreadings(cases) {
      const messages = cases.map(({ items }) => Uint8Array.from(messageOf(items, type)));
      const expected = cases.flatMap((each) => each.expected).map(String);
      return ways.flatMap(({ job, name, read }) => {
        const { value, error } = read(messages);
        if (error) return `${name}: ${error}`;
        if (job === "validate") return value === cases.length ? [] : `${name}: counts ${value}`;
        const found = SCALARS_IN[job](value, place, type).map(String);
        const at = expected.findIndex((scalar, index) => found[index] !== scalar);
        if (at < 0 && found.length === expected.length) return [];
        return `${name}: expected ${expected[at]}, found ${found[at]}`;
      });
    },

    /** Lists the ways that do not refuse the items with `code`, and with the interpreter's very error. */
    oversights(items, code) {
      const messages = [Uint8Array.from(messageOf(items, type))];
      const errors = ways.map(({ read }) => read(messages).error);
      return ways.flatMap(({ name }, index) =>
        errors[index]?.includes(` ${code} `) && errors[index] === errors[0]
          ? []
          : `${name}, for ${hex(items)}: ${errors[index]}`,
      );
    },
  };
}

/** Taking a stack trace for each of many thousand errors would be most of a test's time. */
export function withoutStackTraces(run) {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return run();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}
