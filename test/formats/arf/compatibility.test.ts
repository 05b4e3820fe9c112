import { describe, expect, it } from "vitest";
import * as arf from "../../../js/formats/arf/index.js";

const breaks = (before, after) =>
  arf
    .checkCompatibility(arf.parse(`package t; ${after}`), arf.parse(`package t; ${before}`))
    .map(({ rule, path }) => `${rule} ${path}`);
const struct = (fields) => `struct S { ${fields} }`;
const enumOf = (members) => `enum E { ${members} }`;
const service = (methods) => `struct A {} struct B {} service V { ${methods} }`;

describe("checkCompatibility", () => {
  it.each([
    ["an appended optional field", struct("a bool;"), struct("a bool; b optional<bool>;")],
    ["a deprecated field", struct("a bool;"), struct("@deprecated a bool;")],
    ["a renamed field", struct("a bool; b int8;"), struct("c bool; b int8;")],
    ["a recursive struct", struct("a array<S>;"), struct("a array<S>;")],
    ["new and reordered members", enumOf("A = 1; B = 2;"), enumOf("C = 9; B = 0x2; A = 1;")],
    ["a new alias", enumOf("A = 1;"), enumOf("B = 1; A = 1;")],
    ["a dropped alias", enumOf("A = 1; B = 1;"), enumOf("A = 1;")],
    ["a new method and a renamed parameter", service("M(a A);"), service("M(b A); N();")],
  ])("allows %s", (_, before, after) => {
    expect(breaks(before, after)).toEqual([]);
  });

  it.each([
    [
      "an appended required field",
      struct("a bool;"),
      struct("a bool; b bool;"),
      ["required-field-added t.S.b"],
    ],
    ["a removed last field", struct("a bool; b bool;"), struct("a bool;"), ["field-removed t.S.b"]],
    [
      "a removed first field",
      struct("a bool; b bool;"),
      struct("b bool;"),
      ["field-removed t.S.a", "field-moved t.S.b"],
    ],
    [
      "swapped fields",
      struct("a bool; b bool;"),
      struct("b bool; a bool;"),
      ["field-moved t.S.a", "field-moved t.S.b"],
    ],
    ["an inserted field", struct("a bool;"), struct("b optional<bool>; a bool;"), ["field-moved t.S.a"]],
    ["a widened integer", struct("a int32;"), struct("a int64;"), ["field-type-changed t.S.a"]],
    ["a timestamp made an int64", struct("a timestamp;"), struct("a int64;"), ["field-type-changed t.S.a"]],
    [
      "a changed map key",
      struct("a map<int8, S>;"),
      struct("a map<uint8, S>;"),
      ["field-type-changed t.S.a"],
    ],
    ["a field renamed and retyped", struct("a bool;"), struct("b string;"), ["field-type-changed t.S.a"]],
    ["a field made optional", struct("a bool;"), struct("a optional<bool>;"), ["field-made-optional t.S.a"]],
    ["a field made required", struct("a optional<bool>;"), struct("a bool;"), ["field-made-required t.S.a"]],
    [
      "a change in a nested struct",
      struct("struct I { a bool; }"),
      struct("struct I {}"),
      ["field-removed t.S.I.a"],
    ],
    ["a changed discriminant", enumOf("A = 1;"), enumOf("A = 2;"), ["enum-value-changed t.E.A"]],
    ["a removed discriminant", enumOf("A = 1; B = 2;"), enumOf("A = 1;"), ["enum-value-removed t.E.B"]],
    ["a reassigned discriminant", enumOf("A = 1;"), enumOf("B = 1;"), ["enum-value-reassigned t.E.A"]],
    ["a removed type", struct(""), "", ["type-removed t.S"]],
    ["a struct made an enum", struct(""), "enum S {}", ["type-kind-changed t.S"]],
    ["a removed service", "service V {}", "", ["service-removed t.V"]],
    [
      "a renamed method, whose identifier changes",
      service("M();"),
      service("N();"),
      ["method-removed t.V.M"],
    ],
    ["a changed form", service("M() -> A;"), service("M() -> stream A;"), ["method-form-changed t.V.M"]],
    [
      "a changed stream",
      service("M(stream A);"),
      service("M(stream B);"),
      ["method-signature-changed t.V.M"],
    ],
    ["an appended input", service("M(a A);"), service("M(a A, b B);"), ["method-value-added t.V.M"]],
    ["a removed output", service("M() -> (A, B);"), service("M() -> A;"), ["method-signature-changed t.V.M"]],
  ])("reports %s", (_, before, after, expected) => {
    expect(breaks(before, after)).toEqual(expected);
  });

  it("allows any change under a new package version", () => {
    const [before, after] = [`package v1; ${struct("a bool;")}`, `package v2; ${struct("a string;")}`];
    expect(arf.checkCompatibility(arf.parse(after), arf.parse(before))).toEqual([]);
  });

  it("compares imported packages too", () => {
    const withImport = (fields) =>
      arf.parse('package t; import "c";', { resolveImport: () => `package c; ${struct(fields)}` });
    expect(arf.checkCompatibility(withImport(""), withImport("a bool;"))).toMatchObject([{ path: "c.S.a" }]);
  });
});
