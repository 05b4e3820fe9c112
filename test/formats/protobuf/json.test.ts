import { describe, expect, it } from "vitest";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { SAMPLES } from "./support/samples.js";

const imports = ["any", "duration", "field_mask", "struct", "timestamp", "wrappers"];
const schema = protobuf.parse(`syntax = "proto3"; package google.protobuf;
  ${imports.map((name) => `import "google/protobuf/${name}.proto";`).join("")}
  enum E { ZERO = 0; ONE = 1; }
  message M {
    int32 small_int = 1; uint64 big = 2; float real = 3; bytes raw = 4; E e = 5; repeated E es = 6;
    map<int32, bool> by_int = 7; map<string, E> by_text = 8; oneof pick { bool a = 9; bool b = 10; }
    Timestamp at = 11; Duration took = 12; FieldMask mask = 13; Value any_json = 14; Any any = 15;
    Int64Value boxed = 16; optional NullValue nothing = 17; string __proto__ = 18 [json_name = "__proto__"];
  }`);
const codec = protobuf.codec(schema, "M");
const url = (name) => `"@type":"x/google.protobuf.${name}"`;

describe("fromJson", () => {
  it.each([
    ['"small_int":"1e2"', '"smallInt":100'],
    ['"smallInt":-3.0', '"smallInt":-3'],
    ['"big":18446744073709551615', '"big":"18446744073709551615"'],
    ['"big":9.007199254740993e15', '"big":"9007199254740993"'],
    ['"real":"1.5"', '"real":1.5'],
    ['"real":-0', '"real":-0.0'],
    ['"raw":"-_8"', '"raw":"+/8="'],
    ['"e":1,"es":[7,"ZERO"]', '"e":"ONE","es":[7,"ZERO"]'],
    ['"byInt":{"2":true,"-1":false,"1":true}', '"byInt":{"2":true,"-1":false,"1":true}'],
    ['"byText":{"__proto__":"ONE"},"__proto__":"p"', '"byText":{"__proto__":"ONE"},"__proto__":"p"'],
    ['"smallInt":null,"es":null,"byInt":null,"at":null,"boxed":null', ""],
    ['"a":null,"b":false', '"b":false'],
    ['"anyJson":null,"nothing":null', '"anyJson":null,"nothing":null'],
    ['"at":"1970-01-01T00:59:59.25+01:00"', '"at":"1969-12-31T23:59:59.250Z"'],
    ['"took":"-0.0000010s"', '"took":"-0.000001s"'],
    ['"mask":"a.fooBar,b"', '"mask":"a.fooBar,b"'],
    ['"boxed":0', '"boxed":"0"'],
    [`"any":{"e":1,${url("M")}}`, `"any":{${url("M")},"e":"ONE"}`],
    [`"any":{${url("Empty")},"value":{}}`, `"any":{${url("Empty")}}`],
    [`"any":{${url("Value")},"value":null}`, `"any":{${url("Value")},"value":null}`],
  ])("takes %s", (given, canonical) => {
    expect(codec.toJson(codec.fromJson(`{${given}}`))).toBe(`{${canonical}}`);
  });

  it.each([
    ['"nope":1', "EXTRA_KEY", "nope"],
    ['"smallInt":1,"small_int":1', "DUPLICATE_KEY", "small_int"],
    ['"smallInt":1.5', "INEXACT", "smallInt"],
    ['"smallInt":""', "WRONG_TYPE", "smallInt"],
    ['"smallInt":" 1"', "WRONG_TYPE", "smallInt"],
    ['"smallInt":2147483648', "OUT_OF_RANGE", "smallInt"],
    ['"big":"-1"', "OUT_OF_RANGE", "big"],
    ['"real":1e39', "OUT_OF_RANGE", "real"],
    ['"raw":"a b"', "WRONG_TYPE", "raw"],
    ['"es":["TWO"]', "INVALID_ENUM", "es[0]"],
    ['"es":[1,null]', "WRONG_TYPE", "es[1]"],
    ['"byInt":{"x":true}', "WRONG_TYPE", 'byInt["x"]'],
    ['"byInt":{"1":true,"1.0":true}', "DUPLICATE_KEY", "by_int[1]"],
    ['"a":true,"b":true', "ONEOF_CONFLICT", "b"],
    ['"at":"2023-02-29T00:00:00Z"', "WRONG_TYPE", "at"],
    ['"at":"2024-01-01T00:00:00"', "WRONG_TYPE", "at"],
    ['"at":"0001-01-01T00:00:00+01:00"', "OUT_OF_RANGE", "at"],
    ['"took":"1.0000000001s"', "WRONG_TYPE", "took"],
    ['"took":"315576000001s"', "OUT_OF_RANGE", "took"],
    ['"mask":"foo_bar"', "WRONG_TYPE", "mask"],
    ['"any":{"e":1}', "WRONG_TYPE", 'any["@type"]'],
    [`"any":{${url("Nope")}}`, "UNKNOWN_SCHEMA", "any"],
    [`"any":{${url("Duration")}}`, "MISSING_FIELD", "any"],
    [`"any":{${url("M")},"a":true,"b":true}`, "ONEOF_CONFLICT", "any.b"],
  ])("refuses %s", (given, code, path) => {
    expect(() => codec.fromJson(`{${given}}`)).toThrow(expect.objectContaining({ code, path }));
  });

  it("passes over unknown fields and enum names when asked", () => {
    const lax = protobuf.codec(schema, "M", { extraKeys: "ignore" });
    const row = lax.fromJson('{"nope":{},"e":"TWO","es":["TWO","ONE"],"byText":{"k":"TWO"}}');
    expect(lax.toJson(row)).toBe('{"es":["ONE"]}');
  });

  it("shapes rows by the codec's options, and JSON by none of them", () => {
    const shaped = protobuf.codec(schema, "M", { fieldNames: "camel", int64: "bigint" });
    const row = shaped.fromJson('{"small_int":1,"big":"2"}');
    expect(row).toMatchObject({ smallInt: 1, big: 2n });
    expect(shaped.toJson(row)).toBe('{"smallInt":1,"big":"2"}');
  });
});

describe("toJson", () => {
  it.each([
    [{ at: { seconds: 253402300800 } }, "OUT_OF_RANGE", "at"],
    [{ at: { nanos: -1 } }, "OUT_OF_RANGE", "at"],
    [{ took: { seconds: 1, nanos: -1 } }, "OUT_OF_RANGE", "took"],
    [{ mask: { paths: ["a_1"] } }, "INEXACT", "mask"],
    [{ any_json: {} }, "MISSING_FIELD", "any_json"],
    [{ any_json: { number_value: NaN } }, "OUT_OF_RANGE", "any_json"],
    [{ any: { type_url: "x/a.B" } }, "UNKNOWN_SCHEMA", "any"],
    [{ any: { type_url: "x/google.protobuf.M", value: Uint8Array.of(8) } }, "TRUNCATED", "any.small_int"],
  ])("refuses %o, which JSON cannot hold", (row, code, path) => {
    expect(() => codec.toJson(row)).toThrow(expect.objectContaining({ name: "EncodeError", code, path }));
  });

  it("finds an Any's type in other schemas, and writes extensions in brackets", () => {
    const wide = protobuf.codec(schema, "Any", { json: { anyTypes: [protobuf.parse(SAMPLES.proto2)] } });
    const text = '{"@type":"x/old.Page","id":0,"[old.visit_count]":3}';
    expect(wide.toJson(wide.fromJson(text))).toBe(text);
  });

  it("holds an Any inside an Any to limits.depth", () => {
    const any = protobuf.codec(schema, "Any", { limits: { depth: 8 } });
    const nest = (levels) =>
      levels ? { type_url: "x/google.protobuf.Any", value: any.encode(nest(levels - 1)) } : {};
    expect(() => any.toJson(nest(9))).toThrow("limits.depth");
    expect(any.toJson(nest(8))).toContain('"value":{}');
  });

  it("keeps apart proto2 fields that share a JSON name", () => {
    const twins = protobuf.codec(
      protobuf.parse("message M { optional int32 a_b = 1; optional int32 aB = 2; }"),
      "M",
    );
    expect(twins.fromJson(twins.toJson({ a_b: 1, aB: 2 }))).toEqual({ a_b: 1, aB: 2 });
  });

  it("never prints a field under a key that reads as another field", () => {
    const message = (fields, json) =>
      protobuf.codec(protobuf.parse(`message M { ${fields} }`), "M", { json });
    const crossed = message(
      'optional int32 a = 1 [json_name = "b"]; optional int32 b = 2 [json_name = "a"];',
      {
        protoNames: true,
      },
    );
    expect(crossed.fromJson(crossed.toJson({ a: 1, b: 2 }))).toEqual({ a: 1, b: 2 });
    const hidden = message(
      'optional int32 a_b = 1; optional int32 aB = 2; optional int32 c = 3 [json_name = "a_b"];',
    );
    expect(() => hidden.toJson({ a_b: 1 })).toThrow("a_b: other fields have both of its names");
  });

  it("treats a look-alike of a well-known type as an ordinary message", () => {
    const own = protobuf.parse(
      'syntax = "proto3"; package google.protobuf; message Duration { string text = 1; }',
    );
    expect(protobuf.codec(own, "Duration").toJson({ text: "a" })).toBe('{"text":"a"}');
  });

  it("names the options when one is misspelled", () => {
    expect(() => protobuf.codec(schema, "M", { json: { defaults: true } })).toThrow("use emitDefaults");
  });
});
