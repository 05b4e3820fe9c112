import { describe, expect, it } from "vitest";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { ENGINES } from "../../support/engines.js";

const schema = protobuf.parse(`syntax = "proto3";
  enum E { option allow_alias = true; A = 0; B = 1; ALSO_B = 1; }
  message Point { int32 x = 1; int32 y = 2; }
  message M { int32 n = 1; map<string, Point> points = 2; float real = 3; E e = 4; oneof o { Point p = 5; bool q = 6; } }`);
const EMPTY = { n: 0, points: {}, real: 0, e: "A", p: null, q: null };
const bytesOf = (hex) => Uint8Array.from(Buffer.from(hex.replaceAll(" ", ""), "hex"));

describe.each(ENGINES)("on the $name", ({ options }) => {
  const codec = protobuf.codec(schema, "M", options);

  it.each([
    ["nothing as zeros and nulls", "", {}],
    ["a known number with another wire type as unknown", "0a0141", { $unknown: bytesOf("0a0141") }],
    ["the low 32 bits of a wider integer", "08 8180808010", { n: 1 }],
    ["an empty entry as a zero key and value", "1200", { points: { "": { x: 0, y: 0 } } }],
    [
      "an entry whose value comes in two parts",
      "120b 12020801 0a0161 12021002",
      { points: { a: { x: 1, y: 2 } } },
    ],
    ["a oneof's member afresh after another displaced it", "2a020801 3001 2a021002", { p: { x: 0, y: 2 } }],
    ["minus zero", "1d00000080", { real: -0 }],
  ])("reads %s", (_, hex, fields) => {
    const row = { ...EMPTY, ...fields };
    expect(codec.decodeMany([bytesOf(hex)])).toEqual([row]);
    expect(codec.decode(codec.encode(row))).toEqual(row);
  });

  it("refuses a tag of more than five bytes", () => {
    for (const hex of ["888080808000 01", "f88080808000 01"])
      for (const call of [codec.decodeMany, codec.validateMany])
        expect(() => call([bytesOf(hex)])).toThrow("field number");
  });

  it("refuses to write unknown bytes that are not whole fields", () => {
    expect(() => codec.encode({ $unknown: bytesOf("08") })).toThrow(
      "$unknown: expected the bytes of whole fields",
    );
  });

  it("writes any alias, and reads the first", () => {
    expect(codec.decode(codec.encode({ e: "ALSO_B" })).e).toBe("B");
  });

  it.each([
    ["a gRPC frame", bytesOf("0000000002 0801")],
    ["schema id 7", bytesOf("0000000007 00 0801")],
    ["fromJson reads", Buffer.from('{"n":1}')],
  ])("recognises input that is no bare message: %s", (hint, bytes) => {
    expect(() => codec.decode(bytes)).toThrow(hint);
  });
});

it("refuses to replace bad UTF-8", () => {
  expect(() => protobuf.codec(schema, "M", { invalidUtf8: "replace" })).toThrow("Protobuf does not allow");
});
