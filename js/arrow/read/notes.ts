// Field metadata that says more than the Arrow type does. A note that is not understood is passed over.
import { Fault, quote } from "../../model/fault.js";
import { bigDecimalToBytes, decimalToBytes, MAX_PLAIN_SCALE } from "../../model/logical/decimal.js";
import type { EnumMember } from "../../model/types.js";
import { ENUM_KEY, EXTENSION_KEY, LOGICAL_KEY, UUID_EXTENSION } from "../format.js";
import type { TypeReader } from "./body.js";
import { converted } from "./scalars.js";

function parseNote(text: string | undefined): Record<string, unknown> {
  try {
    return Object(JSON.parse(text ?? "{}"));
  } catch {
    return {};
  }
}

function isInt32(value: unknown): value is number {
  return typeof value === "number" && (value | 0) === value;
}

function enumReader(stored: TypeReader, note: Record<string, unknown>): TypeReader | undefined {
  const { name, open, members: pairs } = note;
  if (typeof name !== "string" || typeof open !== "boolean" || !Array.isArray(pairs)) return undefined;
  if (!pairs.every((pair) => typeof pair?.[0] === "string" && isInt32(pair[1]))) return undefined;
  const members = pairs.map((pair): EnumMember => ({ name: pair[0], value: pair[1] }));
  const names = new Set<unknown>(members.map((member) => member.name));
  return converted(stored, { kind: "enum", name, open, members }, (text) => {
    if (names.has(text)) return text;
    if (open && /^-?\d{1,15}$/.test(text as string)) return Number(text);
    const reason = `the field's metadata says that it holds ${quote(name)}, which has no member ${quote(text as string)}`;
    throw new Fault("INVALID_ENUM", `${reason}; logical: false reads it as text`);
  });
}

function textReader(stored: TypeReader, { name, precision, scale }: Record<string, unknown>): TypeReader {
  if (name === "uuid") return { ...stored, type: { kind: "string", logical: { name } } };
  if (name === "big-decimal")
    return converted(stored, { kind: "bytes", logical: { name } }, bigDecimalToBytes);
  if (name !== "decimal" || !isInt32(precision) || !isInt32(scale)) return stored;
  // With a precision of any size, a short text with an exponent could ask for millions of digits.
  if (scale < 0 || scale > precision || precision > 10 * MAX_PLAIN_SCALE) return stored;
  return converted(stored, { kind: "bytes", logical: { name, precision, scale } }, (text) =>
    decimalToBytes(text, scale, precision),
  );
}

export function withNotes(stored: TypeReader, notes: Map<string, string>): TypeReader {
  const { type } = stored;
  if (type.kind === "fixed" && type.size === 16 && notes.get(EXTENSION_KEY) === UUID_EXTENSION) {
    return { ...stored, type: { ...type, logical: { name: "uuid" } } };
  }
  if (type.kind !== "string") return stored;
  return (
    enumReader(stored, parseNote(notes.get(ENUM_KEY))) ??
    textReader(stored, parseNote(notes.get(LOGICAL_KEY)))
  );
}
