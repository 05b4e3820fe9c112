import { Output } from "../../../engine/output.js";
import { SchemaError } from "../../../model/errors.js";
import { quote } from "../../../model/fault.js";
import { guardStack, limitError, resolveLimits } from "../../../model/limits.js";
import { resolveOptions } from "../../../model/options.js";
import type { Field, Type } from "../../../model/types.js";
import { ownKey } from "../../../model/values.js";
import { checkedBy, DefaultSizes } from "./default-sizes.js";
import { avroName, branchesOf, type JsonObject } from "./names.js";

/** The binary encoding of a field's default. */
export function encodeDefault(field: Field): Uint8Array {
  return guardStack(() => {
    const sizes = checkedBy.get(field) ?? new DefaultSizes();
    const size = sizes.ofField(field);
    if (Number.isNaN(size)) {
      throw new SchemaError(
        `the field ${quote(field.name)} has no default that fits ${avroName(field.type)}`,
      );
    }
    const limits = resolveLimits();
    if (!checkedBy.has(field) && size > limits.schemaBytes) throw limitError("schemaBytes", limits);
    const w = new Output(resolveOptions({ limits: { messageBytes: Infinity } }));
    writeDefault(w, field.type, field.default, sizes);
    return w.buffer.slice(0, w.position);
  });
}

function writeDefault(w: Output, type: Type, value: unknown, sizes: DefaultSizes): void {
  const branches = branchesOf(type);
  if (branches) {
    const index = sizes.branchFor(branches, value);
    w.zigzag32(index);
    writeDefault(w, branches[index], value, sizes);
  } else if (type.kind === "record") {
    for (const field of type.fields) {
      const given = ownKey(value as JsonObject, field.name);
      writeDefault(w, field.type, given === undefined ? field.default : given, sizes);
    }
  } else if (type.kind === "list" || type.kind === "map") {
    const entries = Object.entries(value as object);
    if (entries.length > 0) w.zigzag32(entries.length);
    for (const [key, item] of entries) {
      if (type.kind === "map") w.zigzagString(key);
      writeDefault(w, type.kind === "map" ? type.value : type.item, item, sizes);
    }
    w.byte(0);
  } else if (type.kind === "enum") {
    w.zigzag32(sizes.symbolIndex(type, value));
  } else {
    writeScalar(w, type, value);
  }
}

function writeScalar(w: Output, type: Type, value: unknown): void {
  if (type.kind === "bool") w.bool(value);
  else if (type.kind === "int") w.zigzag64(value);
  else if (type.kind === "float") w[`float${type.bits}le`](Number(value));
  else if (type.kind === "string") w.zigzagString(value);
  else if (type.kind !== "null") {
    const bytes = Uint8Array.from(value as string, (character) => character.charCodeAt(0));
    if (type.kind === "bytes") w.zigzag32(bytes.length);
    w.raw(bytes);
  }
}
