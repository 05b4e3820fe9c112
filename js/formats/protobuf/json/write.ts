import { platform } from "#platform/core";
import { jsonFloat, jsonString } from "../../../engine/json/text.js";
import type { WriteJson } from "../../../engine/json/write-plain.js";
import { Fault, inField, inItem, outOfRange } from "../../../model/fault.js";
import { memoizeCompiler } from "../../../model/memoize.js";
import type { ExactEntries } from "../../../model/options.js";
import type { EnumType, Field, RecordType, Type } from "../../../model/types.js";
import type { Row } from "../../../model/values.js";
import type { AnyContents } from "./any.js";
import { fieldsByKey } from "./keys.js";
import { formatDuration, formatTimestamp, type Time } from "./time.js";
import { formatFieldMask, isNullValue, specialForm } from "./well-known.js";

/** How `toJson` prints. `fromJson` takes every form, whatever these say. */
export interface JsonStyle {
  /** Print zero values, empty lists and empty maps too. An absent field is still left out. Default `false`. */
  emitDefaults?: boolean;
  /** Use the declared field names as keys, not lowerCamelCase or `json_name`. Default `false`. */
  protoNames?: boolean;
  /** Print enums as numbers. Default `false`. */
  enumsAsIntegers?: boolean;
}

/** Makes the test for the value that a field has when it is not on the wire. */
function unsetTest({ type, required }: Field, emitDefaults = false): (value: unknown) => boolean {
  if (required || emitDefaults || type.kind === "optional") return (value) => value === null;
  if (type.kind === "enum") {
    const zero = type.members.find(({ value }) => value === 0)?.name;
    return (value) => value === zero;
  }
  return (value) => value === false || Object.is(value, 0) || (value as ArrayLike<unknown>).length === 0;
}

function enumWriter(type: EnumType, asIntegers = false): WriteJson {
  const texts = new Map(
    type.members.map(({ name, value }) => [
      name,
      isNullValue(type) ? "null" : asIntegers ? String(value) : jsonString(name),
    ]),
  );
  return (value) => texts.get(value as string) ?? String(value);
}

/** Makes the function from an exact value to its canonical JSON. It throws a `Fault`. */
export function canonicalWriter(root: RecordType, style: JsonStyle, contents: AnyContents): WriteJson {
  const compile = memoizeCompiler((type: Type): WriteJson => {
    switch (type.kind) {
      case "int":
        return type.bits === 64 ? (value) => `"${value}"` : String;
      case "float":
        return jsonFloat as WriteJson;
      case "string":
        return jsonString as WriteJson;
      case "bytes":
        return (value) => `"${platform.text.toBase64(value as Uint8Array)}"`;
      case "enum":
        return enumWriter(type, style.enumsAsIntegers);
      case "optional":
        return compile(type.item);
      case "list": {
        const write = compile(type.item);
        return (value) =>
          `[${(value as unknown[]).map((item, index) => writeItem(write, item, index)).join()}]`;
      }
      case "map":
        return mapWriter(compile(type.value));
      case "record":
        return specialWriter(type) ?? messageWriter(type);
      default:
        return String;
    }
  });

  function messageWriter(type: RecordType): WriteJson {
    const byKey = fieldsByKey(type);
    const fields = [...type.fields]
      .sort((a, b) => (a.number as number) - (b.number as number))
      .map((field) => {
        const { name, jsonName = name } = field;
        // A key that would be read as another field gives way to the field's other name.
        const keys = style.protoNames ? [name, jsonName] : [jsonName, name];
        const key = keys.find((each) => byKey.get(each) === field);
        return {
          name,
          label: `${jsonString(key ?? name)}:`,
          write: key === undefined ? refuseKeyless : compile(field.type),
          isUnset: unsetTest(field, style.emitDefaults),
        };
      });
    return (value) => {
      let text = "";
      for (const { name, label, write, isUnset } of fields) {
        const held = (value as Row)[name];
        if (isUnset(held)) continue;
        try {
          text += `${text && ","}${label}${write(held)}`;
        } catch (error) {
          throw inField(error, name);
        }
      }
      return `{${text}}`;
    };
  }

  function specialWriter(type: RecordType): WriteJson | undefined {
    switch (specialForm(type)) {
      case "Timestamp":
        return (value) => `"${formatTimestamp(value as Time)}"`;
      case "Duration":
        return (value) => `"${formatDuration(value as Time)}"`;
      case "FieldMask":
        return (value) => jsonString(formatFieldMask((value as Row).paths as string[]));
      case "Wrapper": {
        const [only] = type.fields;
        const write = compile(only.type);
        return (value) => write((value as Row)[only.name]);
      }
      case "Value":
        return valueWriter(type);
      case "Any":
        return writeAny;
      default:
        return undefined;
    }
  }

  function valueWriter({ fields }: RecordType): WriteJson {
    const kinds = fields.map(({ name, type }) => ({ name, write: compile(type) }));
    return (value) => {
      const row = value as Row;
      const kind = kinds.find(({ name }) => row[name] !== null);
      if (!kind)
        throw new Fault("MISSING_FIELD", "a Value needs one of its fields set; for null, set null_value");
      if (!Number.isFinite(row.number_value ?? 0))
        throw outOfRange("a finite number in a Value", row.number_value);
      return kind.name === "null_value" ? "null" : kind.write(row[kind.name]);
    };
  }

  function writeAny(value: unknown): string {
    const { type_url: url, value: bytes } = value as { type_url: string; value: Uint8Array };
    if (!url && bytes.length === 0) return "{}";
    const type = contents.typeOf(url);
    const text = contents.unpack(type, bytes, compile(type));
    const rest = specialForm(type) ? `,"value":${text}}` : text === "{}" ? "}" : `,${text.slice(1)}`;
    return `{"@type":${jsonString(url)}${rest}`;
  }

  return compile(root);
}

function refuseKeyless(): never {
  throw new Fault("DUPLICATE_KEY", "other fields have both of its names in JSON; give it another json_name");
}

function writeItem(write: WriteJson, value: unknown, key: unknown): string {
  try {
    return write(value);
  } catch (error) {
    throw inItem(error, key);
  }
}

function mapWriter(write: WriteJson): WriteJson {
  return (value) => {
    const entries = value as ExactEntries;
    let text = "";
    for (let i = 0; i < entries.length; i += 2)
      text += `${i ? "," : ""}${jsonString(String(entries[i]))}:${writeItem(write, entries[i + 1], entries[i])}`;
    return `{${text}}`;
  };
}
