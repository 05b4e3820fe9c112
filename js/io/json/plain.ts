import type { JsonMapping } from "../../engine/codec.js";
import { plainJsonWriter } from "../../engine/json/write-plain.js";
import { lazy } from "../../engine/lazy.js";
import { EncodeError } from "../../model/errors.js";
import { inField, inItem, publicError, wrongType } from "../../model/fault.js";
import { guardStack, type Limits } from "../../model/limits.js";
import { memoizeCompiler } from "../../model/memoize.js";
import type { ExactEntries, Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import { type MapType, mayBeNull, type RecordType, type Type } from "../../model/types.js";
import { missingField, ownKey, type Row, refuseExtraKeys, setKey } from "../../model/values.js";
import { type JsonOptions, jsonKeys, parseJson } from "./parse.js";
import { describable, isJsonObject, type Reading, type ReadJson, scalarReader } from "./plain-scalar.js";
import { unionReader } from "./plain-union.js";

/** How text must be parsed for `plainJsonReader`. */
export function plainJsonOptions(limits: Limits): JsonOptions {
  // A union's wrapper adds a level that values do not have. The writer holds values to the limit itself.
  return { numberText: true, limits, depth: 2 * limits.depth + 2 };
}

/**
 * Makes the function from parsed plain JSON (see `plainJsonOptions`) to an exact value. A missing field stays
 * undefined, for the writer to fill. It throws an `EncodeError` with the path.
 */
export function plainJsonReader(root: Type, settings: Settings): (json: unknown) => unknown {
  const compile = memoizeCompiler((type: Type): ReadJson => {
    switch (type.kind) {
      case "optional": {
        const read = compile(type.item);
        return (json, reading) => (json === null ? null : read(json, reading));
      }
      case "union":
        return unionReader(type, type.branches.map(compile));
      case "list":
        return listReader(compile(type.item));
      case "map":
        return mapReader(type);
      case "record":
        return recordReader(type);
      default:
        return scalarReader(type, settings);
    }
  });

  function mapReader(type: MapType): ReadJson {
    const readKey = scalarReader(type.key, settings);
    const readValue = compile(type.value);
    return (json, reading) => {
      if (!isJsonObject(json)) throw wrongType("an object", describable(json));
      const entries: ExactEntries = [];
      for (const key of jsonKeys(json)) {
        try {
          entries.push(readKey(keyAsJson(key, type.key), reading), readValue(json[key], reading));
        } catch (error) {
          throw inItem(error, key);
        }
      }
      return entries;
    };
  }

  function recordReader(type: RecordType): ReadJson {
    const keys = fieldKeys(type, settings);
    const known = new Set(keys);
    const ignoresExtra = settings.extraKeys === "ignore" && !type.box;
    const fields = type.fields.map((field, index) => ({
      name: field.name,
      key: keys[index],
      read: compile(field.type),
      // A tagged field that is absent has its zero value.
      isNeeded:
        field.number === undefined ? field.default === undefined && !mayBeNull(field.type) : field.required,
    }));
    return (json, reading) => {
      if (!isJsonObject(json)) throw wrongType("an object", describable(json));
      const row: Row = {};
      let found = 0;
      let missing: string | undefined;
      for (const { name, key, read, isNeeded } of fields) {
        const held = ownKey(json, key);
        if (held === undefined) {
          if (isNeeded) missing ??= key;
          reading.liberties++;
          continue;
        }
        found++;
        try {
          setKey(row, name, read(held, reading));
        } catch (error) {
          throw inField(error, key);
        }
      }
      if (Object.keys(json).length > found) {
        if (!ignoresExtra) refuseExtraKeys(json, known);
        reading.losses++;
      }
      if (missing !== undefined) throw inField(missingField(), missing);
      return row;
    };
  }

  const read = guardStack(() => compile(root));
  return (json) => {
    const reading: Reading = { liberties: 0, losses: 0, outcomes: undefined };
    try {
      return read(json, reading);
    } catch (error) {
      throw publicError(error, EncodeError);
    }
  };
}

function listReader(read: ReadJson): ReadJson {
  return (json, reading) => {
    if (!Array.isArray(json)) throw wrongType("an array", describable(json));
    const items: unknown[] = [];
    try {
      for (const item of json) items.push(read(item, reading));
    } catch (error) {
      throw inItem(error, items.length);
    }
    return items;
  };
}

/** An object's keys are always text. This gives the JSON value that the text stands for. */
function keyAsJson(key: string, { kind }: Type): unknown {
  if (kind === "bool") return key === "true" ? true : key === "false" ? false : key;
  return (kind === "int" || kind === "enum") && /^(0|-?[1-9]\d{0,29})$/.test(key) ? parseJson(key) : key;
}

/** Plain JSON, which is the same for every format. */
export function plainJson(type: Type, settings: Settings): JsonMapping {
  const writer = lazy(() => plainJsonWriter(type, settings));
  const reader = lazy(() => plainJsonReader(type, settings));
  const options = plainJsonOptions(settings.limits);
  return {
    stringify: (value) => guardStack(() => writer()(value)),
    parse: (text) => reader()(parseJson(text, options)),
  };
}
