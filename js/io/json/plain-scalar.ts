import { platform } from "#platform/core";
import { Fault, outOfRange, quote, wrongType } from "../../model/fault.js";
import { type Int64, narrowInt64 } from "../../model/int64.js";
import { activeLogical, bindStep, conversionOf } from "../../model/logical/conversion.js";
import { formatIso, isTimeName, parseIso } from "../../model/logical/iso.js";
import type { Settings } from "../../model/options.js";
import type { BytesType, EnumType, FixedType, FloatType, IntType, Type } from "../../model/types.js";
import type { Row } from "../../model/values.js";
import { JsonNumber } from "./parse.js";

/** What reading one document has noticed so far. Unions choose between branches by it. */
export interface Reading {
  /** Parts that were taken although plain JSON is not written that way, such as a missing field. */
  liberties: number;
  /** Parts that were dropped or rounded. */
  losses: number;
  /** By union, what each array or object came to. */
  outcomes: Map<Type, Map<unknown, unknown>> | undefined;
}

/** From parsed JSON to an exact value, or a `Fault`. */
export type ReadJson = (json: unknown, reading: Reading) => unknown;

export function isJsonObject(json: unknown): json is Row {
  return typeof json === "object" && json !== null && !Array.isArray(json) && !(json instanceof JsonNumber);
}

/** What stands for a JSON value in a message. */
export function describable(json: unknown): unknown {
  return json instanceof JsonNumber ? json.value : json;
}

/** Takes `1.0` and `1e3` by their digits, since a double would hide a fraction far down. */
function wholeNumber({ text }: JsonNumber): Int64 {
  const [, sign, whole, fraction = "", exponent = "0"] =
    /^(-?)(\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(text) ?? [];
  const digits = (whole + fraction).replace(/^0+/, "");
  const kept = digits.length - fraction.length + Number(exponent);
  if (digits === "") return 0;
  if (kept <= 0 || /[^0]/.test(digits.slice(kept))) {
    throw new Fault("INEXACT", `expected an integer, found the number ${quote(text).slice(1, -1)}`);
  }
  if (kept > 20) throw outOfRange("an integer of at most 64 bits", Number(text));
  return narrowInt64(BigInt(sign + digits.slice(0, kept).padEnd(kept, "0")));
}

function intReader(type: IntType, settings: Settings): ReadJson {
  const highest = narrowInt64(2n ** BigInt(type.signed ? type.bits - 1 : type.bits) - 1n);
  const lowest = type.signed ? narrowInt64(-BigInt(highest) - 1n) : 0;
  const name = type.logical && isTimeName(type.logical.name) ? type.logical.name : undefined;
  const printsText = name !== undefined && activeLogical(type, settings) !== undefined;
  const takesDigits = type.bits === 64 && settings.int64 === "string";

  function otherForm(json: unknown, reading: Reading): Int64 {
    const isDigits = takesDigits && typeof json === "string" && /^-?\d{1,20}$/.test(json);
    if (typeof json === "string" && name && !isDigits) {
      if (!printsText) reading.liberties++;
      return parseIso(json, name);
    }
    reading.liberties++;
    if (isDigits) return narrowInt64(BigInt(json));
    if (json instanceof JsonNumber) return wholeNumber(json);
    throw wrongType(printsText ? `a ${name} in ISO 8601` : "an integer", json);
  }

  return (json, reading) => {
    const isInteger = Number.isInteger(json) || typeof json === "bigint";
    const value = isInteger ? (json as Int64) : otherForm(json, reading);
    if (value < lowest || value > highest) throw outOfRange(`an integer from ${lowest} to ${highest}`, value);
    if (isInteger && printsText && formatIso(value, name) !== undefined) reading.liberties++;
    return value === 0 ? 0 : value;
  };
}

function floatReader({ bits }: FloatType): ReadJson {
  return (json, reading) => {
    if (json === "NaN" || json === "Infinity" || json === "-Infinity") return Number(json);
    const given = json instanceof JsonNumber ? json.value : json;
    if (typeof given !== "number" && typeof given !== "bigint") throw wrongType("a number", json);
    const value = bits === 32 ? Math.fround(Number(given)) : Number(given);
    if (!Number.isFinite(value)) throw outOfRange(`a number that a float${bits} holds`, given);
    // A large double prints as an integer whose last digits are zeros, so it goes by its text.
    if (typeof given === "bigint" ? String(value) !== String(given) : value !== given) reading.losses++;
    return value;
  };
}

/** Standard or URL-safe, with or without padding. Platforms would pass over other characters. */
function bytesFromBase64(json: unknown): Uint8Array {
  if (typeof json === "string") {
    const padding = json.endsWith("==") ? 2 : json.endsWith("=") ? 1 : 0;
    const digits = json.slice(0, json.length - padding);
    if (!/[^\w+/-]/.test(digits) && (padding ? json.length % 4 === 0 : json.length % 4 !== 1)) {
      return platform.text.fromBase64(digits.replaceAll("-", "+").replaceAll("_", "/"));
    }
  }
  throw wrongType("bytes as base64 text", describable(json));
}

function bytesReader(type: BytesType | FixedType, settings: Settings): ReadJson {
  const logical = activeLogical(type, settings);
  const step = logical && conversionOf(type, { ...settings, logical: true })?.write;
  if (step) {
    const convert = bindStep(step);
    if (logical.name === "duration") return (json) => convert(describable(json));
    const isDecimal = logical.name !== "uuid";
    return (json, reading) => {
      const isNumber = typeof json === "number" || typeof json === "bigint" || json instanceof JsonNumber;
      if (!isNumber || !isDecimal) return convert(describable(json));
      reading.liberties++;
      return convert(json instanceof JsonNumber ? json.text : String(json));
    };
  }
  return (json, reading) => {
    const bytes = bytesFromBase64(json);
    if (type.kind === "fixed" && bytes.length !== type.size) throw wrongType(`${type.size} bytes`, bytes);
    if (!isUsualBase64(json as string, bytes)) reading.liberties++;
    return bytes;
  };
}

function isUsualBase64(text: string, bytes: Uint8Array): boolean {
  const tail = platform.text.toBase64(bytes.subarray(bytes.length - (bytes.length % 3)));
  return text.endsWith(tail) && !/[-_]/.test(text);
}

const LISTED_MEMBERS = 12;

function enumReader(type: EnumType): ReadJson {
  const names = new Set(type.members.map(({ name }) => name));
  const listed = type.members.slice(0, LISTED_MEMBERS).map(({ name }) => quote(name));
  const expected = `a member of ${type.name} (${listed.join(", ")}${names.size > LISTED_MEMBERS ? ", …" : ""})`;
  return (json) => {
    if (names.has(json as string) || (type.open && Number.isInteger(json))) return json;
    if (typeof json !== "string") throw wrongType(expected, describable(json));
    throw new Fault("INVALID_ENUM", `expected ${expected}, found ${quote(json)}`);
  };
}

function readerOf(expected: string, fits: (json: unknown) => boolean): ReadJson {
  return (json) => {
    if (fits(json)) return json;
    throw wrongType(expected, describable(json));
  };
}

export function scalarReader(type: Type, settings: Settings): ReadJson {
  switch (type.kind) {
    case "int":
      return intReader(type, settings);
    case "float":
      return floatReader(type);
    case "bytes":
    case "fixed":
      return bytesReader(type, settings);
    case "enum":
      return enumReader(type);
    case "string":
      return readerOf("a string", (json) => typeof json === "string");
    case "bool":
      return readerOf("true or false", (json) => typeof json === "boolean");
    default:
      return readerOf("null", (json) => json === null);
  }
}
