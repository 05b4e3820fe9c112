import { stringifyJson } from "../../io/json/stringify.js";
import { isTimeName } from "../../model/logical/iso.js";
import { type Annotated, type IntType, type MapType, mayBeNull, type Type } from "../../model/types.js";
import { NamePool, STYLES } from "../names.js";
import { DURATION_PARTS } from "../stand-ins.js";

type Json = Record<string, unknown>;

function integerRange({ bits, signed }: Pick<IntType, "bits" | "signed">): Json {
  const minimum = signed ? -(1n << BigInt(bits - 1)) : 0n;
  return { type: "integer", minimum, maximum: minimum + (1n << BigInt(bits)) - 1n };
}

const DAY = String.raw`(\d{4}|[+-]\d{6})-\d\d-\d\d`;
const TIME_OF_DAY = String.raw`\d\d:\d\d:\d\d(\.\d+)?`;
const TIME_TEXT: Record<string, Json> = {
  date: { format: "date" },
  timestamp: { format: "date-time" },
  // JSON Schema's own formats for these two require a time zone.
  time: { pattern: `^${TIME_OF_DAY}$` },
  local: { pattern: `^${DAY}T${TIME_OF_DAY}$` },
};

function closedObject(properties: [string, Json][], required: string[]): Json {
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    required,
    additionalProperties: false,
  };
}

function notes({ doc, deprecated }: Annotated): Json {
  return { description: doc, deprecated: deprecated === undefined ? undefined : true };
}

function keyNames({ key }: MapType): Json | undefined {
  if (key.kind === "bool") return { enum: ["true", "false"] };
  return key.kind === "int" ? { pattern: key.signed ? "^-?\\d+$" : "^\\d+$" } : undefined;
}

/** A JSON Schema (2020-12) for one row of plain JSON. */
export function printJsonSchema(root: Type): string {
  const names = new NamePool(STYLES.avroType);
  const references = new Map<Type, Json>([[root, { $ref: "#" }]]);
  const definitions = new Map<string, Json>();

  function refer(type: Type): Json {
    if ((type.kind !== "record" && type.kind !== "enum") || !type.name) return define(type);
    let reference = references.get(type);
    if (!reference) {
      const name = names.claim(type.name);
      reference = { $ref: `#/$defs/${name}` };
      references.set(type, reference);
      definitions.set(name, define(type));
    }
    return reference;
  }

  function define(type: Type): Json {
    switch (type.kind) {
      case "null":
        return { type: "null" };
      case "bool":
        return { type: "boolean" };
      case "int": {
        const name = type.logical?.name;
        if (name === undefined || !isTimeName(name)) return integerRange(type);
        return { anyOf: [{ type: "string", ...TIME_TEXT[name.split("-")[0]] }, integerRange(type)] };
      }
      case "float":
        return { anyOf: [{ type: "number" }, { enum: ["NaN", "Infinity", "-Infinity"] }] };
      case "string":
      case "bytes":
      case "fixed": {
        const name = type.logical?.name;
        if (name === "uuid") return { type: "string", format: "uuid" };
        if (name === "duration") {
          const part = integerRange({ bits: 32, signed: false });
          return closedObject(
            DURATION_PARTS.map((key) => [key, part]),
            DURATION_PARTS,
          );
        }
        if (name) return { type: "string", pattern: String.raw`^-?\d+(\.\d+)?(E[+-]\d+)?$` };
        if (type.kind === "string") return { type: "string" };
        const length = type.kind === "fixed" ? 4 * Math.ceil(type.size / 3) : undefined;
        return { type: "string", contentEncoding: "base64", minLength: length, maxLength: length };
      }
      case "enum": {
        const members = { enum: type.members.map(({ name }) => name) };
        return { ...notes(type), ...(type.open ? { anyOf: [members, { type: "integer" }] } : members) };
      }
      case "list":
        return { type: "array", items: refer(type.item) };
      case "map":
        return { type: "object", propertyNames: keyNames(type), additionalProperties: refer(type.value) };
      case "optional":
        return { anyOf: [{ type: "null" }, refer(type.item)] };
      case "union":
        return type.branches.length ? { anyOf: type.branches.map(refer) } : { not: {} };
      case "record": {
        const needed = type.fields.filter((field) =>
          field.number === undefined ? field.default === undefined && !mayBeNull(field.type) : field.required,
        );
        return {
          title: type.name || undefined,
          ...notes(type),
          ...closedObject(
            type.fields.map((field) => [field.name, { ...notes(field), ...refer(field.type) }]),
            needed.map(({ name }) => name),
          ),
        };
      }
    }
  }

  const schema = { $schema: "https://json-schema.org/draft/2020-12/schema", ...define(root) };
  const $defs = definitions.size ? Object.fromEntries(definitions) : undefined;
  return `${stringifyJson({ ...schema, $defs }, 2)}\n`;
}
