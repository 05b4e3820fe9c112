import { describe, expect, it } from "vitest";
import * as avro from "../../../js/formats/avro/index.js";
import { plainJson } from "../../../js/io/json/plain.js";
import { resolveOptions } from "../../../js/model/options.js";

const mapping = (schema, options) => plainJson(avro.parse(schema).type, resolveOptions(options));
const read = (schema, text, options) => mapping(schema, options).parse(text);
const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([key, type]) => ({ name: key, type })),
});
const logical = (type, logicalType, more) => ({ type, logicalType, ...more });
const MONEY = logical("bytes", "decimal", { precision: 25, scale: 2 });

describe("plain JSON", () => {
  it.each([
    ["long", "-9223372036854775808"],
    ["double", "-0.0"],
    ["double", "123456789012345680000"],
    ["float", '"-Infinity"'],
    ["float", "0.10000000149011612"],
    ["bytes", '"AP8="'],
    [MONEY, '"-12345678901234567890123.40"'],
    [logical("int", "date"), '"1969-12-31"'],
    [logical("long", "timestamp-nanos"), '"2024-02-29T23:59:59.123456789Z"'],
    [logical("long", "timestamp-millis"), "9223372036854775807"],
    [logical("fixed", "duration", { name: "D", size: 12 }), '{"months":1,"days":2,"milliseconds":3}'],
    [{ type: "map", values: ["null", "int", "string"] }, '{"2":null,"1":5,"__proto__":"x"}'],
  ])("goes both ways for %j: %s", (schema, text) => {
    const { parse, stringify } = mapping(schema);
    expect(stringify(parse(text))).toBe(text);
  });

  it("takes other exact spellings", () => {
    expect(read("long", "9.007199254740993e15")).toBe(9007199254740993n);
    expect(read(MONEY, "12345678901234567890123.4")).toEqual(read(MONEY, '"12345678901234567890123.40"'));
    expect(read(logical("long", "timestamp-millis"), '"1970-01-01T01:00:00+01:00"')).toBe(0);
  });

  it.each([
    ["int", "1.00000000000000000001", "INEXACT"],
    ["int", "2147483648", "OUT_OF_RANGE"],
    ["long", "1e400", "OUT_OF_RANGE"],
    ["float", "1e39", "OUT_OF_RANGE"],
    ["bytes", '"not base64"', "WRONG_TYPE"],
    [MONEY, "0.005", "INEXACT"],
    [logical("int", "date"), '"31/12/2024"', "WRONG_TYPE"],
    [record("Inner", { a: "int" }), "1.5", "WRONG_TYPE"],
  ])("refuses %j: %s, with the path", (items, text, code) => {
    const schema = record("R", { list: { type: "array", items } });
    expect(() => read(schema, `{"list":[${text}]}`)).toThrow(
      expect.objectContaining({ code, path: "list[0]" }),
    );
  });

  it("leaves a missing field to the writer, and refuses an extra one unless told", () => {
    const schema = record("R", { user_id: "int", note: ["null", "string"] });
    expect(read(schema, '{"userId":1}', { fieldNames: "camel" })).toStrictEqual({ user_id: 1 });
    expect(() => read(schema, "{}")).toThrow(/user_id: the field is missing/);
    expect(() => read(schema, '{"user_id":1,"x":2}')).toThrow(/no field "x"/);
    expect(read(schema, '{"user_id":1,"x":2}', { extraKeys: "ignore" })).toEqual({ user_id: 1 });
  });
});

describe("a bare value in a union", () => {
  const A = record("A", { x: "int" });

  it.each([
    [["int", "long"], "5", 0],
    [["int", "long"], "5000000000", 1],
    [["float", "double"], "0.1", 1],
    [["double", "long"], "9007199254740993", 1],
    [["bytes", "string"], '"hello!"', 1],
    [[logical("int", "date"), "long"], "5", 1],
    [[record("B", { x: "int", y: ["null", "int"] }), A], '{"x":1}', 1],
    [["string", "bytes"], '{"bytes":"YWJj"}', 1],
  ])("takes the branch of %j that would print %s", (schema, text, branch) => {
    expect(read(schema, text).branch).toBe(branch);
  });

  it.each([
    [["string", "bytes"], '"YWJj"'],
    [["string", "double"], '"NaN"'],
    [["string", logical("int", "date")], '"2024-01-01"'],
    [[A, record("B", { x: "long" })], '{"x":1}'],
    [[A, { type: "map", values: "int" }], '{"x":1}'],
    [["int", record("C", { x: ["string", "bytes"] })], '{"x":"YWJj"}'],
  ])("is an error where %j gives %s two meanings", (schema, text) => {
    expect(() => read(schema, text)).toThrow(expect.objectContaining({ code: "AMBIGUOUS_UNION" }));
  });

  it("is tried once for each level of nesting", () => {
    const right = record("Right", { next: ["null", "Left", "Right"], tag: "string" });
    const left = record("Left", { next: ["null", "Left", right], tag: "int" });
    const text = `${'{"next":'.repeat(100)}null${',"tag":1}'.repeat(100)}`;
    const { parse, stringify } = mapping(left);
    expect(stringify(parse(text))).toBe(text);
    expect(() => parse(text.replace("null", "true"))).toThrow(/fits none/);
  });
});
