import type { JsonMapping } from "../../engine/codec.js";
import { jsonFloat, jsonString } from "../../engine/json/text.js";
import { lazy } from "../../engine/lazy.js";
import { didYouMean } from "../../io/diagnostics/suggest.js";
import { JsonNumber, jsonKeys, parseJson } from "../../io/json/parse.js";
import { EncodeError } from "../../model/errors.js";
import { Fault, inField, inItem, publicError, quote, wrongType } from "../../model/fault.js";
import { guardStack } from "../../model/limits.js";
import { memoizeCompiler } from "../../model/memoize.js";
import type { ExactBranch, ExactEntries, Settings } from "../../model/options.js";
import type { OptionalType, RecordType, Type, UnionType } from "../../model/types.js";
import { ownKey, type Row, refuseExtraKeys, setKey } from "../../model/values.js";
import { describeAvro } from "./match.js";
import { avroName, branchesOf } from "./schema/names.js";

/** The specification's "JSON Encoding", between text and exact values. */
export function avroJson(type: Type, settings: Settings): JsonMapping {
  const { limits } = settings;
  const write = lazy(() => writeCompiler()(type));
  const read = lazy(() => readCompiler(settings)(type));
  return {
    stringify: (value) => guardStack(() => write()(value)),
    parse(text) {
      // Each level of a value may have a union's wrapper around it.
      const json = parseJson(text, { numberText: true, limits, depth: 2 * limits.depth + 1 });
      try {
        return read()(json);
      } catch (error) {
        throw publicError(error, EncodeError);
      }
    },
  };
}

type Write = (value: unknown) => string;

const CHARACTERS_PER_CALL = 4096;

/** Bytes are text with one code point for each. */
function writeBytes(value: unknown): string {
  const bytes = value as Uint8Array;
  let text = "";
  for (let at = 0; at < bytes.length; at += CHARACTERS_PER_CALL) {
    text += String.fromCharCode(...bytes.subarray(at, at + CHARACTERS_PER_CALL));
  }
  return jsonString(text);
}

function writeCompiler(): (type: Type) => Write {
  const compile = memoizeCompiler((type: Type): Write => {
    switch (type.kind) {
      case "float":
        return jsonFloat as Write;
      case "string":
      case "enum":
        return jsonString as Write;
      case "bytes":
      case "fixed":
        return writeBytes;
      case "optional": {
        const write = wrapped(type.item, avroName(type.item));
        return (value) => (value === null ? "null" : write(value));
      }
      case "union": {
        const writes = type.branches.map((branch, index) => wrapped(branch, type.names[index]));
        return (value) => writes[(value as ExactBranch).branch]((value as ExactBranch).value);
      }
      case "list": {
        const write = compile(type.item);
        return (value) => `[${(value as unknown[]).map((item) => write(item)).join()}]`;
      }
      case "map": {
        const write = compile(type.value);
        return (value) => {
          const entries = value as ExactEntries;
          const members: string[] = [];
          for (let i = 0; i < entries.length; i += 2) {
            members.push(`${jsonString(entries[i] as string)}:${write(entries[i + 1])}`);
          }
          return `{${members.join()}}`;
        };
      }
      case "record": {
        const members = type.fields.map(({ name, type: inner }) => {
          const [label, write] = [`${jsonString(name)}:`, compile(inner)];
          return (row: Row) => label + write(row[name]);
        });
        return (value) => `{${members.map((write) => write(value as Row)).join()}}`;
      }
      default:
        return String;
    }
  });

  function wrapped(branch: Type, name: string): Write {
    if (branch.kind === "null") return String;
    const [label, write] = [`{${jsonString(name)}:`, compile(branch)];
    return (value) => `${label}${write(value)}}`;
  }

  return compile;
}

type Read = (json: unknown) => unknown;

function plain(json: unknown): unknown {
  return json instanceof JsonNumber ? json.value : json;
}

function isObject(json: unknown): json is Row {
  return typeof json === "object" && json !== null && !Array.isArray(json) && !(json instanceof JsonNumber);
}

function asObject(json: unknown): Row {
  if (!isObject(json)) throw wrongType("an object", plain(json));
  return json;
}

/** `1.0` and `1e3` are integers too, and are read from their digits so that nothing rounds. */
function readInteger(json: unknown): unknown {
  if (!(json instanceof JsonNumber)) return json;
  const [, whole, fraction = "", exponent = 0] = /^(-?\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(json.text) ?? [];
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  if (!/[1-9]/.test(digits)) return 0;
  if (!Number.isFinite(json.value) || /[1-9]/.test(digits.slice(Math.max(point, 0)))) {
    const code = Number.isFinite(json.value) ? "INEXACT" : "OUT_OF_RANGE";
    throw new Fault(code, `expected an integer, found ${quote(json.text).slice(1, -1)}`);
  }
  return BigInt(digits.slice(0, point).padEnd(point, "0"));
}

function readFloat(json: unknown): unknown {
  if (json === "NaN" || json === "Infinity" || json === "-Infinity") return Number(json);
  if (typeof json !== "bigint" && !(json instanceof JsonNumber)) return json;
  const value = Number(plain(json));
  if (!Number.isFinite(value)) throw new Fault("OUT_OF_RANGE", "the number is too large for a double");
  return value;
}

function readBytes(json: unknown): Uint8Array {
  if (typeof json !== "string" || /[\u0100-\uffff]/.test(json)) {
    throw wrongType("bytes as a string of the characters U+0000 to U+00FF", plain(json));
  }
  const bytes = new Uint8Array(json.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = json.charCodeAt(at);
  return bytes;
}

/** Only changes the shape. Writing the result checks the scalars, and fills in the missing fields. */
function readCompiler(settings: Settings): (type: Type) => Read {
  const compile = memoizeCompiler((type: Type): Read => {
    switch (type.kind) {
      case "int":
        return readInteger;
      case "float":
        return readFloat;
      case "bytes":
      case "fixed":
        return readBytes;
      case "optional":
      case "union":
        return union(type);
      case "list": {
        const read = compile(type.item);
        return (json) => {
          if (!Array.isArray(json)) throw wrongType("an array", plain(json));
          return json.map((item, index) => readPart(read, item, inItem, index));
        };
      }
      case "map": {
        const read = compile(type.value);
        return (json) => {
          const object = asObject(json);
          return jsonKeys(object).reduce<ExactEntries>((entries, key) => {
            entries.push(key, readPart(read, object[key], inItem, key));
            return entries;
          }, []);
        };
      }
      case "record":
        return record(type);
      default:
        return plain;
    }
  });

  function record({ fields }: RecordType): Read {
    const reads = new Map(fields.map(({ name, type }) => [name, compile(type)]));
    const names = new Set(reads.keys());
    return (json) => {
      const object = asObject(json);
      if (settings.extraKeys !== "ignore") refuseExtraKeys(object, names);
      const row: Row = {};
      for (const [name, read] of reads) {
        const member = ownKey(object, name);
        if (member !== undefined) setKey(row, name, readPart(read, member, inField, name));
      }
      return row;
    };
  }

  function union(type: OptionalType | UnionType): Read {
    const branches = branchesOf(type) ?? [];
    const names = type.kind === "union" ? type.names : branches.map(avroName);
    const indexes = new Map(names.map((name, index) => [name, index]));
    const reads = branches.map(compile);
    const expected = `${describeAvro(type)}, written as null or as {"name of the branch": value}`;
    return (json) => {
      const keys = isObject(json) ? Object.keys(json) : json === null ? ["null"] : [];
      const branch = keys.length === 1 ? indexes.get(keys[0]) : undefined;
      if (branch === undefined) {
        const { code, reason } = wrongType(expected, plain(json));
        throw new Fault(code, reason + (keys.length === 1 ? didYouMean(keys[0], names) : ""));
      }
      const value = json === null ? null : reads[branch]((json as Row)[keys[0]]);
      if (type.kind === "union") return { branch, value };
      // An optional has no wrapper to keep {"string": null} apart from null.
      if ((value === null) !== (branches[branch].kind === "null")) throw wrongType(keys[0], value);
      return value;
    };
  }

  return compile;
}

function readPart<Key>(read: Read, json: unknown, within: (error: unknown, key: Key) => unknown, key: Key) {
  try {
    return read(json);
  } catch (error) {
    throw within(error, key);
  }
}
