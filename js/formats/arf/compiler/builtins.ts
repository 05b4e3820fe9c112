import type { Type } from "../../../model/types.js";

export const BUILTINS: ReadonlyMap<string, Type> = /* @__PURE__ */ new Map<string, Type>([
  ["bool", { kind: "bool" }],
  ["string", { kind: "string" }],
  ["bytes", { kind: "bytes" }],
  ["int32", { kind: "int", bits: 32, signed: true }],
  ["int64", { kind: "int", bits: 64, signed: true }],
  ["int16", { kind: "int", bits: 16, signed: true }],
  ["int8", { kind: "int", bits: 8, signed: true }],
  ["uint32", { kind: "int", bits: 32, signed: false }],
  ["uint64", { kind: "int", bits: 64, signed: false }],
  ["uint16", { kind: "int", bits: 16, signed: false }],
  ["uint8", { kind: "int", bits: 8, signed: false }],
  ["float64", { kind: "float", bits: 64 }],
  ["float32", { kind: "float", bits: 32 }],
  ["timestamp", { kind: "int", bits: 64, signed: true, logical: { name: "timestamp-millis" } }],
]);

/** What other schema languages call the builtins, for suggestions. */
export const FOREIGN_NAMES: ReadonlyMap<string, string> = /* @__PURE__ */ new Map([
  ["boolean", "bool"],
  ["int", "int32"],
  ["long", "int64"],
  ["uint", "uint32"],
  ["float", "float32"],
  ["double", "float64"],
]);
