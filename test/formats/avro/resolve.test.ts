import { describe, expect, it } from "vitest";
import { codec, parse } from "../../../js/formats/avro/index.js";
import { DecodeError, SchemaError } from "../../../js/index.js";
import { ENGINES } from "../../support/engines.js";

const record = (name, fields, extra) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([key, type]) =>
    type.field ? { name: key, ...type.field } : { name: key, type },
  ),
  ...extra,
});
const field = (type, attributes) => ({ field: { type, ...attributes } });
const enumOf = (symbols, extra) => ({ type: "enum", name: "E", symbols: [...symbols], ...extra });
const array = (items) => ({ type: "array", items });
const fixed = (name, size) => ({ type: "fixed", name, size });
const logical = (type, logicalType) => ({ type, logicalType });
const decimal = (precision, scale) => ({ ...logical("bytes", "decimal"), precision, scale });

describe.each(ENGINES)("resolution on the $name", ({ options }) => {
  const read = (writerSchema, reader, values, more) =>
    codec(reader, { ...options, ...more, writerSchema }).decodeMany(codec(writerSchema).encodeMany(values));

  it.each([
    ["int to long", "int", "long", -7, -7],
    ["int to float, which rounds", "int", "float", 2 ** 24 + 1, 2 ** 24],
    ["long to double", "long", "double", 2n ** 62n + 1n, 2 ** 62],
    ["long to float, rounding once", "long", "float", 2n ** 60n + 2n ** 36n + 1n, 2 ** 60 + 2 ** 37],
    ["float to double", "float", "double", 0.1, Math.fround(0.1)],
    ["string to bytes", "string", "bytes", "é", Uint8Array.of(0xc3, 0xa9)],
    ["bytes to string", "bytes", "string", Uint8Array.of(0xc3, 0xa9), "é"],
    ["a value to the same type before a promotion", "int", ["double", "int"], 1, { int: 1 }],
    ["a value to the first promotion", "int", ["string", "double", "long"], 1, { double: 1 }],
    ["a branch to a type that is no union", ["null", "int"], "long", 1, 1],
    ["null last to null first", ["int", "null"], ["null", "long"], null, null],
    ["a symbol to the enum's default", enumOf("AB"), enumOf("ZA", { default: "Z" }), "B", "Z"],
    [
      "a name to another namespace",
      record("a.R", { x: "int" }),
      record("b.R", { x: "int" }),
      { x: 1 },
      { x: 1 },
    ],
    [
      "a name to its alias",
      record("a.R", { x: "int" }),
      record("S", { x: "int" }, { aliases: ["a.R"] }),
      { x: 1 },
      { x: 1 },
    ],
    [
      "a record to its full name first",
      record("b.R", { x: "int" }),
      [record("a.R", {}), record("b.R", { x: "int" })],
      { x: 1 },
      { "b.R": { x: 1 } },
    ],
    [
      "a fixed to the branch of its size",
      fixed("F", 1),
      [fixed("a.F", 2), fixed("b.F", 1)],
      Uint8Array.of(1),
      { "b.F": Uint8Array.of(1) },
    ],
    ["a long to a timestamp", "long", logical("long", "timestamp-millis"), 5, new Date(5)],
    ["a timestamp to its long", logical("long", "timestamp-millis"), "long", new Date(5), 5],
    ["a decimal into a union", decimal(5, 2), ["null", decimal(5, 2)], "5.84", "5.84"],
  ])("takes %s", (_, writer, reader, value, expected) => {
    expect(read(writer, reader, [value])).toEqual([expected]);
  });

  it("gives a field to its name before another's alias", () => {
    const reader = record("R", { b: field("int", { aliases: ["a"], default: 9 }), a: "int" });
    expect(read(record("R", { a: "int" }), reader, [{ a: 1 }])).toEqual([{ b: 9, a: 1 }]);
  });

  it("keeps apart a lax union's branches that differ only in their logical types", () => {
    const lax = () => parse(["long", logical("long", "timestamp-millis")], { strict: false });
    expect(read(lax(), lax(), [1, new Date(2)])).toEqual([1, new Date(2)]);
  });

  it("makes defaults anew for each row, as logical values", () => {
    const reader = record("R", {
      list: field({ type: "array", items: record("I", { raw: "bytes" }) }, { default: [{ raw: "\xff" }] }),
      day: field(logical("int", "date"), { default: 1 }),
      big: field(["null", "long"], { default: 2n ** 60n }),
    });
    const [first, second] = read(record("R", { x: "int" }), reader, [{ x: 1 }, { x: 2 }]);
    first.list[0].raw.fill(0);
    first.list.push(null);
    first.day.setTime(0);
    expect(second).toEqual({
      list: [{ raw: Uint8Array.of(255) }],
      day: new Date(86_400_000),
      big: 2n ** 60n,
    });
  });

  it("follows a recursive type", () => {
    const reader = record("L", {
      next: ["L", "null"],
      n: "double",
      seen: field("boolean", { default: false }),
    });
    const value = { n: 1, gone: "x", next: { n: 2, gone: "y", next: null } };
    expect(read(record("L", { n: "int", gone: "string", next: ["null", "L"] }), reader, [value])).toEqual([
      { n: 1, seen: false, next: { n: 2, seen: false, next: null } },
    ]);
  });

  it("selects by the reader's names", () => {
    const reader = record("R", {
      b: field("long", { aliases: ["a"] }),
      c: field("int", { default: 3 }),
      d: "string",
    });
    expect(
      read(record("R", { d: "string", a: "int" }), reader, [{ a: 1, d: "x" }], { select: ["b", "c"] }),
    ).toEqual([{ b: 1, c: 3 }]);
  });

  it.each([
    ["a branch", ["int", "string"], "long", 1, "x", "v"],
    ["a branch beside null", ["null", "string"], ["null", "int"], null, "x", "v"],
    ["a symbol", enumOf("AB"), enumOf("A"), "A", "B", "v"],
    ["any of the branches", array(["int", "long"]), array("string"), [], [{ int: 1 }], "v[0]"],
    ["any of the symbols", array(enumOf("A")), array(enumOf("B")), [], ["A"], "v[0]"],
    ["a branch's field", ["null", record("I", {})], ["null", record("I", { id: "int" })], null, {}, "v.id"],
    ["a branch's logical type", ["null", decimal(5, 2)], ["null", decimal(5, 3)], null, "1.00", "v"],
  ])("fails on %s only when the data holds it in a selected field", (_, from, to, good, bad, path) => {
    const [writer, reader] = [record("R", { v: from, n: "int" }), record("R", { v: to, n: "int" })];
    const rows = [good, bad, good].map((v, n) => ({ v, n }));
    expect(read(writer, reader, [rows[0]])).toEqual([rows[0]]);
    expect(() => read(writer, reader, rows)).toThrow(
      expect.objectContaining({ name: DecodeError.name, code: "UNRESOLVED", path, index: 1 }),
    );
    const selecting = codec(reader, { ...options, writerSchema: writer, select: ["n"] });
    const bytes = codec(writer).encodeMany(rows);
    expect(selecting.decodeMany(bytes)).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);
    expect([...selecting.decodeColumns(bytes).columns.n.values]).toEqual([0, 1, 2]);
  });

  it("checks the UTF-8 of bytes that are read as a string", () => {
    expect(() => read("bytes", "string", [Uint8Array.of(0xff)])).toThrow(
      expect.objectContaining({ code: "INVALID_UTF8" }),
    );
  });
});

describe("schemas that can never resolve", () => {
  it.each([
    ["long", "int", "the writer's long cannot be read as int"],
    ["string", ["null", "int"], "matches no branch of the reader's [null, int]"],
    [fixed("F", 1), fixed("F", 2), "has 1 bytes, the reader's 2"],
    [record("A", {}), record("B", {}), 'the alias "A"'],
    [record("I", {}), record("I", { id: "int" }), "the reader gives it no default"],
    [decimal(5, 2), decimal(5, 3), "would change its meaning"],
    [decimal(5, 2), decimal(6, 2), "would change its meaning"],
    [decimal(5, 2), "string", "would change its meaning"],
    ["string", decimal(5, 2), "would change its meaning"],
    [logical("long", "timestamp-millis"), logical("long", "timestamp-micros"), "would change its meaning"],
    [
      logical("long", "timestamp-millis"),
      logical("long", "local-timestamp-millis"),
      "would change its meaning",
    ],
    [logical("int", "date"), logical("long", "timestamp-millis"), "would change its meaning"],
  ])("are refused at once, with the path: %j as %j", (from, to, reason) => {
    const nest = (items) => record("R", { rows: array(items) });
    const make = () => codec(nest(to), { writerSchema: nest(from) });
    expect(make).toThrow(SchemaError);
    expect(make).toThrow(": rows[]");
    expect(make).toThrow(reason);
  });

  it("visits a named type once, however often it is used", () => {
    const doubling = (leaf) =>
      Array.from({ length: 60 }).reduce(
        (inner, _, level) => record(`T${level + 1}`, { a: inner, b: `T${level}` }),
        record("T0", { x: leaf }),
      );
    expect(() => codec(doubling("int"), { writerSchema: doubling("long") })).toThrow(`${"a.".repeat(60)}x`);
  });
});
