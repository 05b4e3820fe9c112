import { JsonNumber, jsonKeys } from "../../io/json/parse.js";
import { describable, isJsonObject } from "../../io/json/plain-scalar.js";
import { Fault, inField, inItem, outOfRange, quote, wrongType } from "../../model/fault.js";
import type { Settings } from "../../model/options.js";
import {
  describeType,
  type IntType,
  mayBeNull,
  type RecordType,
  type Type,
  type UnionType,
} from "../../model/types.js";
import { ownKey, type Row, setKey } from "../../model/values.js";
import type { MapValue } from "../map/scalars.js";
import { listMapper } from "../map/values.js";
import { isFloatName, isJsonInteger, type JsonKind, jsonKind } from "./infer.js";

// Reading by a schema that the user gave may round a float or take text for a time, as the schema says.
// An inferred schema says no such thing, so here a value fits only if it stays exactly what it was.

/** So many decimal digits always survive a float64 of the normal range. */
const SAFE_DIGITS = 15;
const MAX_PRECISION = 100;

function significantDigits(text: string): string {
  const digits = text.replace(/[eE].*|[-.]/g, "").replace(/^0+/, "");
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return digits.slice(0, end);
}

/** The float64 of a number, if that still has the digits that were written. */
function exactFloat(json: number | bigint | JsonNumber): number {
  if (typeof json === "number") return json;
  const text = json instanceof JsonNumber ? json.text : String(json);
  const value = Number(text);
  if (text.length <= SAFE_DIGITS && Math.abs(value) >= 1e-300 && Number.isFinite(value)) return value;
  if (String(value) === text) return value;
  const digits = significantDigits(text);
  if (digits === "") return value;
  const isKept =
    Number.isFinite(value) &&
    digits.length <= MAX_PRECISION &&
    [value.toPrecision(digits.length), String(value)].some(
      (printed) => significantDigits(printed) === digits,
    );
  if (isKept) return value;
  throw new Fault("INEXACT", `a float64 would round ${quote(text).slice(1, -1)}`);
}

function holdsInteger({ signed }: IntType, json: unknown): boolean {
  if (!isJsonInteger(json)) return false;
  return signed
    ? typeof json === "number" || BigInt.asIntN(64, json) === json
    : json >= 0 && json < 2n ** 64n;
}

const KINDS: Partial<Record<Type["kind"], JsonKind>> = {
  int: "number",
  float: "number",
  list: "array",
  map: "object",
  record: "object",
};

/** Turns parsed JSON into exact values of a type from `inferType`, or throws a `Fault`. */
export function inferredReader(root: Type, { extraKeys, invalidUtf8 }: Settings): MapValue {
  function fitText(json: unknown): string {
    if (typeof json !== "string") throw wrongType("a string", describable(json));
    if (json.isWellFormed() || invalidUtf8 === "replace") return json.toWellFormed();
    throw new Fault("INVALID_UTF8", "the string has a lone surrogate, which UTF-8 cannot hold");
  }

  function unionFitter(type: UnionType): MapValue {
    const fitters = type.branches.map(fitter);
    const branches = new Map(type.branches.map(({ kind }, branch) => [KINDS[kind] ?? kind, branch]));
    const integer = type.branches.findIndex(({ kind }) => kind === "int");
    return (json) => {
      const isInteger = integer >= 0 && holdsInteger(type.branches[integer] as IntType, json);
      const branch = isInteger
        ? integer
        : (branches.get(jsonKind(json)) ?? (isFloatName(json) ? branches.get("number") : undefined));
      if (branch === undefined) throw wrongType(describeType(type), describable(json));
      return { branch, value: fitters[branch](json) };
    };
  }

  function recordFitter(type: RecordType): MapValue {
    const fields = type.fields.map(({ name, type }) => ({
      name,
      read: fitter(type),
      isNeeded: !mayBeNull(type),
    }));
    const known = new Set(fields.map(({ name }) => name));
    return (json) => {
      if (!isJsonObject(json)) throw wrongType("an object", describable(json));
      const row: Row = {};
      let found = 0;
      for (const { name, read, isNeeded } of fields) {
        const held = ownKey(json, name);
        if (held !== undefined) found++;
        try {
          if (held === undefined && isNeeded) throw new Fault("MISSING_FIELD", "the field is missing");
          setKey(row, name, read(held ?? null));
        } catch (error) {
          throw inField(error, name);
        }
      }
      if (extraKeys === "ignore" || Object.keys(json).length === found) return row;
      const extra = Object.keys(json).find((key) => !known.has(key)) as string;
      throw inField(new Fault("EXTRA_KEY", `the field ${quote(extra)} is new`), extra);
    };
  }

  function mapFitter(read: MapValue): MapValue {
    return (json) => {
      if (!isJsonObject(json)) throw wrongType("an object", describable(json));
      return jsonKeys(json).flatMap((key) => {
        try {
          return [fitText(key), read(json[key])];
        } catch (error) {
          throw inItem(error, key);
        }
      });
    };
  }

  function fitter(type: Type): MapValue {
    switch (type.kind) {
      case "optional": {
        const read = fitter(type.item);
        return (json) => (json === null ? null : read(json));
      }
      case "union":
        return unionFitter(type);
      case "record":
        return recordFitter(type);
      case "map":
        return mapFitter(fitter(type.value));
      case "list": {
        const read = listMapper(fitter(type.item));
        return (json) => {
          if (!Array.isArray(json)) throw wrongType("an array", describable(json));
          return read(json);
        };
      }
      case "string":
        return fitText;
      default:
        return scalarFitter(type);
    }
  }

  return fitter(root);
}

function scalarFitter(type: Type): MapValue {
  switch (type.kind) {
    case "int":
      return (json) => {
        if (holdsInteger(type, json)) return json;
        if (isJsonInteger(json)) throw outOfRange(describeType(type), json);
        if (json instanceof JsonNumber && /^-?[1-9]\d{0,14}\.0+$|^0\.0+$/.test(json.text)) return json.value;
        throw wrongType("an integer", describable(json));
      };
    case "float":
      return (json) => {
        if (jsonKind(json) === "number") return exactFloat(json as number);
        if (isFloatName(json)) return Number(json);
        throw wrongType("a number", json);
      };
    default:
      return (json) => {
        if (jsonKind(json) === type.kind) return json;
        throw wrongType("true or false", describable(json));
      };
  }
}
