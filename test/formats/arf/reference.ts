// A second arf encoder, written from the specification alone, with random schemas and values for it.
// It shares nothing with js/: a type here is a builtin's name, or { array }, { optional }, { key, value },
// { name, members } or { name, fields }.

export const hex = (text) =>
  Uint8Array.from(text.match(/[\da-f]{2}/gi) ?? [], (pair) => Number.parseInt(pair, 16));

export function varUInt(value) {
  const rest = BigInt(value) >> 7n;
  const low = Number(BigInt(value) & 0x7fn);
  return rest === 0n ? [low] : [low | 0x80, ...varUInt(rest)];
}

const signed = (value) => varUInt(value < 0 ? -2n * BigInt(value) - 1n : 2n * BigInt(value));
const sized = (bytes) => [...varUInt(bytes.length), ...bytes];

function encodeBuiltin(type, value) {
  if (type === "bool") return [value ? 1 : 0];
  if (type === "string") return sized(Buffer.from(value, "utf8"));
  if (type === "bytes") return sized(value);
  if (type === "timestamp") return signed(value.getTime());
  if (type.startsWith("uint")) return varUInt(value);
  if (type.startsWith("int")) return signed(value);
  const bytes = Buffer.alloc(type === "float32" ? 4 : 8);
  bytes[type === "float32" ? "writeFloatBE" : "writeDoubleBE"](value);
  return [...bytes];
}

export function referenceEncode(type, value) {
  if (typeof type === "string") return encodeBuiltin(type, value);
  if (type.members) return varUInt(typeof value === "number" ? value : type.members[value]);
  if (type.fields) return sized(type.fields.flatMap(([name, inner]) => referenceEncode(inner, value[name])));
  if (type.array)
    return [...varUInt(value.length), ...value.flatMap((item) => referenceEncode(type.array, item))];
  if (type.optional) {
    if (value === null) return [0];
    return [1, ...referenceEncode(type.optional, type.optional.optional ? value.value : value)];
  }
  const entries = [...value].flatMap(([key, item]) => [
    ...referenceEncode(type.key, key),
    ...referenceEncode(type.value, item),
  ]);
  return [...varUInt(value.size), ...entries];
}

const INTEGERS = [8, 16, 32, 64].flatMap((bits) => [`int${bits}`, `uint${bits}`]);
const BUILTINS = [...INTEGERS, "bool", "float32", "float64", "string", "string", "bytes", "timestamp"];

function spell(type) {
  if (typeof type === "string") return type;
  if (type.name) return type.name;
  if (type.array) return `array<${spell(type.array)}>`;
  return type.optional
    ? `optional<${spell(type.optional)}>`
    : `map<${spell(type.key)}, ${spell(type.value)}>`;
}

/** A random struct, and the source of the package `t` that declares it. */
export function randomSchema(random) {
  const declarations = [];
  let serial = 0;

  function enumType() {
    const type = { name: `E${serial++}`, members: { A: 0, B: 1 + random.below(200), C: 65535 } };
    const members = Object.entries(type.members).map(([name, value]) => `${name} = ${value};`);
    declarations.push(`enum ${type.name} { ${members.join(" ")} }`);
    return type;
  }

  function struct(depth) {
    const type = {
      name: `S${serial++}`,
      fields: random.list(random.below(6), (index) => [`f${index}`, any(depth - 1)]),
    };
    declarations.push(
      `struct ${type.name} { ${type.fields.map(([name, inner]) => `${name} ${spell(inner)};`).join(" ")} }`,
    );
    return type;
  }

  function any(depth) {
    const roll = depth < 0 ? 9 : random.below(10);
    if (roll === 0) return { array: any(depth - 1) };
    if (roll <= 2) return { optional: any(depth - 1) };
    if (roll === 3)
      return { key: random.pick([...INTEGERS, "string", undefined]) ?? enumType(), value: any(depth - 1) };
    if (roll === 4) return struct(depth);
    return roll === 5 ? enumType() : random.pick(BUILTINS);
  }

  const root = struct(4);
  return { root, text: `package t;\n${declarations.join("\n")}\n` };
}

function randomBuiltin(random, type) {
  if (type === "bool") return random.chance(0.5);
  if (type === "string")
    return random.pick(["", "a", "Zoë", "日本語😀", "\0"]).repeat(random.pick([1, 1, 50, 900]));
  if (type === "bytes") return random.bytes(random.pick([0, 3, 127, 128]));
  if (type === "timestamp") return new Date(random.below(2 ** 44) - 2 ** 43);
  if (type === "float32") return Math.fround(random.pick([-0, Infinity, random.next() * 1e9]));
  if (type === "float64") return random.pick([-0, -Infinity, random.next() / 1e9]);
  const bits = 1 + random.below(Number(/\d+/.exec(type)[0]));
  const raw = Buffer.from(random.bytes(8)).readBigUInt64LE();
  const value = type[0] === "u" ? BigInt.asUintN(bits, raw) : BigInt.asIntN(bits, raw);
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function randomValue(random, type) {
  const inner = (child) => randomValue(random, child);
  if (typeof type === "string") return randomBuiltin(random, type);
  if (type.members) return random.pick([...Object.keys(type.members), 999]);
  if (type.fields) return Object.fromEntries(type.fields.map(([name, child]) => [name, inner(child)]));
  if (type.array) return random.list(random.below(4), () => inner(type.array));
  if (!type.optional)
    return new Map(random.list(random.below(4), () => [inner(type.key), inner(type.value)]));
  if (random.chance(0.3)) return null;
  return type.optional.optional ? { value: inner(type.optional) } : inner(type.optional);
}
