import { describe, expect, it } from "vitest";
import { convert } from "../../js/convert/index.js";
import * as arf from "../../js/formats/arf/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import {
  arfSchema,
  avroFile,
  avroRows,
  bytesOf,
  convertTo,
  failure,
  ndjsonOf,
  protoSchema,
  record,
} from "./support.js";

const logical = (type, logicalType, more = {}) => ({ type, logicalType, ...more });
const decimal = (precision, scale) => logical("bytes", "decimal", { precision, scale });
const symbols = (...names) => ({ type: "enum", name: "E", symbols: names });
const MICROS = logical("long", "timestamp-micros");
const MILLIS = logical("long", "timestamp-millis");

const fileOf = (type, values) =>
  avroFile(
    record("R", { a: type }),
    values.map((a) => ({ a })),
  );
const into = (type) => ({ toSchema: record("R", { a: type }) });

describe("a record that looks like a stand-in", () => {
  it("is no timestamp if it is a google.protobuf.Duration", async () => {
    const schema = protoSchema(
      'import "google/protobuf/duration.proto"; message R { google.protobuf.Duration a = 1; }',
    );
    const input = protobuf.codec(schema, "test.R").encodeMany([{ a: { seconds: 5, nanos: 0 } }]);
    for (const type of ["string", MICROS]) {
      const error = await failure(input, { from: "protobuf", schema, ...into(["null", type]) });
      expect(error).toMatchObject({ code: "WRONG_TYPE", path: "a" });
    }
  });

  it("stays a record if the target's union has a branch with its fields", async () => {
    const fields = { old_value: ["null", "string"], new_value: ["null", "string"] };
    const values = [
      { old_value: "x", new_value: null },
      { old_value: null, new_value: null },
    ];
    const input = await fileOf(record("Change", fields), values);
    const output = await bytesOf(convert(input, into(["null", "string", record("Edit", fields)])));
    expect(await avroRows(output)).toEqual(values.map((a) => ({ a })));
  });
});

describe("a value goes into another type", () => {
  it.each([
    ["long", 7, "int", 7],
    ["long", 2n ** 60n, "double", 2 ** 60],
    ["double", 2 ** 60, "long", 2n ** 60n],
    ["double", 0.5, "float", 0.5],
    ["long", -5, decimal(5, 2), "-5.00"],
    [decimal(5, 2), "5.00", "int", 5],
    [decimal(5, 2), "5.80", decimal(9, 1), "5.8"],
    [decimal(5, 2), "5.80", "string", "5.80"],
    [MICROS, -2000, MILLIS, new Date(-2)],
    [MICROS, 1, "string", "1970-01-01T00:00:00.000001Z"],
    [symbols("A", "B"), "B", symbols("B", "C"), "B"],
    [symbols("A"), "A", "string", "A"],
    ["string", "x", ["null", "long", "string"], "x"],
    [["int", "long"], { long: 3 }, "long", 3],
    [["null", "int", "string"], "x", ["string", "null"], "x"],
  ])("%j %s as %j", async (from, value, to, expected) => {
    const output = await bytesOf(convert(await fileOf(from, [value]), into(to)));
    expect(await avroRows(output)).toEqual([{ a: expected }]);
  });
});

describe("what the target cannot hold is an error with the row and the field", () => {
  it.each([
    ["a range", "long", [1, 2 ** 31], "int", "OUT_OF_RANGE"],
    ["a float's precision", "double", [0.5, 0.1], "float", "INEXACT"],
    ["an integer's precision", "long", [1, 2n ** 53n + 1n], "double", "INEXACT"],
    ["a fraction", "double", [1, 1.5], "long", "INEXACT"],
    ["a decimal's scale", decimal(5, 2), ["1.10", "1.11"], decimal(5, 1), "INEXACT"],
    ["a decimal's precision", decimal(5, 2), ["1.10", "100.11"], decimal(3, 2), "OUT_OF_RANGE"],
    ["a time unit", MICROS, [1000, 1001], MILLIS, "INEXACT"],
    ["a time of day", MILLIS, [0, 1], logical("int", "date"), "INEXACT"],
    ["null", ["null", "int"], [1, null], "int", "WRONG_TYPE"],
    ["a union's branch", ["int", "string"], [1, "x"], "int", "WRONG_TYPE"],
    [
      "a branch that would pass for another",
      ["long", logical("int", "date")],
      [1, new Date(0)],
      "long",
      "AMBIGUOUS_UNION",
    ],
    ["an enum's member", symbols("A", "B"), ["A", "B"], symbols("A"), "INVALID_ENUM"],
    [
      "a size",
      "bytes",
      [Uint8Array.of(1), Uint8Array.of()],
      { type: "fixed", name: "F", size: 1 },
      "OUT_OF_RANGE",
    ],
  ])("%s", async (_, from, values, to, code) => {
    const error = await failure(await fileOf(from, values), into(to));
    expect(error).toMatchObject({ name: "EncodeError", code, path: "a", index: 1 });
  });

  it("deep inside a row", async () => {
    const nest = (type) => ({ type: "map", values: { type: "array", items: record("I", { n: type }) } });
    const error = await failure(
      await fileOf(nest("double"), [{ k: [{ n: 1 }, { n: 0.1 }] }]),
      into(nest("float")),
    );
    expect(error).toMatchObject({ path: 'a["k"][1].n', index: 0 });
  });

  it.each([
    ["string", "int"],
    [MILLIS, logical("long", "local-timestamp-millis")],
    ["boolean", ["int", "string"]],
  ])("before any row, where %j never fits %j", async (from, to) => {
    expect(await failure(await fileOf(from, []), into(to))).toMatchObject({ code: "WRONG_TYPE", path: "a" });
  });

  it("a uint64 past Avro's long, which a decimal then holds", async () => {
    const schema = arfSchema("struct R { a uint64; }");
    const input = arf.codec(schema, "R").encodeMany([{ a: 1 }, { a: 2n ** 64n - 1n }]);
    expect(await failure(input, { schema, to: "avro" })).toMatchObject({
      code: "OUT_OF_RANGE",
      path: "a",
      index: 1,
    });
    const output = await bytesOf(convert(input, { schema, ...into(decimal(20, 0)) }));
    expect(await bytesOf(convert(output, { toSchema: schema }))).toEqual(input);
  });

  it("an enum's unknown number, which only an open enum keeps", async () => {
    const schema = arfSchema("enum E { A = 1; } struct R { a E; }");
    const input = arf.codec(schema, "R").encodeMany([{ a: "A" }, { a: 9 }, { a: 0 }]);
    expect(await failure(input, { schema, to: "avro" })).toMatchObject({ code: "INVALID_ENUM", index: 1 });
    const { bytes, reading } = await convertTo(input, { schema, to: "protobuf" });
    expect(await bytesOf(convert(bytes, { ...reading, toSchema: schema }))).toEqual(input);
  });
});

describe("fields", () => {
  const USER = record("User", {
    id: "int",
    home: ["null", record("Place", { city: "string", zip: "string" })],
  });
  const users = () => avroFile(USER, [{ id: 1, home: { city: "Oslo", zip: "0150" } }]);

  it("match by name in any order, or by an alias, and take the target's default", async () => {
    const fields = [
      { name: "level", type: "int", default: 3 },
      { name: "home", type: record("Place", { zip: "string", city: "string" }) },
      { name: "key", aliases: ["id"], type: "long" },
    ];
    expect(await ndjsonOf(await users(), { toSchema: { type: "record", name: "U", fields } })).toBe(
      '{"level":3,"home":{"zip":"0150","city":"Oslo"},"key":1}\n',
    );
  });

  it("that the target lacks are an error, unless they are dropped", async () => {
    const toSchema = arfSchema("struct Place { city string; } struct User { id int32; home Place; }");
    expect(await failure(await users(), { toSchema })).toMatchObject({ code: "EXTRA_KEY", path: "home.zip" });
    for (const options of [
      { drop: ["home.zip"] },
      { extraKeys: "ignore" },
      { select: ["id", "home.city"] },
    ]) {
      expect(await ndjsonOf(await users(), { toSchema, ...options })).toBe(
        '{"id":1,"home":{"city":"Oslo"}}\n',
      );
    }
  });

  it("that the input lacks are an error if nothing can stand for them", async () => {
    const error = await failure(await users(), {
      toSchema: record("U", { id: "int", age: "int" }),
      drop: ["home"],
    });
    expect(error).toMatchObject({ code: "MISSING_FIELD", path: "age" });
  });

  it.each(["avro", "arf", "protobuf", "ndjson", "arrow"])(
    "that are dropped stay out of derived %s",
    async (to) => {
      const { bytes, reading } = await convertTo(await users(), { to, drop: ["id", "home.city"] });
      expect(await ndjsonOf(bytes, reading)).toBe('{"home":{"zip":"0150"}}\n');
    },
  );

  it("cannot be dropped by a misspelt name", async () => {
    const error = await failure(await users(), { drop: ["home.zipp"] });
    expect(error.message).toMatch(/cannot drop "home.zipp".*"zip"/);
  });

  it("go between a union and a oneof by type", async () => {
    const toSchema = protoSchema(
      "message V { oneof kind { string text = 1; int64 count = 2; } } message R { V a = 1; }",
    );
    const type = ["null", "long", "string"];
    const output = await bytesOf(convert(await fileOf(type, [0, "x", null]), { toSchema }));
    expect(protobuf.codec(toSchema, "R").decodeMany(output)).toEqual([
      { a: { text: null, count: 0 } },
      { a: { text: "x", count: null } },
      { a: null },
    ]);
    const back = await bytesOf(convert(output, { schema: toSchema, ...into(type) }));
    expect(await avroRows(back)).toEqual([{ a: 0 }, { a: "x" }, { a: null }]);
  });
});

describe("Protobuf's unknown fields", () => {
  const newer = protoSchema(
    "message In { int32 n = 1; string late = 2; } message R { repeated In items = 1; int32 id = 2; }",
  );
  const schema = protoSchema(
    "message In { int32 n = 1; } message R { repeated In items = 1; int32 id = 2; }",
  );
  const encode = (late) =>
    protobuf
      .codec(newer, "R")
      .encodeMany([{ items: [] }, { items: [{ n: 1, late }] }, { items: [{ late }] }]);

  it.each(["avro", "arf", "ndjson", "arrow"])("get one warning when %s leaves them out", async (to) => {
    const warnings = [];
    const options = { schema, to, onWarning: (message) => warnings.push(message) };
    await bytesOf(convert(encode(""), options));
    expect(warnings).toEqual([]);
    await bytesOf(convert(encode("x"), options));
    expect(warnings).toEqual([expect.stringContaining("test.In")]);
  });

  it("stay in Protobuf with the same field numbers", async () => {
    for (const options of [{}, { drop: ["id"] }, { toSchema: schema }]) {
      const output = await bytesOf(
        convert(encode("x"), { schema, to: "protobuf", onWarning: expect.fail, ...options }),
      );
      expect(output).toEqual(encode("x"));
    }
  });
});
