// Random Avro schemas, later versions of them, and values in the shape that avsc takes with wrapUnions.

const WIDER = {
  int: ["long", "float", "double"],
  long: ["float", "double"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};
const PRIMITIVES = ["null", "boolean", "int", "long", "float", "double", "string", "bytes"];

const nameOf = (schema) => (typeof schema === "string" ? schema : (schema.name ?? schema.type));

/** A union has one branch of each family, since avsc takes a promotion over a later exact match. */
function familyOf(schema) {
  const name = nameOf(schema);
  return /^(int|long|float|double)$/.test(name) ? "int" : name === "bytes" ? "string" : name;
}

function shuffled(random, items) {
  return items
    .map((item) => [random.next(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}

function unionOf(random, branches) {
  return shuffled(random, [...new Map(branches.map((branch) => [familyOf(branch), branch])).values()]);
}

/** With `sortable`, fields have orders and maps stand only in ignored ones. */
export function randomSchema(random, { sortable = false } = {}) {
  let count = 0;
  function plain(depth, takesMaps) {
    const kind = random.pick(
      depth > 2 ? ["", "", "enum"] : ["", "", "enum", "fixed", "array", "map", "record", "record"],
    );
    const name = `T${count++}`;
    if (kind === "enum")
      return { type: kind, name, symbols: shuffled(random, ["A", "B", "C", "D"]).slice(random.below(3)) };
    if (kind === "fixed") return { type: kind, name, size: 1 + random.below(3) };
    if (kind === "array") return { type: kind, items: any(depth + 1, takesMaps) };
    if (kind === "map" && takesMaps) return { type: kind, values: any(depth + 1, takesMaps) };
    return kind === "record" ? record(name, depth, takesMaps) : random.pick(PRIMITIVES);
  }
  function record(name, depth, takesMaps) {
    const fields = random.list(1 + random.below(4), (index) => {
      const order = sortable ? random.pick(["ascending", "ascending", "descending", "ignore"]) : "ascending";
      return { name: `f${index}`, order, type: any(depth + 1, takesMaps || order === "ignore") };
    });
    if (random.chance(0.2)) fields.push({ name: "next", type: ["null", name] });
    return { type: "record", name, fields };
  }
  function any(depth, takesMaps) {
    if (!random.chance(0.3)) return plain(depth, takesMaps);
    const branches = random.list(1 + random.below(3), () => plain(depth, takesMaps));
    return unionOf(random, random.chance(0.5) ? ["null", ...branches] : branches);
  }
  // The tag gives every value a byte, so that values back to back can be counted.
  const root = record("Root", 0, !sortable);
  root.fields.push({ name: "tag", type: "boolean" });
  return root;
}

const ADDED = [
  ["long", -5],
  ["string", "né"],
  ["bytes", "\u00ff\u0000"],
  [["null", "int"], null],
  [["double", "null"], 1.5],
  [{ type: "array", items: "int" }, [1, 2]],
  [{ type: "map", values: "string" }, { k: "v" }],
];

/** A schema that reads everything that `writer` writes. */
export function laterVersion(random, writer) {
  const renamed = new Map();
  function rename({ name }) {
    if (!random.chance(0.2)) return { name };
    renamed.set(name, `${name}v2`);
    return { name: `${name}v2`, aliases: [name] };
  }
  function plain(schema) {
    if (typeof schema === "string")
      return (
        renamed.get(schema) ?? (WIDER[schema] && random.chance(0.4) ? random.pick(WIDER[schema]) : schema)
      );
    if (schema.type === "array") return { ...schema, items: any(schema.items) };
    if (schema.type === "map") return { ...schema, values: any(schema.values) };
    const named = { ...schema, ...rename(schema) };
    if (schema.type === "fixed") return named;
    if (schema.type === "enum")
      return {
        ...named,
        default: "Z",
        symbols: shuffled(random, ["Z", ...schema.symbols.slice(random.below(2))]),
      };
    const kept = schema.fields
      .filter(({ name }) => name === "tag" || random.chance(0.8))
      .map(({ name, type }) => ({
        ...(random.chance(0.2) ? { name: `${name}x`, aliases: [name] } : { name }),
        type: any(type),
      }));
    const added = random.list(random.below(3), (index) => {
      const [type, fallback] = random.pick(ADDED);
      return { name: `new${index}`, type, default: fallback };
    });
    return { ...named, fields: shuffled(random, [...kept, ...added]) };
  }
  function any(schema) {
    const branches = [schema].flat().map(plain);
    if (branches.length === 1 && random.chance(0.7)) return branches[0];
    return unionOf(random, [...random.list(random.below(2), () => random.pick(PRIMITIVES)), ...branches]);
  }
  return plain(writer);
}

/** Few distinct scalars, so that two values often agree for a while. */
export function randomValue(random, type) {
  const inner = (child) => randomValue(random, child);
  switch (type.typeName) {
    case "null":
      return null;
    case "boolean":
      return random.chance(0.5);
    case "int":
      return random.pick([0, 1, -1, 64, -(2 ** 31), 2 ** 24 + 1]);
    case "long":
      return random.pick([0, 1, -2, 2 ** 40 + 1, -(2 ** 51) - 3]);
    case "float":
    case "double":
      return random.pick([0, 0.1, -2.5, 1e30]);
    case "string":
      return random.pick(["", "a", "ab", "é", "\uffff", "😀"]);
    case "bytes":
      return Buffer.from(random.pick(["", "a", "ab", "é"]));
    case "fixed":
      return Buffer.from(random.list(type.size, () => random.pick([0, 200])));
    case "enum":
      return random.pick(type.symbols);
    case "array":
      return random.list(random.below(3), () => inner(type.itemsType));
    case "map":
      return Object.fromEntries(
        random.list(random.below(3), (index) => [`k${index}`, inner(type.valuesType)]),
      );
    case "record":
      return Object.fromEntries(type.fields.map((field) => [field.name, inner(field.type)]));
    default: {
      const branch = random.pick(type.types);
      return branch.typeName === "null" ? null : { [branch.branchName]: inner(branch) };
    }
  }
}
