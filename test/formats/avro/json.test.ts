import avsc from "avsc";
import { describe, expect, it } from "vitest";
import { codec } from "../../../js/formats/avro/index.js";
import { randomSchema, randomValue } from "../../support/avro-versions.js";
import { seeded } from "../../support/random.js";

describe("Avro's JSON encoding", () => {
  it("agrees with avsc both ways", () => {
    for (let seed = 0; seed < 60; seed++) {
      const random = seeded(seed);
      const schema = randomSchema(random);
      const theirs = avsc.Type.forSchema(schema, { wrapUnions: true });
      const ours = codec(schema);
      const bytes = theirs.toBuffer(randomValue(random, theirs));
      const text = theirs.toString(theirs.fromBuffer(bytes));
      expect(JSON.parse(ours.toJson(ours.decode(bytes))), `seed ${seed}`).toEqual(JSON.parse(text));
      expect(Buffer.from(ours.encode(ours.fromJson(text))), `seed ${seed}`).toEqual(bytes);
    }
  });

  it.each([
    ["long", -(2n ** 63n), "-9223372036854775808"],
    ["double", Number.NaN, '"NaN"'],
    ["double", -0, "-0.0"],
    ["double", 1e20, "100000000000000000000"],
    ["bytes", Uint8Array.of(0, 65, 0x9b, 255), '"\\u0000A\\u009bÿ"'],
    [["null", "string"], "a", '{"string":"a"}'],
    [["string", "null"], null, "null"],
    [["int", { type: "enum", name: "a.E", symbols: ["X"] }], "X", '{"a.E":"X"}'],
    [["null", { type: "long", logicalType: "timestamp-millis" }], new Date(5), '{"long":5}'],
    [{ type: "bytes", logicalType: "decimal", precision: 3, scale: 2 }, "5.84", '"\\u0002H"'],
    [{ type: "map", values: "int" }, JSON.parse('{"__proto__":1}'), '{"__proto__":1}'],
  ])("writes and reads %j (case %#)", (schema, value, text) => {
    expect(codec(schema).toJson(value)).toBe(text);
    expect(codec(schema).fromJson(text)).toEqual(value);
  });

  it("reads an integer from its digits, however it is spelt", () => {
    expect(["1.0", "-12e2", "9007199254740993.00", "0e999"].map(codec("long").fromJson)).toEqual([
      1,
      -1200,
      9007199254740993n,
      0,
    ]);
  });

  const schema = "record R { long id; string? note; array<bytes> raws = []; double x = 0; }";

  it("fills in missing fields, and drops extra keys only on request", () => {
    expect(codec(schema, { extraKeys: "ignore" }).fromJson('{"id":1,"y":2}')).toEqual({
      id: 1,
      note: null,
      raws: [],
      x: 0,
    });
  });

  it.each([
    ['{"id":1.0000000000000000001}', "INEXACT", "id"],
    ['{"id":9223372036854775808}', "OUT_OF_RANGE", "id"],
    ['{"id":1e999999999}', "OUT_OF_RANGE", "id"],
    ['{"id":1,"x":1e999}', "OUT_OF_RANGE", "x"],
    ['{"id":1,"note":"bare"}', "WRONG_TYPE", "note"],
    ['{"id":1,"note":{"string":null}}', "WRONG_TYPE", "note"],
    ['{"id":1,"raws":["","€"]}', "WRONG_TYPE", "raws[1]"],
    ['{"id":1,"y":2}', "EXTRA_KEY", "y"],
    ["{}", "MISSING_FIELD", "id"],
  ])("refuses %s", (text, code, path) => {
    expect(() => codec(schema).fromJson(text)).toThrow(expect.objectContaining({ code, path }));
  });
});
