import { Fault } from "../../model/fault.js";
import { asRecord, kindOf, type Row } from "../../model/values.js";

const UNUSUAL = /* @__PURE__ */ new Fault("UNUSUAL", "generated code leaves this value to the interpreter");

/** Generated code handles the usual shapes. This hands the whole value to the interpreter instead. */
export function giveUp(): never {
  throw UNUSUAL;
}

/** The keys of a plain object that stands for a map. */
export function objectKeys(value: unknown): string[] {
  return kindOf(value) === "object" ? Object.keys(value as Row) : giveUp();
}

/** Checks a row, and returns a constructor that marks others like it. */
export function recordClass(value: unknown): unknown {
  const row = asRecord(value);
  // Other instances of such a class may be of another kind.
  if (Symbol.toStringTag in row || Symbol.iterator in row) return Object;
  const made: unknown = row.constructor;
  return typeof made === "function" && made.prototype === Object.getPrototypeOf(value) ? made : Object;
}

export function asMap(value: unknown): Map<unknown, unknown> {
  return value instanceof Map ? value : giveUp();
}

export function flattenMap(map: Map<unknown, unknown>): unknown[] {
  return [...map].flat();
}
