import { describe, expect, it } from "vitest";
import * as avro from "../../../../js/formats/avro/index.js";
import { encodeDefault } from "../../../../js/formats/avro/schema/index.js";
import { LimitError, SchemaError } from "../../../../js/index.js";
import { thrown } from "../container/support.js";

const record = (name, fields, more = {}) => ({ type: "record", name, fields, ...more });
const withField = (type, more = {}) => record("R", [{ name: "f", type, ...more }]);

describe("names", () => {
  it("inherits, overrides and resets namespaces", () => {
    const schema = avro.parse(
      record(
        "a.b.Outer",
        [
          { name: "inner", type: record("Inner", []) },
          {
            name: "other",
            type: { type: "fixed", name: "F", namespace: "c", size: 1, aliases: ["G", "d.H"] },
          },
          { name: "bare", type: { type: "enum", name: "E", namespace: "", symbols: ["A"] } },
          { name: "uses", type: ["Inner", "c.F", "E", "a.b.Outer"] },
        ],
        { namespace: "ignored" },
      ),
    );
    expect([...schema.types.keys()]).toEqual(["a.b.Outer", "a.b.Inner", "c.F", "E"]);
    expect(schema.types.get("c.F").aliases).toEqual(["c.G", "d.H"]);
    expect(schema.type.fields[3].type.names).toEqual(["a.b.Inner", "c.F", "E", "a.b.Outer"]);
    expect(schema.schema("Inner").toJSON()).toEqual(record("Inner", [], { namespace: "a.b" }));
  });

  it("keeps two versions of one name apart", () => {
    const [first, second] = [avro.codec(withField("int")), avro.codec(withField("string"))];
    expect([first.decode(Uint8Array.of(2)), second.decode(Uint8Array.of(2, 97))]).toEqual([
      { f: 1 },
      { f: "a" },
    ]);
    expect(() => avro.parse('"R"')).toThrow(/unknown type "R"/);
  });

  it("takes references in any order and form, and defines them in place when printed", () => {
    const city = avro.parse({ type: "enum", name: "geo.City", symbols: ["A"] });
    const address = JSON.stringify(record("geo.Address", [{ name: "city", type: "City" }]));
    const schema = avro.parse(withField("geo.Address"), { references: [address, city] });
    expect(avro.codec(schema.toString()).decode(Uint8Array.of(0))).toEqual({ f: { city: "A" } });
  });

  it.each([
    ["IDL", "record R { A f; }"],
    ["IDL with a main schema", "schema R; record R { A f; }"],
    ["a protocol", { protocol: "P", types: [withField("A")] }],
  ])("lends references of any form to %s, and to each other", (_, user) => {
    const references = [
      "record A { B b; }",
      { protocol: "Q", types: [record("B", [{ name: "c", type: "C" }])] },
      "enum C { ONE } record Unused {}",
    ];
    const schema = avro.parse(user, { references });
    expect([...schema.types.keys()]).toEqual(["R", "A", "B", "C"]);
    expect(avro.codec(schema.schema().toString()).decode(Uint8Array.of(0))).toEqual({
      f: { b: { c: "ONE" } },
    });
  });

  it("takes references that each hold their own copy of a third", () => {
    const shared = { type: "fixed", name: "Id", size: 1 };
    const references = ["A", "B"].map((name) => avro.parse(record(name, [{ name: "id", type: shared }])));
    expect([...avro.parse(["A", "B"], { references }).types.keys()]).toEqual(["A", "B", "Id"]);
  });
});

describe("forms of a schema", () => {
  it.each(["long", '"long"', '{"type":"long"}', { type: "long" }, '\ufeff// note\r\n/* more */ "long"'])(
    "reads %j as a long",
    (form) => expect(avro.codec(form).decode(Uint8Array.of(3))).toBe(-2),
  );

  it("takes IDL and a protocol wherever a schema goes", () => {
    const idl = "record Point { int x; }";
    const protocol = {
      protocol: "P",
      types: [record("Point", [{ name: "x", type: "int" }]), record("Other", [])],
    };
    expect(avro.codec(idl).decode(Uint8Array.of(2))).toEqual({ x: 1 });
    expect(avro.codec(avro.parse(protocol, { type: "Point" })).decode(Uint8Array.of(2))).toEqual({ x: 1 });
    expect(
      avro.codec(avro.parse(withField("Point"), { references: [protocol] })).decode(Uint8Array.of(2)),
    ).toEqual({ f: { x: 1 } });
    expect(() => avro.codec(protocol)).toThrow(/Point, Other/);
  });

  it("is not changed by later changes to its input or its JSON", () => {
    const json = withField({ type: "array", items: "int" }, { default: [1] });
    const schema = avro.parse(json);
    json.fields[0].default.push(2);
    schema.toJSON().fields[0].default.push(3);
    expect([...avro.codec(schema).encode({})]).toEqual([2, 2, 0]);
    expect(schema.toJSON().fields[0].default).toEqual([1]);
  });
});

const ONLY_STRICT = [
  ["$ in a name", record("A$B", []), /not a valid name/],
  ["- in a namespace", record("A", [], { namespace: "my-app" }), /not a valid name/],
  ["- in a field", record("A", [{ name: "a-b", type: "int" }]), /not a valid name/],
  ["a digit first in a symbol", { type: "enum", name: "E", symbols: ["1"] }, /not a valid name/],
  ["a repeated symbol", { type: "enum", name: "E", symbols: ["A", "A"] }, /twice/],
  [
    "an enum's unknown default",
    { type: "enum", name: "E", symbols: ["A"], default: "B" },
    /one of its symbols/,
  ],
  ["a wrong default", withField("string", { default: null }), /union with "null"/],
  ["a wrong order", withField("int", { order: "up" }), /"ascending"/],
  [
    "a name defined twice",
    record(
      "A",
      ["x", "y"].map((name) => ({ name, type: record("B", []) })),
    ),
    /defined twice/,
  ],
  ["a repeated branch", ["long", { type: "long", logicalType: "time-micros" }], /twice/],
  ["a redefined primitive", { type: "fixed", name: "int", size: 1 }, /primitive/],
  ["a record without a name", { type: "record", fields: [] }, /needs "name".*strict: false/],
  ["a size in quotes", { type: "fixed", name: "F", size: "016" }, /whole number.*strict: false/],
  ["a type's attributes on its field", withField("array", { items: "int" }), /object of its own/],
  ["a type inside a type", { type: { type: "int" } }, /type's name/],
];

describe("rules", () => {
  it.each(ONLY_STRICT)("refuses %s unless the rules are lax, and then keeps it", (_, json, message) => {
    expect(() => avro.parse(json)).toThrow(SchemaError);
    expect(() => avro.parse(json)).toThrow(message);
    expect(avro.parse(json, { strict: false }).toJSON()).toEqual(json);
  });

  it.each([
    [{}, /needs "type"/],
    [{ type: "array" }, /needs "items"/],
    [{ type: "record", name: "A" }, /needs "fields"/],
    [{ type: "fixed", name: "F", size: -1 }, /whole number/],
    [record("A", [{ name: "a" }]), /needs "type"/],
    [
      record("A", [
        { name: "a", type: "int" },
        { name: "a", type: "int" },
      ]),
      /two fields/,
    ],
    [["int", ["null", "long"]], /cannot hold a union/],
    [withField("strng"), /fields\[0\]\.type: unknown type "strng"; did you mean "string"/],
    [withField("array"), /object of its own/],
    [{ type: "fixed", name: "F", size: "" }, /whole number/],
    [{ type: "enum", name: 7, symbols: [] }, /must be a string/],
    [{ type: {}, logicalType: "date" }, /needs "type"/],
    [withField("constructor"), /unknown type/],
    [7, /found 7/],
    [undefined, /found undefined/],
    ["schemas/user.avsc", /load reads/],
    ["", /end of the text/],
  ])("refuses %j under any rules", (json, message) => {
    const error = thrown(() => avro.parse(json, { strict: false }));
    expect(error).toBeInstanceOf(SchemaError);
    expect(error.message).toMatch(message);
  });

  it("locates an error by file, line and column", () => {
    const text = '{"type": "record", "name": "A",\r\n "fields": [{"name": "a", "type": "Nope"}]}';
    expect(thrown(() => avro.parse(text, { file: "a.avsc" }))).toMatchObject({
      file: "a.avsc",
      line: 2,
      column: 35,
    });
    expect(thrown(() => avro.parse('{\n"type" "int"}'))).toMatchObject({
      name: "SchemaError",
      line: 2,
      column: 8,
    });
  });
});

describe("logical types", () => {
  it.each([
    { type: "string", logicalType: "date" },
    { type: "long", logicalType: "made-up" },
    { type: "int", logicalType: "timestamp-millis" },
    { type: "bytes", logicalType: "decimal" },
    { type: "bytes", logicalType: "decimal", precision: 2, scale: 3 },
    { type: "fixed", name: "F", size: 1, logicalType: "decimal", precision: 3 },
    { type: "fixed", name: "F", size: 11, logicalType: "duration" },
    { type: "fixed", name: "long", namespace: "n", size: 8, logicalType: "timestamp-millis" },
  ])("reads %j as its underlying type, and keeps the attribute", (json) => {
    const { type } = avro.parse(json);
    expect(type.logical).toBeUndefined();
    expect(type.annotations.logicalType).toBe(json.logicalType);
  });

  it("takes the largest precision that a fixed holds", () => {
    const logical = (size, precision) =>
      avro.parse({ type: "fixed", name: "F", size, logicalType: "decimal", precision }).type.logical;
    expect([logical(16, 38), logical(16, 39)]).toEqual([
      { name: "decimal", precision: 38, scale: 0 },
      undefined,
    ]);
  });
});

describe("defaults", () => {
  const point = record("P", [
    { name: "x", type: "int" },
    { name: "y", type: "int", default: 2 },
  ]);

  it.each([
    ["long", 2n ** 63n - 1n, "feffffffffffffffff01"],
    ["float", "NaN", "0000c07f"],
    ["double", 1, "000000000000f03f"],
    ["bytes", "\u00ff\0", "04ff00"],
    [{ type: "fixed", name: "F", size: 1 }, "a", "61"],
    [{ type: "enum", name: "E", symbols: ["A", "B"] }, "B", "02"],
    [["null", "string"], "é", "0204c3a9"],
    [["string", "null"], null, "02"],
    [["int", "boolean", "double"], 1.5, "04000000000000f83f"],
    [{ type: "map", values: "boolean" }, { k: true }, "02026b0100"],
    [{ type: "array", items: point }, [{ x: 1 }], "02020400"],
  ])("encodes a default of %j", (type, value, hex) => {
    const [field] = avro.parse(withField(type, { default: value })).type.fields;
    expect(Buffer.from(encodeDefault(field)).toString("hex")).toBe(hex);
  });

  it.each([
    ["int", 2 ** 31],
    ["int", 1.5],
    ["long", 2 ** 60],
    ["float", 1e300],
    ["bytes", "\u0100"],
    ["string", "\ud800"],
    [point, {}],
    [["null", "int"], "1"],
    ["R", {}],
  ])("refuses for %j the default %j", (type, value) => {
    expect(() => avro.parse(withField(type, { default: value }))).toThrow(/does not fit/);
  });

  it("keeps every digit of a long in text", () => {
    const text =
      '{"type":"record","name":"R","fields":[{"name":"f","type":"long","default":9007199254740993}]}';
    const codec = avro.codec(text);
    expect(codec.decode(codec.encode({}))).toEqual({ f: 9007199254740993n });
    expect(avro.parse(text).toString()).toBe(text);
  });

  it("refuses defaults that double at each level, and ignores them in a header", () => {
    let json = record("L0", [{ name: "a", type: "null", default: null }]);
    for (let level = 1; level < 60; level++) {
      json = record(`L${level}`, [
        { name: "a", type: json, default: {} },
        { name: "b", type: `L${level - 1}`, default: {} },
      ]);
    }
    expect(thrown(() => avro.parse(json))).toMatchObject({ name: "LimitError", limit: "schemaBytes" });
    expect(avro.parse(json, { strict: false }).type.fields[0].default).toBeUndefined();
  });

  it("tries each branch of nested unions once", () => {
    const next = (type) => [
      { name: "next", type },
      { name: "tail", type: "int" },
    ];
    const json = record("A", next(["null", "A", record("B", next(["null", "A", "B"]))]));
    let value = "wrong";
    for (let level = 0; level < 100; level++) value = { next: value, tail: 1 };
    expect(() => avro.parse(withField(json, { default: value }))).toThrow(/does not fit/);
  });
});

describe("limits", () => {
  const nested = (depth) => `${'{"type":"array","items":'.repeat(depth)}"int"${"}".repeat(depth)}`;

  it("bounds nesting", () => {
    expect(avro.parse(nested(256)).type.kind).toBe("list");
    for (const depth of [257, 100_000]) expect(() => avro.parse(nested(depth))).toThrow(/limits\.depth/);
    expect(avro.parse(nested(300), { limits: { depth: 300 } }).type.kind).toBe("list");
    expect(() => avro.parse(nested(100_000), { limits: { depth: 1e6 } })).toThrow(LimitError);
  });

  it("bounds size, as text and as a value", () => {
    const json = { type: "int", doc: "é".repeat(600) };
    expect(() => avro.parse(JSON.stringify(json), { limits: { schemaBytes: 1000 } })).toThrow(
      /limits\.schemaBytes/,
    );
    expect(() => avro.parse(json, { limits: { schemaBytes: 500 } })).toThrow(/limits\.schemaBytes/);
  });

  it("refuses a value that contains itself", () => {
    const json = { type: "array" };
    json.items = json;
    expect(() => avro.parse(json)).toThrow(LimitError);
  });

  it("treats __proto__ as an ordinary attribute", () => {
    const schema = avro.parse('{"type":"int","__proto__":{"polluted":1}}');
    expect(Object.keys(schema.type.annotations)).toEqual(["__proto__"]);
    expect(schema.type.annotations.polluted).toBeUndefined();
  });
});
