import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import * as arf from "../../../js/formats/arf/index.js";
import { ENGINES } from "../../support/engines.js";
import { seeded } from "../../support/random.js";
import { hex, randomSchema, randomValue, referenceEncode, varUInt } from "./reference.js";

const USER = "struct User { id uint32; name string; email optional<string>; }";
const COLOUR = "enum Colour { RED = 1; CRIMSON = 1; BLUE = 0x194; }";

function thrown(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

describe.each(ENGINES)("on the $name", ({ options }) => {
  const codecOf = (text, name, more = {}) =>
    arf.codec(arf.parse(`package t; ${text}`), `t.${name}`, { ...options, ...more });
  const holder = (type, more = {}) => codecOf(`struct S { v ${type}; } ${COLOUR} ${USER}`, "S", more);
  const body = (bytes) => Uint8Array.from([hex(bytes).length, ...hex(bytes)]);

  /** Through the calls for one value and the calls for many, which are those that reach the kernel. */
  function expectReads(codec, bytes, value) {
    expect(codec.decode(bytes)).toStrictEqual(value);
    expect(codec.decodeMany(Uint8Array.from([...bytes, ...bytes]))).toStrictEqual([value, value]);
    expect(codec.validateMany([bytes])).toBe(1);
  }

  function expectVector(codec, bytes, value) {
    expect(codec.encode(value)).toEqual(bytes);
    expectReads(codec, bytes, value);
  }

  function expectRefused(codec, bytes, place) {
    for (const read of [codec.decode, codec.validate]) {
      expect(thrown(() => read(bytes))).toMatchObject({ name: "DecodeError", ...place });
    }
    for (const read of [codec.decodeMany, codec.validateMany, codec.decodeColumns]) {
      expect(thrown(() => read([bytes]))).toMatchObject({ name: "DecodeError", ...place });
    }
  }

  describe("vectors", () => {
    it.each([
      [0, "00"],
      [-1, "01"],
      [1, "02"],
      [-2, "03"],
      [2, "04"],
      [-3, "05"],
      [3, "06"],
      [63, "7E"],
      [-64, "7F"],
      [64, "80 01"],
      [-65, "81 01"],
      [300, "D8 04"],
      [-300, "D7 04"],
    ])("ZigZag-encodes %i as %s", (v, bytes) => {
      for (const type of ["int16", "int32", "int64"]) expectVector(holder(type), body(bytes), { v });
    });

    it.each([
      ["int8", -128, "FF 01"],
      ["int8", 127, "FE 01"],
      ["int16", -32768, "FF FF 03"],
      ["int16", 32767, "FE FF 03"],
      ["int32", -2147483648, "FF FF FF FF 0F"],
      ["int32", 2147483647, "FE FF FF FF 0F"],
      ["int64", -(2n ** 63n), "FF FF FF FF FF FF FF FF FF 01"],
      ["int64", 2n ** 63n - 1n, "FE FF FF FF FF FF FF FF FF 01"],
      ["uint8", 200, "C8 01"],
      ["uint64", 2n ** 64n - 1n, "FF FF FF FF FF FF FF FF FF 01"],
      ["float32", 1.5, "3F C0 00 00"],
      ["float64", 1.5, "3F F8 00 00 00 00 00 00"],
      ["bool", true, "01"],
      ["bytes", hex("FF 00"), "02 FF 00"],
      ["timestamp", new Date("1969-12-31T23:59:59.999Z"), "01"],
      ["array<int16>", [-1, 64], "02 01 80 01"],
      ["array<int16>", [], "00"],
      ["array<optional<bool>>", [null, false], "02 00 01 00"],
      [
        "map<uint8, bool>",
        new Map([
          [2, true],
          [1, false],
        ]),
        "02 02 01 01 00",
      ],
      ["map<uint8, bool>", new Map(), "00"],
      ["optional<optional<bool>>", { value: null }, "01 00"],
      ["optional<optional<bool>>", null, "00"],
      ["Colour", "BLUE", "94 03"],
    ])("lays out %s %o as %s", (type, v, bytes) => {
      expectVector(holder(type), body(bytes), { v });
    });

    it("lays out a struct as its length and its fields in order", () => {
      const user = codecOf(USER, "User");
      expectVector(user, hex("08 AC 02 04 5A 6F C3 AB 00"), { id: 300, name: "Zoë", email: null });
      expectVector(user, hex("08 01 01 41 01 03 61 40 62"), { id: 1, name: "A", email: "a@b" });
    });

    it("reads missing optional fields as absent, and skips trailing bytes in a struct", () => {
      for (const bytes of ["03 01 01 41", "06 01 01 41 00 FF FF"]) {
        expectReads(codecOf(USER, "User"), hex(bytes), { id: 1, name: "A", email: null });
      }
    });

    it.each([
      ["01 01", "TRUNCATED", "name", 2],
      ["04 01 01 41 02", "INVALID_BRANCH", "email", 4],
      ["04 01 01 FF 00", "INVALID_UTF8", "name", 3],
    ])("refuses the user %s", (bytes, code, path, offset) => {
      expectRefused(codecOf(USER, "User"), hex(bytes), { code, path, offset });
    });
  });

  describe("decoding", () => {
    it.each([
      ["a varint of eleven bytes", "uint64", "80 80 80 80 80 80 80 80 80 80 00", "INVALID_VARINT", "v", 1],
      ["a varint past 64 bits", "uint64", "FF FF FF FF FF FF FF FF FF 02", "INVALID_VARINT", "v", 1],
      ["a length past 64 bits", "bytes", "80 80 80 80 80 80 80 80 80 02", "INVALID_VARINT", "v", 1],
      ["a varint that does not end", "uint32", "80 80", "TRUNCATED", "v", 1],
      ["a length past the buffer", "string", "05 41", "TRUNCATED", "v", 1],
      ["a count past the buffer", "array<bool>", "FF FF FF FF 0F", "TRUNCATED", "v", 1],
      ["a boolean other than 0 and 1", "array<bool>", "02 01 02", "INVALID_BOOLEAN", "v[1]", 3],
      ["a presence byte other than 0 and 1", "array<optional<bool>>", "01 02", "INVALID_BRANCH", "v[0]", 2],
      ["an encoded surrogate", "string", "03 ED A0 80", "INVALID_UTF8", "v", 2],
      ["an overlong character", "string", "02 C0 80", "INVALID_UTF8", "v", 2],
      ["a duplicate key", "map<uint8, bool>", "02 07 00 07 01", "DUPLICATE_KEY", "v[7]", 4],
      ["a duplicate key that is padded", "map<int64, bool>", "02 02 00 82 00 01", "DUPLICATE_KEY", "v[1]", 4],
      ["a duplicate enum key", "map<Colour, bool>", "02 01 00 01 01", "DUPLICATE_KEY", 'v["RED"]', 4],
      ["a duplicate string key", "map<string, bool>", "02 01 61 00 01 61 01", "DUPLICATE_KEY", 'v["a"]', 5],
      ["a uint8 of 256", "uint8", "80 02", "OUT_OF_RANGE", "v", 1],
      ["a uint16 of 2^16", "uint16", "80 80 04", "OUT_OF_RANGE", "v", 1],
      ["a uint32 of 2^32", "uint32", "80 80 80 80 10", "OUT_OF_RANGE", "v", 1],
      ["an int8 of 128", "int8", "80 02", "OUT_OF_RANGE", "v", 1],
      ["an int16 of -32769", "int16", "81 80 04", "OUT_OF_RANGE", "v", 1],
      ["an int32 of 2^31", "int32", "80 80 80 80 10", "OUT_OF_RANGE", "v", 1],
      ["a discriminant of 65536", "Colour", "80 80 04", "OUT_OF_RANGE", "v", 1],
      [
        "a field that runs past its struct, though the buffer goes on",
        "User",
        "03 01 02 41 42 00",
        "TRUNCATED",
        "v.name",
        3,
      ],
    ])("refuses %s", (_, type, bytes, code, path, offset) => {
      expectRefused(holder(type), body(bytes), { code, path, offset });
    });

    it("refuses bytes after the top-level value", () => {
      expectRefused(holder("bool"), hex("01 01 00"), { code: "TRAILING_BYTES", path: "", offset: 2 });
    });

    it("refuses a struct that ends before a required field, even after optional ones", () => {
      const codec = codecOf("struct S { a optional<bool>; b bool; }", "S");
      expectRefused(codec, hex("00"), { code: "TRUNCATED", path: "b", offset: 1 });
    });

    it("refuses a struct that ends inside an optional", () => {
      expectRefused(holder("optional<optional<bool>>"), hex("01 01"), { code: "TRUNCATED", offset: 2 });
    });

    it("reads a padded varint of up to ten bytes", () => {
      expectReads(holder("uint8"), body("81 80 80 80 80 80 80 80 80 00"), { v: 1 });
      expectReads(holder("string"), hex("83 00 81 00 41"), { v: "A" });
    });

    it("keeps the number of an unknown enum value", () => {
      expectVector(holder("Colour"), body("FF FF 03"), { v: 65535 });
    });

    it("treats members that share a discriminant as aliases", () => {
      const codec = holder("Colour");
      expect(codec.decode(codec.encode({ v: "CRIMSON" }))).toEqual({ v: "RED" });
    });

    it("keeps the order of a map", () => {
      const codec = holder("map<uint8, bool>");
      expect([...codec.decodeMany(body("03 09 00 01 00 05 00"))[0].v.keys()]).toEqual([9, 1, 5]);
    });

    it("jumps over an unselected struct by its length", () => {
      const codec = codecOf(`struct S { user User; n uint8; } ${USER}`, "S", { select: ["n"] });
      expectReads(codec, hex("05 03 FF FF FF 07"), { n: 7 });
    });

    it("refuses nesting past the depth limit", () => {
      let value = { next: null };
      for (let level = 0; level < 300; level++) value = { next: value };
      const text = "struct S { next optional<S>; }";
      const bytes = codecOf(text, "S", { limits: { depth: 400 } }).encode(value);
      expect(thrown(() => codecOf(text, "S").decodeMany(bytes))).toMatchObject({ limit: "depth" });
      expect(thrown(() => codecOf(text, "S").encode(value))).toMatchObject({ limit: "depth" });
    });
  });

  describe("encoding", () => {
    it.each([
      ["a wrong type", "array<User>", [{ id: 1, name: 2 }], "WRONG_TYPE", "v[0].name"],
      ["a missing required field", "User", { id: 1 }, "MISSING_FIELD", "v.name"],
      ["a fraction", "int32", 1.5, "INEXACT", "v"],
      ["an int8 of 128", "int8", 128, "OUT_OF_RANGE", "v"],
      ["an int16 of -32769", "int16", -32769, "OUT_OF_RANGE", "v"],
      ["an int32 of 2^31", "int32", 2 ** 31, "OUT_OF_RANGE", "v"],
      ["an int64 of 2^63", "int64", 2n ** 63n, "OUT_OF_RANGE", "v"],
      ["a negative uint64", "uint64", -1, "OUT_OF_RANGE", "v"],
      ["an unsafe number", "uint64", 2 ** 53, "UNSAFE_INTEGER", "v"],
      ["a discriminant of 65536", "Colour", 65536, "OUT_OF_RANGE", "v"],
      ["an unknown member", "Colour", "GREEN", "INVALID_ENUM", "v"],
      ["a lone surrogate", "string", "\ud800", "INVALID_UTF8", "v"],
      [
        "the keys 1 and 1n",
        "map<uint8, bool>",
        new Map([
          [1, true],
          [1n, true],
        ]),
        "DUPLICATE_KEY",
        "v[1]",
      ],
      [
        "the 64-bit keys 1 and 1n",
        "map<int64, bool>",
        new Map([
          [1, true],
          [1n, true],
        ]),
        "DUPLICATE_KEY",
        "v[1]",
      ],
      [
        "two aliases as keys",
        "map<Colour, bool>",
        new Map([
          ["RED", true],
          ["CRIMSON", true],
        ]),
        "DUPLICATE_KEY",
        'v["CRIMSON"]',
      ],
      [
        "a member and its number as keys",
        "map<Colour, bool>",
        new Map([
          ["RED", true],
          [1, true],
        ]),
        "DUPLICATE_KEY",
        "v[1]",
      ],
    ])("refuses %s", (_, type, v, code, path) => {
      expect(thrown(() => holder(type).encode({ v }))).toMatchObject({ name: "EncodeError", code, path });
    });

    it("writes a presence byte for an optional field that is left out", () => {
      expect(codecOf(USER, "User").encode({ id: 1, name: "A" })).toEqual(hex("04 01 01 41 00"));
    });

    it("writes and reads deprecated fields, whatever the annotations", () => {
      const codec = codecOf(
        '@x("y") struct S { @deprecated a uint8; @deprecated("no") b optional<uint8>; }',
        "S",
      );
      expectVector(codec, hex("03 01 01 02"), { a: 1, b: 2 });
    });

    it("frames large structs at every level of a deep nest", () => {
      const node = { name: "S", fields: [["data", "bytes"]] };
      node.fields.push(["next", { optional: node }]);
      let value = null;
      for (let level = 0; level < 60; level++)
        value = { data: new Uint8Array(level * 20).fill(level), next: value };
      const codec = codecOf("struct S { data bytes; next optional<S>; }", "S");
      expect(Buffer.from(codec.encode(value)).equals(Buffer.from(referenceEncode(node, value)))).toBe(true);
    });
  });

  describe("evolution", () => {
    const outer = "struct Outer { one Item; list array<Item>; map map<uint8, Item>; last string; }";
    const older = () => codecOf(`${outer} struct Item { id uint32; }`, "Outer");
    const newer = () =>
      codecOf(
        `${outer} struct Item { id uint32; tags optional<array<string>>; more optional<Item>; }`,
        "Outer",
      );
    const around = (item) => ({ one: item, list: [item, item], map: new Map([[3, item]]), last: "end" });

    it("lets an old reader skip new fields, in arrays and maps too", () => {
      const item = { id: 1, tags: ["a"], more: { id: 2, tags: null, more: null } };
      expectReads(older(), newer().encode(around(item)), around({ id: 1 }));
    });

    it("lets a new reader take old data, in arrays and maps too", () => {
      expectReads(newer(), older().encode(around({ id: 1 })), around({ id: 1, tags: null, more: null }));
    });
  });

  it("agrees with a separate encoder on random schemas and values", () => {
    for (let seed = 1; seed <= 100; seed++) {
      const random = seeded(seed);
      const { root, text } = randomSchema(random);
      const codec = arf.codec(arf.parse(text), `t.${root.name}`, options);
      const values = random.list(4, () => randomValue(random, root));
      const bytes = Buffer.from(values.flatMap((value) => referenceEncode(root, value)));
      expect(Buffer.from(codec.encodeMany(values)).toString("hex"), `seed ${seed}`).toBe(
        bytes.toString("hex"),
      );
      expect(codec.decodeMany(bytes), `seed ${seed}`).toStrictEqual(values);
      expect(codec.fromJson(codec.toJson(values[0])), `seed ${seed}`).toStrictEqual(values[0]);
    }
  });

  describe("tuples", () => {
    const schema = arf.parse(`package t; ${USER} ${COLOUR}`);
    const tuple = (...names) => arf.tuple(schema, names, options);
    const user = { id: 1, name: "A", email: null };

    it("writes the length in bytes and then the values", () => {
      expect(tuple("t.User", "t.Colour").encode([user, "BLUE"])).toEqual(hex("07 04 01 01 41 00 94 03"));
      expect(tuple("t.User", "t.Colour").decode(hex("07 04 01 01 41 00 94 03"))).toEqual([user, "BLUE"]);
      expect(tuple().encode([])).toEqual(hex("00"));
    });

    it("skips values that it does not know", () => {
      expect(tuple("t.User").decode(hex("07 04 01 01 41 00 94 03"))).toEqual([user]);
    });

    it("refuses too few values, and bytes after the tuple", () => {
      const pair = tuple("t.Colour", "t.Colour");
      expect(thrown(() => pair.decode(hex("01 01")))).toMatchObject({ code: "TRUNCATED", path: "value2" });
      expect(thrown(() => pair.decode(hex("02 01 01 01")))).toMatchObject({ code: "TRAILING_BYTES" });
      expect(thrown(() => pair.encode(["RED"]))).toMatchObject({ name: "EncodeError" });
    });
  });

  describe("values back to back", () => {
    const schema = arf.parse(`package t; ${USER} ${COLOUR}`);
    const users = Array.from({ length: 3000 }, (_, id) => ({ id, name: "é".repeat(id % 90), email: null }));

    it("reads the file that it wrote", async () => {
      const folder = mkdtempSync(join(tmpdir(), "varlane-arf-"));
      try {
        const path = join(folder, "users.bin");
        await arf.writeFile(path, users, schema, "t.User", options);
        expect(readFileSync(path).equals(arf.codec(schema, "t.User").encodeMany(users))).toBe(true);
        expect(await (await arf.open(path, schema, "t.User", options)).toArray()).toEqual(users);
      } finally {
        rmSync(folder, { recursive: true });
      }
    });

    it("streams enums, which have no length", async () => {
      const stream = arf.write(["BLUE", 300, "RED"], schema, "t.Colour", options);
      expect(await (await arf.open(stream, schema, "t.Colour", options)).toArray()).toEqual([
        "BLUE",
        300,
        "RED",
      ]);
    });

    it("refuses a huge declared length before it reads on", async () => {
      const reader = await arf.open(Uint8Array.from(varUInt(2 ** 40)), schema, "t.User", options);
      await expect(reader.toArray()).rejects.toMatchObject({ limit: "messageBytes" });
    });
  });
});

describe("arf.codec", () => {
  const schema = arf.parse(`package t; ${USER}`);

  it("suggests a type for a misspelt name", () => {
    expect(() => arf.codec(schema, "t.Usr")).toThrow('did you mean "t.User"?');
  });

  it("says what it needs when given text", () => {
    expect(() => arf.codec(USER, "t.User")).toThrow("arf.parse");
  });

  it("never replaces bad UTF-8", () => {
    expect(() => arf.codec(schema, "t.User", { invalidUtf8: "replace" })).toThrow("does not allow");
  });
});
