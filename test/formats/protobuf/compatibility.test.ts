import { describe, expect, it } from "vitest";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { SAMPLES } from "./support/samples.js";

const schemaOf = (body) =>
  protobuf.parse(
    `edition = "2023"; enum E { Z = 0; } message Sub { int32 x = 1; } ${/^(message|enum|service)/.test(body) ? body : `message M { ${body} }`}`,
  );
const breaks = (previous, next, options) =>
  protobuf
    .checkCompatibility(schemaOf(next), schemaOf(previous), options)
    .map(({ rule, path }) => `${rule} ${path}`);
const REQUIRED = "int32 a = 1 [features.field_presence = LEGACY_REQUIRED];";

describe("checkCompatibility", () => {
  it("finds nothing between a schema and itself", () => {
    for (const text of Object.values(SAMPLES))
      expect(protobuf.checkCompatibility(protobuf.parse(text), protobuf.parse(text), { json: true })).toEqual(
        [],
      );
  });

  it("allows a change of type exactly within the groups that share a wire form", () => {
    const groups = ["int32 uint32 int64 uint64 bool E", "sint32 sint64", "string bytes", "bytes Sub"]
      .concat("fixed32 sfixed32", "fixed64 sfixed64", "float", "double")
      .map((group) => group.split(" "));
    for (const from of groups.flat()) {
      for (const to of groups.flat()) {
        const allowed = groups.some((group) => group.includes(from) && group.includes(to));
        expect(breaks(`${from} a = 1;`, `${to} a = 1;`), `${from} to ${to}`).toEqual(
          allowed ? [] : ["field-type-changed M.a"],
        );
      }
    }
  });

  it.each([
    ["an added field", "", "int32 a = 1;"],
    ["a removed field", "int32 a = 1;", ""],
    ["a message removed with its field", "message M { A a = 1; } message A {}", ""],
    ["a renamed field", "int32 a = 1;", "int32 OBSOLETE_a = 1;"],
    ["one field moved into a new oneof", "int32 a = 1;", "oneof o { int32 a = 1; int32 b = 2; }"],
    [
      "a renamed and extended oneof",
      "oneof o { bool a = 1; bool b = 2; }",
      "oneof p { bool a = 1; bool b = 2; bool c = 3; }",
    ],
    [
      "a map spelled as its entries",
      "map<bool, Sub> a = 1;",
      "repeated P a = 1; message P { bool key = 1; Sub value = 2; }",
    ],
    [
      "a renamed message",
      "message M { A a = 1; } message A { A a = 1; }",
      "message M { B a = 1; } message B { B a = 1; }",
    ],
    [
      "a changed packing",
      "repeated bool a = 1;",
      "repeated bool a = 1 [features.repeated_field_encoding = EXPANDED];",
    ],
  ])("allows %s", (_, previous, next) => {
    expect(breaks(previous, next)).toEqual([]);
  });

  it.each([
    ["field-number-changed M.a", "int32 a = 1;", "int32 a = 2;"],
    ["field-type-changed M.b", "int32 a = 1;", "string b = 1;"],
    ["field-type-changed M.a", "Sub a = 1;", "Sub a = 1 [features.message_encoding = DELIMITED];"],
    ["field-type-changed M.a.value", "map<bool, float> a = 1;", "map<bool, double> a = 1;"],
    ["field-type-changed M.Own.x", "Sub a = 1;", "Own a = 1; message Own { string x = 1; }"],
    ["field-cardinality-changed M.a", "repeated int32 a = 1;", "int32 a = 1;"],
    ["reserved-number-reused M.a", "reserved 1 to 3;", "int32 a = 2;"],
    ["reserved-name-reused M.a", "reserved a;", "int32 a = 2;"],
    ["required-field-added M.a", "", REQUIRED],
    ["required-field-removed M.a", REQUIRED, ""],
    ["field-required-changed M.a", "int32 a = 1;", REQUIRED],
    [
      "field-moved-into-oneof M.a",
      "bool a = 1; oneof o { bool b = 2; }",
      "oneof o { bool a = 1; bool b = 2; }",
    ],
    ["field-moved-into-oneof M.b", "bool a = 1; bool b = 2;", "oneof o { bool a = 1; bool b = 2; }"],
    [
      "field-moved-out-of-oneof M.a",
      "oneof o { bool a = 1; bool b = 2; }",
      "bool a = 1; oneof o { bool b = 2; }",
    ],
    ["enum-number-changed F.B", "enum F { A = 0; B = 1; }", "enum F { A = 0; B = 2; }"],
    ["reserved-number-reused F.B", "enum F { A = 0; reserved 1; }", "enum F { A = 0; B = 1; }"],
    ["type-changed F", "enum F { A = 0; }", "message F {}"],
    ["message-removed M", "", "message N {}"],
    ["method-removed S.F", "service S { rpc F(Sub) returns (Sub); }", "service S {}"],
    [
      "method-streaming-changed S.F",
      "service S { rpc F(Sub) returns (Sub); }",
      "service S { rpc F(Sub) returns (stream Sub); }",
    ],
  ])("reports %s", (expected, previous, next) => {
    expect(breaks(previous, next)).toEqual([expected]);
  });

  it.each([
    ["json-name-changed M.b", "int32 a = 1;", "int32 b = 1;"],
    ["json-name-changed F.A", "enum F { A = 0; }", "enum F { B = 0; }"],
    ["json-type-changed M.a", "string a = 1;", "bytes a = 1;"],
  ])("reports %s only for JSON", (expected, previous, next) => {
    expect([breaks(previous, next), breaks(previous, next, { json: true })]).toEqual([[], [expected]]);
  });
});
