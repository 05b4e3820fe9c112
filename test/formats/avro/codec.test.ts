import { describe, expect, it } from "vitest";
import * as avro from "../../../js/formats/avro/index.js";
import { ENGINES } from "../../support/engines.js";
import { bytesOf, itemFile, long, thrown } from "./container/support.js";

const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const DECIMAL = { type: "bytes", logicalType: "decimal", precision: 4, scale: 2 };
const PETS = [
  record("zoo.Cat", { name: "string", lives: "int" }),
  record("zoo.Dog", { name: "string", tricks: "int" }),
];

describe.each(ENGINES)("a codec on the $name", ({ options }) => {
  const codec = (schema, more = {}) => avro.codec(schema, { ...options, ...more });

  it.each([
    2n ** 63n - 1n,
    -(2n ** 63n),
    2n ** 53n + 1n,
    2 ** 53 - 1,
    -(2 ** 53 - 1),
    2 ** 52 + 1,
    -(2 ** 52) - 1,
  ])("keeps the long %s exact both ways", (value) => {
    expect(Buffer.from(codec("long").encode(value))).toEqual(long(value));
    expect(codec("long").decodeMany(long(value))).toEqual([value]);
  });

  it("writes a bare record to the one branch that fits, or lists the candidates", () => {
    expect([...codec(PETS).encode({ name: "", tricks: 1 })]).toEqual([2, 0, 2]);
    const error = thrown(() => codec(PETS).encode({ name: "", tricks: 1, lives: 1 }));
    expect(error).toMatchObject({
      code: "AMBIGUOUS_UNION",
      message: expect.stringMatching(/zoo\.Cat.*zoo\.Dog/),
    });
    expect(() => codec(PETS).encode({ name: "" })).toThrow(/zoo\.Cat.*zoo\.Dog/s);
  });

  it("wraps a union only if its branches look alike", () => {
    const bytes = Uint8Array.of(0, 2);
    expect(codec(["int", "long"]).decodeMany(bytes)).toEqual([{ int: 1 }]);
    expect(codec(["int", "string"]).decodeMany(bytes)).toEqual([1]);
  });

  it.each([
    [DECIMAL, "5.84", "040248"],
    [{ type: "bytes", logicalType: "big-decimal" }, "2.24", "080400e004"],
    [{ type: "int", logicalType: "date" }, new Date("1969-12-31"), "01"],
    [{ type: "long", logicalType: "timestamp-millis" }, new Date(1), "02"],
    [{ type: "long", logicalType: "timestamp-micros" }, 1, "02"],
    [
      { type: "fixed", name: "U", size: 16, logicalType: "uuid" },
      "00112233-4455-6677-8899-aabbccddeeff",
      "00112233445566778899aabbccddeeff",
    ],
    [
      { type: "fixed", name: "D", size: 12, logicalType: "duration" },
      { months: 1, days: 2, milliseconds: 3 },
      "010000000200000003000000",
    ],
  ])("gives %j one value alone, in a union, resolved and in a file", async (type, value, hex) => {
    const bytes = Buffer.from(hex, "hex");
    expect(Buffer.from(codec(type).encode(value))).toEqual(bytes);
    expect(codec(type).decodeMany(bytes)).toEqual([value]);
    const union = ["null", "boolean", type];
    expect(codec(union).decodeMany(Uint8Array.of(4, ...bytes))).toEqual([value]);
    expect(codec(union, { writerSchema: type }).decodeMany(bytes)).toEqual([value]);
    const file = await bytesOf(avro.write([value], union, options));
    expect(await (await avro.open(file, options)).toArray()).toEqual([value]);
  });

  it("names the path and the value of a wrong one deep in a record", () => {
    const order = record("Order", { items: { type: "array", items: record("Line", { price: DECIMAL }) } });
    const error = thrown(() => codec(order).encode({ items: [{ price: "1" }, { price: "1.005" }] }));
    expect(error).toMatchObject({
      name: "EncodeError",
      path: "items[1].price",
      message: expect.stringContaining("1.005"),
    });
  });

  it("says what other input is, and which call reads it", () => {
    const point = codec(record("Point", { x: "int" }));
    for (const call of [point.decode, point.validate]) {
      expect(() => call(itemFile(1).bytes)).toThrow(/container file.*avro\.open/);
      expect(() => call(Uint8Array.of(0, 0, 0, 0, 7, 2))).toThrow(/schema id 7.*varlane\/registry/);
      expect(() => call(Buffer.from("c301010203040506070802", "hex"))).toThrow(/single-object/);
      expect(() => call("02")).toThrow(/a string is not bytes/);
    }
  });

  it("decodes by a writer's schema under lax rules, and encodes by its own", () => {
    const writerSchema = record("R", { "left-out": "int", kept: "int" });
    const evolved = codec(record("R", { kept: "long" }), { writerSchema });
    expect(evolved.decode(Uint8Array.of(2, 4))).toEqual({ kept: 2 });
    expect([...evolved.encode({ kept: 2 })]).toEqual([4]);
  });
});
