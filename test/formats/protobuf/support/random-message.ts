import { create, fromJson, ScalarType, toBinary } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { BinaryWriter } from "@bufbuild/protobuf/wire";
import { FeatureSet_FieldPresence as Presence } from "@bufbuild/protobuf/wkt";

const TEXTS = ["", "a", "plain text", "naïve", "日本語", "😀", 'q"\\\n\u0000\u007f', "7", "x".repeat(200)];
const FLOATS = [0, 1, -1.5, 0.1, 1e21, 3e38, 1e-40, NaN, Infinity, -Infinity];

function randomScalar(random, scalar) {
  const name = ScalarType[scalar];
  if (name === "BOOL") return random.chance(0.5);
  if (name === "STRING") return random.pick(TEXTS);
  if (name === "BYTES") return random.bytes(random.pick([0, 1, 2, 3, 150]));
  if (name === "DOUBLE") return random.chance(0.5) ? random.pick(FLOATS) : (random.next() - 0.5) * 1e6;
  if (name === "FLOAT") return Math.fround(randomScalar(random, ScalarType.DOUBLE));
  const bits = name.endsWith("64") ? 64 : 32;
  const edge = 1n << BigInt(random.pick([bits - 1, bits, random.below(bits), 0, 7]));
  const wide = (random.chance(0.5) ? edge : -edge) + BigInt(random.below(3) - 1);
  const value = /^(UINT|FIXED)/.test(name) ? BigInt.asUintN(bits, wide) : BigInt.asIntN(bits, wide);
  return bits === 64 ? value : Number(value);
}

function randomJson(random, depth, kind = random.below(depth > 1 ? 4 : 6)) {
  const items = () => random.list(random.below(3), () => randomJson(random, depth + 1));
  if (kind === 4) return items();
  if (kind === 5) return Object.fromEntries(items().map((item) => [random.pick(TEXTS), item]));
  return [null, random.chance(0.5), random.pick(TEXTS), random.pick([0, 0.1, -7, 1e300])][kind];
}

/** Well-known types have values that JSON cannot hold, so they are made with care. */
function wellKnown(random, desc, registry, depth) {
  const nanos = random.pick([0, 5e8, 123_456_000, 1, 999_999_999]);
  switch (desc.typeName.replace("google.protobuf.", "")) {
    case "Timestamp":
      return create(desc, {
        seconds: random.pick([0n, -1n, 1711929599n, -62135596800n, 253402300799n]),
        nanos,
      });
    case "Duration": {
      const sign = random.pick([1, -1]);
      return create(desc, {
        seconds: BigInt(sign * random.pick([0, 1, 315575999999])),
        nanos: sign * nanos || 0,
      });
    }
    case "FieldMask":
      return create(desc, {
        paths: random.list(random.below(3), () => random.pick(["a", "user.display_name"])),
      });
    case "Value":
      return fromJson(desc, randomJson(random, 0));
    case "ListValue":
      return fromJson(desc, randomJson(random, 0, 4));
    case "Struct":
      return fromJson(desc, randomJson(random, 0, 5));
    case "Any": {
      if (depth > 3) return create(desc);
      const held = random.pick(["Any", "Duration", "Value", "Int64Value", "Empty"]);
      const inner = registry.getMessage(random.chance(0.5) ? "t.M0" : `google.protobuf.${held}`);
      const value = toBinary(inner, randomMessage(random, inner, registry, depth + 1));
      return create(desc, { typeUrl: `type.googleapis.com/${inner.typeName}`, value });
    }
  }
}

/** A protobuf-es message. */
export function randomMessage(random, desc, registry, depth = 0) {
  const special = wellKnown(random, desc, registry, depth);
  if (special) return special;
  const message = reflect(desc);
  for (const field of desc.fields) {
    const item = () => {
      if (field.message)
        return reflect(field.message, randomMessage(random, field.message, registry, depth + 1));
      if (!field.enum) return randomScalar(random, field.scalar);
      return field.enum.open && random.chance(0.1) ? 77 : random.pick(field.enum.values).number;
    };
    const isRequired = field.presence === Presence.LEGACY_REQUIRED;
    if (!isRequired && (random.chance(0.25) || (field.message && depth > 2))) continue;
    const count = random.pick(field.message ? [1, 2] : [1, 2, 3, 20]);
    if (field.fieldKind === "list") random.list(count, () => message.get(field).add(item()));
    else if (field.fieldKind !== "map") message.set(field, item());
    else random.list(count, () => message.get(field).set(randomScalar(random, field.mapKey), item()));
  }
  return message.message;
}

function ourValue(value, field) {
  if (field?.message) return rowOf(field.message, value.message);
  if (field?.enum) return field.enum.values.find(({ number }) => number === value)?.name ?? value;
  if (value instanceof Uint8Array) return Uint8Array.from(value);
  return typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** The row that we should give for a protobuf-es message. */
export function rowOf(desc, source) {
  const message = reflect(desc, source);
  const row = {};
  for (const field of desc.fields) {
    const held = message.get(field);
    if (field.fieldKind === "list") {
      row[field.name] = [...held].map((item) => ourValue(item, field));
    } else if (field.fieldKind === "map") {
      const entries = [...held].map(([key, value]) => [ourValue(key), ourValue(value, field)]);
      row[field.name] = field.mapKey === ScalarType.STRING ? Object.fromEntries(entries) : new Map(entries);
    } else {
      row[field.name] =
        message.isSet(field) || field.presence === Presence.IMPLICIT ? ourValue(held, field) : null;
    }
  }
  const unknown = new BinaryWriter();
  for (const { no, wireType, data } of message.getUnknown() ?? []) unknown.tag(no, wireType).raw(data);
  const bytes = unknown.finish();
  return bytes.length ? { ...row, $unknown: Uint8Array.from(bytes) } : row;
}
