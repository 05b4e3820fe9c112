import { runInNewContext } from "node:vm";
import { describe, expect, it } from "vitest";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import { asDate, asIsoText, capabilities, DecodeError, EncodeError } from "../../js/index.js";
import { ENGINES } from "../support/engines.js";

const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

function thrown(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

describe.each(ENGINES)("a codec on the $name", ({ options }) => {
  const codecOf = (schema, more) => avro.codec(schema, { ...options, ...more });
  const read = (codec, bytes) => codec.decodeMany([bytes])[0];
  const order = record("Order", {
    id: "long",
    user: record("User", { first_name: "string", email: "string" }),
    items: { type: "array", items: record("Item", { sku: "string", price: "double" }) },
  });
  const row = { id: 1, user: { first_name: "A", email: "a@b" }, items: [{ sku: "x", price: 2 }] };

  it("shapes 64-bit integers as int64 says", () => {
    const bytes = codecOf("long").encodeMany([5, 2n ** 53n]);
    expect(codecOf("long").decodeMany(bytes)).toEqual([5, 2n ** 53n]);
    expect(codecOf("long", { int64: "bigint" }).decodeMany(bytes)).toEqual([5n, 2n ** 53n]);
    expect(codecOf("long", { int64: "string" }).decodeMany(bytes)).toEqual(["5", "9007199254740992"]);
    for (const call of ["decodeMany", "validateMany"]) {
      expect(thrown(() => codecOf("long", { int64: "number" })[call](bytes))).toMatchObject({
        code: "UNSAFE_INTEGER",
        index: 1,
        offset: 1,
      });
    }
  });

  it("selects paths through records and lists, and names a path that is not there", () => {
    const bytes = codecOf(order).encode(row);
    expect(read(codecOf(order, { select: ["items.price", "user.email"] }), bytes)).toEqual({
      user: { email: "a@b" },
      items: [{ price: 2 }],
    });
    expect(read(codecOf(order, { select: ["user", "user.email"] }), bytes)).toEqual({ user: row.user });
    expect(() => codecOf(order, { select: ["user.mail"] })).toThrow(/no field "mail".*"email"/);
  });

  it("jumps over a skipped block that states its size, and checks that size when it reads", () => {
    const schema = record("R", { list: { type: "array", items: "boolean" }, last: "int" });
    expect(read(codecOf(schema, { select: ["last"] }), Uint8Array.of(1, 6, 9, 9, 9, 0, 14))).toEqual({
      last: 7,
    });
    expect(thrown(() => read(codecOf(schema), Uint8Array.of(1, 4, 1, 0, 0, 14))).code).toBe("INVALID_LENGTH");
  });

  it('skips an integer that int64: "number" would refuse', () => {
    const schema = record("R", { big: "long", many: { type: "array", items: "long" }, last: "int" });
    const bytes = codecOf(schema).encode({ big: 2n ** 60n, many: [2n ** 60n], last: 7 });
    const codec = codecOf(schema, { select: ["last"], int64: "number" });
    expect([read(codec, bytes), codec.validateMany(bytes)]).toEqual([{ last: 7 }, 1]);
  });

  it("uses camel-case keys in rows, columns and selections", () => {
    const camel = codecOf(order, { fieldNames: "camel", select: ["user.firstName"] });
    const bytes = codecOf(order).encode(row);
    expect(read(camel, bytes)).toEqual({ user: { firstName: "A" } });
    expect(camel.decodeColumns(bytes).columns.user.names).toEqual(["firstName"]);
    expect(camel.encode({ ...row, user: { firstName: "A", email: "a@b" } })).toEqual(bytes);
  });

  it("gives the path and offset of bad bytes, and works afterwards", () => {
    const codec = codecOf(order);
    const bytes = codec.encode(row).slice();
    bytes[9] = 0xff;
    const error = thrown(() => codec.decode(bytes));
    expect(error).toBeInstanceOf(DecodeError);
    expect(error).toMatchObject({ code: "INVALID_UTF8", path: "items[0].sku", offset: 9 });
    expect(codec.decode(codec.encode(row))).toEqual(row);
    expect(read(codecOf(order, { invalidUtf8: "replace" }), bytes).items[0].sku).toBe("\ufffd");
  });

  it.each([
    ["a fraction", "int", 1.5, "INEXACT"],
    ["an int out of range", "int", 2 ** 31, "OUT_OF_RANGE"],
    ["an unsafe number", "long", 2 ** 53, "UNSAFE_INTEGER"],
    ["a float that would become infinite", "float", 1e39, "OUT_OF_RANGE"],
    ["a lone surrogate", "string", "\ud800", "INVALID_UTF8"],
    ["a time of day for a date", { type: "int", logicalType: "date" }, new Date(1), "INEXACT"],
    [
      "digits past a scale",
      { type: "bytes", logicalType: "decimal", precision: 4, scale: 2 },
      "1.234",
      "INEXACT",
    ],
    [
      "digits past a precision",
      { type: "bytes", logicalType: "decimal", precision: 4, scale: 2 },
      "123.4",
      "OUT_OF_RANGE",
    ],
    ["a Date for a record", record("Loose", { note: ["null", "int"] }), new Date(), "WRONG_TYPE"],
    ["a missing field", "int", undefined, "MISSING_FIELD"],
    ["a value that fits two branches", ["int", "long"], 1, "AMBIGUOUS_UNION"],
  ])("refuses to write %s", (_, type, value, code) => {
    const error = thrown(() => codecOf(record("R", { field: type })).encodeMany([{ field: value }]));
    expect(error).toBeInstanceOf(EncodeError);
    expect(error).toMatchObject({ code, path: "field", index: 0 });
  });

  it("does not let a record that ignores extra keys swallow a wrapper", () => {
    const codec = codecOf(["string", record("Loose", { note: ["null", "int"] })]);
    expect(codec.decode(codec.encode({ string: "kept" }))).toBe("kept");
  });

  it("refuses extra keys on request", () => {
    expect(codecOf(order).encode({ ...row, more: 1 })).toEqual(codecOf(order).encode(row));
    expect(thrown(() => codecOf(order, { extraKeys: "error" }).encode({ ...row, more: 1 }))).toMatchObject({
      code: "EXTRA_KEY",
      path: "more",
    });
  });

  it("treats __proto__ and constructor as ordinary keys", () => {
    const schema = JSON.parse(
      '{"type":"record","name":"R","fields":[{"name":"__proto__","type":{"type":"map","values":"int"}},{"name":"constructor","type":["null","int"]}]}',
    );
    const codec = codecOf(schema);
    const value = read(codec, codec.encode(JSON.parse('{"__proto__":{"__proto__":1}}')));
    expect(JSON.stringify(value)).toBe('{"__proto__":{"__proto__":1},"constructor":null}');
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
  });

  it("builds wide rows as plain objects", () => {
    const wide = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`f${index}`, index]));
    const codec = codecOf(record("Wide", Object.fromEntries(Object.keys(wide).map((key) => [key, "int"]))));
    expect(read(codec, codec.encode(wide))).toStrictEqual(wide);
  });

  it("takes values from another realm", () => {
    const codec = codecOf(
      record("R", {
        at: { type: "long", logicalType: "timestamp-millis" },
        raw: "bytes",
        tags: { type: "map", values: "int" },
      }),
    );
    const foreign = runInNewContext(
      '({ at: new Date(5), raw: Uint8Array.of(1), tags: new Map([["a", 1]]) })',
    );
    expect(codec.decode(codec.encode(foreign))).toEqual({
      at: new Date(5),
      raw: Uint8Array.of(1),
      tags: { a: 1 },
    });
  });

  it("gives bytes that share nothing with a Buffer", () => {
    const input = Buffer.from(codecOf("bytes").encode(new Uint8Array(5000).fill(1)));
    const values = [codecOf("bytes").decode(input), codecOf("bytes").decodeMany(input)[0]];
    input.fill(0);
    expect(values).toStrictEqual([new Uint8Array(5000).fill(1), new Uint8Array(5000).fill(1)]);
  });

  it("converts time types without rounding", () => {
    const micros = { type: "long", logicalType: "timestamp-micros" };
    const bytes = codecOf(micros).encode(-999);
    const asText = codecOf(micros, { logical: { "timestamp-micros": asIsoText } });
    expect(read(asText, bytes)).toBe("1969-12-31T23:59:59.999001Z");
    expect(asText.encode("1970-01-01T00:59:59.999001+01:00")).toEqual(bytes);
    expect(() => asText.encode("1970-02-30T00:00:00Z")).toThrow(/ISO 8601/);
    const dates = codecOf(micros, { logical: { "timestamp-micros": asDate } });
    expect(read(dates, dates.encode(new Date(7)))).toEqual(new Date(7));
    expect(thrown(() => dates.validate(bytes)).code).toBe("INEXACT");
  });

  it("rounds a promoted integer once", () => {
    const bytes = codecOf("long").encodeMany([2n ** 60n + 2n ** 36n + 1n, 16_777_217]);
    expect(codecOf("float", { writerSchema: "long" }).decodeMany(bytes)).toEqual([
      2 ** 60 + 2 ** 37,
      16_777_216,
    ]);
    expect(codecOf("double", { writerSchema: "long" }).decodeMany(bytes)[1]).toBe(16_777_217);
  });

  it("cannot count values that take no bytes back to back", () => {
    expect(thrown(() => codecOf("null").decodeMany(new Uint8Array(0))).code).toBe("UNCOUNTABLE");
    expect(codecOf("null").decodeMany([new Uint8Array(0), new Uint8Array(0)])).toEqual([null, null]);
  });

  it("writes large frames inside large frames", () => {
    const codec = arf.codec(
      arf.parse("package t; struct Node { pad bytes; kids array<Node>; }"),
      "t.Node",
      options,
    );
    const tree = (depth) => ({
      pad: new Uint8Array(depth * 1700).fill(depth),
      kids: depth ? [tree(depth - 1), tree(0), tree(depth - 1)] : [],
    });
    expect(codec.decodeMany(codec.encodeMany([tree(4), tree(2)]))).toEqual([tree(4), tree(2)]);
  });
});

describe("encoded messages", () => {
  it("stay as they are when later ones are written, or one is transferred", () => {
    const codec = avro.codec("string");
    const texts = Array.from({ length: 3000 }, (_, index) =>
      String(index).repeat(index % 97 === 0 ? 4000 : index % 60),
    );
    const messages = texts.map((text) => codec.encode(text));
    try {
      structuredClone(messages[59], { transfer: [messages[59].buffer] });
    } catch (error) {
      // Newer versions of Node refuse, where older ones copy.
      expect(error.name).toBe("DataCloneError");
    }
    expect(messages.map((bytes) => codec.decode(bytes))).toEqual(texts);
  });
});

describe("options", () => {
  it("name what is allowed", () => {
    expect(() => avro.codec("int", { engine: "simd" })).toThrow(
      'engine must be one of "auto", "js", "wasm", not "simd"',
    );
    expect(() => avro.codec("int", { limits: { deep: 1 } })).toThrow(/no limit "deep": use depth/);
  });

  it("show in capabilities", () => {
    expect(capabilities()).toEqual({ engine: "wasm", kernel: true, codegen: true, build: "node" });
    expect(capabilities({ engine: "js", codegen: false })).toMatchObject({
      engine: "js",
      codegen: false,
      reason: 'engine is "js"',
    });
  });
});

describe.each(ENGINES)("a wide record on the $name", ({ options }) => {
  it.each([49, 251, 1100])("keeps the order and the values of %i fields", (count) => {
    const names = Array.from({ length: count }, (_, index) => (index === 40 ? "__proto__" : `f${index}`));
    const schemaOf = (some) => ({
      type: "record",
      name: "Wide",
      fields: some.map((name) => ({ name, type: ["null", "int"] })),
    });
    const entries = names.map((name, index) => [name, index % 3 ? index : null]);
    const bytes = avro.codec(schemaOf(names), options).encodeMany([Object.fromEntries(entries)]);
    const read = (some) =>
      avro.codec(schemaOf(some), { ...options, writerSchema: schemaOf(names) }).decodeMany(bytes)[0];
    expect(Object.entries(read(names))).toEqual(entries);
    expect(Object.entries(read(names.slice(0, 40)))).toEqual(entries.slice(0, 40));
    expect(Object.entries(read(names.slice(41).reverse()))).toEqual(entries.slice(41).reverse());
    expect(Object.getPrototypeOf(read(names))).toBe(Object.prototype);
  });
});

describe.each(ENGINES)("a converter on the $name", ({ options }) => {
  it.each([2, 60])("runs for its own field alone, among %i optionals of one type", (count) => {
    const types = Array.from({ length: count }, (_, index) => [
      `f${index}`,
      ["null", index === 1 ? { type: "int", logicalType: "cents" } : "int"],
    ]);
    const schema = record("Prices", Object.fromEntries(types));
    const cents = { decode: (whole) => whole / 100, encode: (price) => price * 100 };
    const codec = avro.codec(schema, { ...options, logical: { cents } });
    const row = Object.fromEntries(types.map(([name]) => [name, 3]));
    const bytes = codec.encodeMany([row]);
    expect(avro.codec(schema).decode(bytes)).toEqual({ ...row, f1: 300 });
    expect(codec.decodeMany(bytes)).toEqual([row]);
  });
});

describe.each(ENGINES)("rows that build far more than their bytes, on the $name", ({ options }) => {
  const nulls = (count) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [`f${index}`, "null"]));

  it("still give the whole path of a bad value", () => {
    const codec = avro.codec(record("R", { ...nulls(900), m: { type: "map", values: "boolean" } }), options);
    const bytes = codec.encodeMany(Array(2000).fill({ m: { key: true } }));
    bytes[bytes.length - 2] = 7;
    expect(() => codec.decodeMany(bytes)).toThrow(expect.objectContaining({ path: 'm["key"]', index: 1999 }));
  });

  it("count as hash tables once they have over a thousand fields", () => {
    const limited = { ...options, limits: { buildBytes: 2 ** 20 } };
    const read = (count) =>
      avro.codec(record("R", { ...nulls(count), b: "boolean" }), limited).decodeMany(new Uint8Array(50));
    expect(read(900)).toHaveLength(50);
    expect(() => read(1100)).toThrow("limits.buildBytes");
  });
});
