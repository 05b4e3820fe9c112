import { JsonNumber, jsonKeys } from "../../../io/json/parse.js";
import { describable, isJsonObject, type Reading, scalarReader } from "../../../io/json/plain-scalar.js";
import { Fault, inField, inItem, quote, wrongType } from "../../../model/fault.js";
import { memoizeCompiler } from "../../../model/memoize.js";
import type { ExactEntries, Settings } from "../../../model/options.js";
import type { EnumType, MapType, RecordType, Type } from "../../../model/types.js";
import { ownKey, type Row, setKey } from "../../../model/values.js";
import type { AnyContents } from "./any.js";
import { fieldsByKey } from "./keys.js";
import { parseDuration, parseTimestamp } from "./time.js";
import { holdsNull, isNullValue, parseFieldMask, specialForm } from "./well-known.js";

/** From parsed JSON to an exact value, or a `Fault`. `undefined` is an enum name that is to be ignored. */
type Read = (json: unknown) => unknown;

const NUMBER_TEXT = /^-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

function requireObject(json: unknown): Row {
  if (isJsonObject(json)) return json;
  throw wrongType("an object", describable(json));
}

function extraKey(key: string, owner: string): unknown {
  const reason = `${owner} has no field ${quote(key)}; extraKeys: "ignore" drops it`;
  return inField(new Fault("EXTRA_KEY", reason), key);
}

/** Makes the function from parsed canonical JSON to an exact value, in which absent fields are undefined. */
export function canonicalReader(root: RecordType, settings: Settings, contents: AnyContents): Read {
  const ignoresUnknown = settings.extraKeys === "ignore";
  // Only unions look at what a reading notes, and Protobuf has none.
  const reading: Reading = { liberties: 0, losses: 0, outcomes: undefined };

  const compile = memoizeCompiler((type: Type): Read => {
    switch (type.kind) {
      case "optional":
        return compile(type.item);
      case "list":
        return listReader(compile(type.item));
      case "map":
        return mapReader(type);
      case "record":
        return specialReader(type) ?? messageReader(type);
      case "enum":
        return enumReader(type);
      default: {
        const read = scalarReader(type, settings);
        if (type.kind !== "int" && type.kind !== "float") return (json) => read(json, reading);
        return (json) =>
          read(typeof json === "string" && NUMBER_TEXT.test(json) ? new JsonNumber(json) : json, reading);
      }
    }
  });

  function enumReader(type: EnumType): Read {
    const readName = scalarReader(type, settings);
    const readNumber = compile({ kind: "int", bits: 32, signed: true });
    const names = new Set(type.members.map(({ name }) => name));
    const takesNull = isNullValue(type);
    return (json) => {
      if (json === null && takesNull) return 0;
      if (typeof json === "number" || typeof json === "bigint" || json instanceof JsonNumber)
        return readNumber(json);
      return ignoresUnknown && typeof json === "string" && !names.has(json)
        ? undefined
        : readName(json, reading);
    };
  }

  function mapReader({ key: keyType, value: valueType }: MapType): Read {
    const readKey = compile(keyType);
    const readValue = compile(valueType);
    const isBool = keyType.kind === "bool";
    return (json) => {
      const object = requireObject(json);
      const entries: ExactEntries = [];
      for (const text of jsonKeys(object)) {
        try {
          const key = readKey(isBool && (text === "true" || text === "false") ? text === "true" : text);
          const value = readValue(object[text]);
          if (value !== undefined) entries.push(key, value);
        } catch (error) {
          throw inItem(error, text);
        }
      }
      return entries;
    };
  }

  function messageReader(type: RecordType): Read {
    const byKey = new Map(
      Array.from(fieldsByKey(type), ([key, field]) => [
        key,
        { field, read: compile(field.type), takesNull: holdsNull(field.type) },
      ]),
    );
    return (json) => {
      const object = requireObject(json);
      const row: Row = {};
      for (const key of Object.keys(object)) {
        const found = byKey.get(key);
        if (!found) {
          if (ignoresUnknown) continue;
          throw extraKey(key, type.name);
        }
        const { field, read, takesNull } = found;
        const held = object[key];
        try {
          if (Object.hasOwn(row, field.name))
            throw new Fault("DUPLICATE_KEY", `${quote(field.name)} is there under both of its names`);
          setKey(row, field.name, held === null && !takesNull ? undefined : read(held));
        } catch (error) {
          throw inField(error, key);
        }
      }
      return row;
    };
  }

  function specialReader(type: RecordType): Read | undefined {
    switch (specialForm(type)) {
      case "Timestamp":
        return (json) => parseTimestamp(describable(json));
      case "Duration":
        return (json) => parseDuration(describable(json));
      case "FieldMask":
        return (json) => ({ paths: parseFieldMask(describable(json)) });
      case "Wrapper": {
        const [only] = type.fields;
        const read = compile(only.type);
        return (json) => ({ [only.name]: read(json) });
      }
      case "Value": {
        const kinds = type.fields.map((field) => ({ name: field.name, read: compile(field.type) }));
        return (json) => {
          const { name, read } = kinds[valueKind(json)];
          return { [name]: read(json) };
        };
      }
      case "Any":
        return readAny;
      default:
        return undefined;
    }
  }

  function readAny(json: unknown): Row {
    const object = requireObject(json);
    if (Object.keys(object).length === 0) return {};
    const url = ownKey(object, "@type");
    if (typeof url !== "string")
      throw inField(wrongType("the type URL of an Any", describable(url)), "@type");
    const type = contents.typeOf(url);
    const { "@type": _, ...fields } = object;
    const { value, ...others } = fields;
    let held: unknown = fields;
    // Some runtimes write an Empty as if it had a form of its own.
    if (specialForm(type) || (type.name === "google.protobuf.Empty" && value !== undefined)) {
      const [extra] = Object.keys(others);
      if (extra !== undefined && !ignoresUnknown) throw extraKey(extra, `an Any of ${type.name}`);
      if (value === undefined)
        throw new Fault("MISSING_FIELD", `an Any of ${type.name} needs the key "value"`);
      held = value;
    }
    return { type_url: url, value: contents.pack(type, compile(type)(held)) };
  }

  return compile(root);
}

/** Which field of a Value holds this JSON, by index. */
function valueKind(json: unknown): number {
  if (json === null) return 0;
  if (typeof json === "string") return 2;
  if (typeof json === "boolean") return 3;
  return isJsonObject(json) ? 4 : Array.isArray(json) ? 5 : 1;
}

function listReader(read: Read): Read {
  return (json) => {
    if (!Array.isArray(json)) throw wrongType("an array", describable(json));
    const items = json.map((item, index) => {
      try {
        return read(item);
      } catch (error) {
        throw inItem(error, index);
      }
    });
    return items.filter((item) => item !== undefined);
  };
}
