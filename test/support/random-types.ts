import { optionalOf } from "../../js/model/types.js";

// Random types of the model, as each format can have them, and random exact values of those.

const int = (bits, signed, more = {}) => ({ kind: "int", bits, signed, ...more });
const time = (bits, name) => int(bits, true, { logical: { name } });
const COMMON = [
  { kind: "bool" },
  { kind: "float", bits: 32 },
  { kind: "float", bits: 64 },
  { kind: "string" },
  { kind: "bytes" },
];
const ARF_INTS = [8, 16, 32, 64].flatMap((bits) => [int(bits, true), int(bits, false)]);
const PROTOBUF_INTS = [32, 64].flatMap((bits) => [
  int(bits, true),
  int(bits, false),
  int(bits, true, { encoding: "zigzag" }),
  int(bits, true, { encoding: "fixed" }),
  int(bits, false, { encoding: "fixed" }),
]);
const AVRO_SCALARS = [
  ...COMMON,
  { kind: "null" },
  int(32, true),
  int(64, true),
  time(32, "date"),
  time(32, "time-millis"),
  time(64, "time-micros"),
  ...["millis", "micros", "nanos"].flatMap((unit) => [
    time(64, `timestamp-${unit}`),
    time(64, `local-timestamp-${unit}`),
  ]),
  { kind: "bytes", logical: { name: "decimal", precision: 200, scale: 3 } },
  { kind: "fixed", name: "Money", size: 9, logical: { name: "decimal", precision: 22, scale: 0 } },
  { kind: "fixed", name: "Id", size: 16, logical: { name: "uuid" } },
  { kind: "fixed", name: "Span", size: 12, logical: { name: "duration" } },
  { kind: "fixed", name: "Three", size: 3 },
];
const FIELD_NAMES = [
  "id",
  "user_name",
  "__proto__",
  "constructor",
  "class",
  "a-b",
  "toString",
  "value",
  'q"\\\n',
  "0",
];

export function randomType(random, format) {
  let serial = 0;
  const openRecords = [];

  function enumType() {
    const open = format !== "avro";
    const values = open ? [0, 1, 1, 300, format === "arf" ? 65535 : -4] : [0, 1, 2, 3, 4];
    const members = values
      .slice(0, 1 + random.below(5))
      .map((value, index) => ({ name: `M${index}`, value }));
    return { kind: "enum", name: `E${serial++}`, members, open };
  }

  function leaf() {
    if (random.chance(0.1)) return enumType();
    if (format === "avro") return random.pick(AVRO_SCALARS);
    return random.pick([
      ...COMMON,
      ...COMMON,
      ...(format === "arf" ? [...ARF_INTS, time(64, "timestamp-millis")] : PROTOBUF_INTS),
    ]);
  }

  function mapOf(value) {
    const keys = { avro: [], arf: [...ARF_INTS, enumType()], protobuf: [...PROTOBUF_INTS, { kind: "bool" }] }[
      format
    ];
    const key = keys.length && random.chance(0.7) ? random.pick(keys) : { kind: "string" };
    return { kind: "map", key, value, asObject: key.kind === "string" && format !== "arf" };
  }

  function plain(depth) {
    return depth > 0 && random.chance(0.3) ? record(depth - 1) : leaf();
  }

  /** Only what may be empty can lead back to a record that is still open. */
  function inner(depth) {
    if (openRecords.length && random.chance(0.04)) return random.pick(openRecords);
    return format === "protobuf" ? plain(depth) : any(depth - 1);
  }

  function any(depth) {
    const roll = depth < 0 ? 9 : random.below(10);
    if (roll === 0) return { kind: "list", item: inner(depth) };
    if (roll === 1) return mapOf(inner(depth));
    if (roll === 2 || roll === 3) {
      const item = inner(depth);
      if (format !== "avro") return optionalOf(item);
      return ["optional", "union", "null"].includes(item.kind)
        ? item
        : { kind: "optional", item, nullLast: random.chance(0.3) };
    }
    if (roll === 4 && format === "avro") {
      const candidates = random.list(1 + random.below(4), () => plain(depth));
      const branches = [...new Map(candidates.map((type) => [type.name ?? type.kind, type]))];
      return {
        kind: "union",
        names: branches.map(([name]) => name),
        branches: branches.map(([, type]) => type),
      };
    }
    const type = plain(depth);
    return format === "protobuf" && type.kind === "record" ? optionalOf(type) : type;
  }

  function record(depth) {
    const type = { kind: "record", name: `R${serial++}`, fields: [] };
    openRecords.push(type);
    const names = new Set(
      random.list(random.below(7), (index) => (random.chance(0.2) ? random.pick(FIELD_NAMES) : `f${index}`)),
    );
    let number = 0;
    type.fields = [...names].map((name) => {
      const field = { name, type: any(depth) };
      if (format !== "protobuf") return field;
      number += random.pick([1, 1, 1, 2, 20, 3000]);
      const { kind, item } = field.type;
      return {
        ...field,
        number,
        packed: kind === "list" && ["int", "float", "bool", "enum"].includes(item.kind) && random.chance(0.8),
        oneof: kind === "optional" && random.chance(0.3) ? "choice" : undefined,
        group: item?.kind === "record" && random.chance(0.05),
        required: !item && kind !== "map" && random.chance(0.05),
      };
    });
    if (format === "protobuf" && random.chance(0.3)) type.fields.reverse();
    openRecords.pop();
    return type;
  }

  return format === "protobuf" || random.chance(0.8) ? record(3) : any(2);
}

const TEXTS = [
  "",
  "a",
  "plain text",
  "é",
  "Zoë \u0085\x7f",
  "日本語",
  "😀",
  '"\\\n\t\0',
  "\ufeffbom",
  "\ufffd",
  "__proto__",
  "£",
];
const FLOATS = [0, -0, 1, 0.1, -1.5, 1e21, 1e-7, 123456.789, Number.NaN, Infinity, -Infinity, 5e-324];

function randomInteger(random, { bits, signed, logical }) {
  const width = logical?.name === "date" ? 22 : logical?.name === "timestamp-millis" ? 48 : bits;
  const raw = new DataView(random.bytes(8).buffer).getBigUint64(0);
  const edge = random.pick([
    0n,
    -1n,
    1n << BigInt(width - 1),
    (1n << BigInt(width - 1)) - 1n,
    2n ** 53n,
    2n ** 53n - 1n,
  ]);
  const size = 1 + random.below(width);
  const value = random.chance(0.2) ? edge : signed ? BigInt.asIntN(size, raw) : BigInt.asUintN(size, raw);
  const fitted = signed ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value);
  return Number.isSafeInteger(Number(fitted)) ? Number(fitted) : fitted;
}

/** A value in the form of `exactSettings`. */
export function randomExact(random, type, depth = 5) {
  const inner = (child) => randomExact(random, child, depth - 1);
  const count = (item) =>
    depth <= 0 ? 0 : !item.fields && !item.item && random.chance(0.1) ? random.below(90) : random.below(4);
  switch (type.kind) {
    case "null":
      return null;
    case "bool":
      return random.chance(0.5);
    case "int":
      return randomInteger(random, type);
    case "float": {
      const value = random.chance(0.5)
        ? random.pick(FLOATS)
        : (random.next() - 0.5) * 10 ** (random.below(40) - 20);
      return type.bits === 32 ? Math.fround(value) : value;
    }
    case "string":
      return random.list(random.pick([0, 1, 1, 2, 12]), () => random.pick(TEXTS)).join("");
    case "bytes":
      // A decimal's shortest form, which is what writing it again gives.
      return type.logical
        ? Uint8Array.of(random.pick([1, 0x7f, 0x80]), ...random.bytes(random.below(20)))
        : random.bytes(random.below(40));
    case "fixed":
      return random.bytes(type.size);
    case "enum": {
      const { value } = random.pick(type.members);
      return type.open && random.chance(0.02)
        ? 77
        : type.members.find((member) => member.value === value).name;
    }
    case "list":
      return random.list(count(type.item), () => inner(type.item));
    case "map":
      return [...new Map(random.list(count(type.value), () => [inner(type.key), inner(type.value)]))].flat();
    case "optional":
      return depth <= 0 || random.chance(0.3) ? null : inner(type.item);
    case "union": {
      const branch = random.below(type.branches.length);
      return { branch, value: inner(type.branches[branch]) };
    }
    default: {
      const chosen = random.pick(type.fields.filter(({ oneof }) => oneof));
      return Object.fromEntries(
        type.fields.map((field) => [field.name, field.oneof && field !== chosen ? null : inner(field.type)]),
      );
    }
  }
}
