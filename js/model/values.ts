import { Fault, inField, quote, wrongType } from "./fault.js";

export type Row = Record<string, unknown>;

/** Where a Protobuf row keeps the bytes of fields that its schema lacks. */
export const UNKNOWN_KEY = "$unknown";

export type JsKind =
  | "null"
  | "boolean"
  | "number"
  | "bigint"
  | "string"
  | "bytes"
  | "date"
  | "array"
  | "map"
  | "object"
  | "other";

/** Goes by tags where `instanceof` would miss a value from another realm, as in Jest. */
export function kindOf(value: unknown): JsKind {
  if (typeof value === "string") return "string";
  if (typeof value === "number") return "number";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "bigint") return "bigint";
  if (value === null || value === undefined) return "null";
  if (Array.isArray(value)) return "array";
  if (value.constructor === Object) return "object";
  if (value instanceof Uint8Array) return "bytes";
  if (value instanceof Date) return "date";
  switch (Object.prototype.toString.call(value)) {
    case "[object Object]":
      return "object";
    case "[object Uint8Array]":
      return "bytes";
    case "[object Date]":
      return "date";
    case "[object Map]":
      return "map";
    case "[object Error]":
      return "object";
    default:
      return ArrayBuffer.isView(value) && !(value instanceof DataView) ? "array" : "other";
  }
}

export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || kindOf(value) === "bytes";
}

export function asRecord(value: unknown): Row {
  if (kindOf(value) !== "object") throw wrongType("an object", value);
  return value as Row;
}

/** Takes an array, or a typed array other than bytes. */
export function asList(value: unknown): ArrayLike<unknown> {
  if (!Array.isArray(value) && kindOf(value) !== "array") throw wrongType("an array", value);
  return value as ArrayLike<unknown>;
}

/** Sets a key that comes from data, where `__proto__` must stay an ordinary key. */
export function setKey(object: Row, key: string, value: unknown): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Whether every object inherits the key, as with `constructor`. */
export function isInheritedKey(key: string): boolean {
  return key in Object.prototype;
}

/** Reads an inherited key. */
export function ownKey(object: Row, key: string): unknown {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

export function findExtraKey(row: Row, keys: ReadonlySet<string>): string | undefined {
  return Object.keys(row).find((key) => !keys.has(key) && row[key] !== undefined);
}

export function refuseExtraKeys(row: Row, keys: ReadonlySet<string>): void {
  const extra = findExtraKey(row, keys);
  if (extra === undefined) return;
  const fault = new Fault(
    "EXTRA_KEY",
    `the schema has no field ${quote(extra)}; extraKeys: "ignore" drops it`,
  );
  throw inField(fault, extra);
}

/** The key of `{ [branch name]: value }`, if the value has that form. */
export function wrapperKey(value: unknown): string | undefined {
  if (kindOf(value) !== "object") return undefined;
  const keys = Object.keys(value as Row);
  return keys.length === 1 ? keys[0] : undefined;
}

/** A `Map` or an object as `[key, value, key, value, …]`. */
export function mapEntries(map: unknown): unknown[] {
  const entries: unknown[] = [];
  const kind = kindOf(map);
  if (kind === "object") {
    for (const key of Object.keys(map as Row)) entries.push(key, (map as Row)[key]);
  } else if (kind === "map") {
    for (const [key, value] of map as Map<unknown, unknown>) entries.push(key, value);
  } else {
    throw wrongType("a Map or an object", map);
  }
  return entries;
}

export function missingField(): Fault {
  return new Fault("MISSING_FIELD", "the field is missing, and it has no default");
}

export function duplicateKey(offset?: number): Fault {
  return new Fault("DUPLICATE_KEY", "the map has this key twice", offset);
}
