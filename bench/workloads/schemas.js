// The workloads in arf and Protobuf. Neither has unions, so each branch of one becomes an optional field.

const isNullable = (type) => Array.isArray(type) && type.length === 2;

function fieldsOf(record) {
  return record.fields.flatMap(({ name, type }) =>
    Array.isArray(type) && !isNullable(type)
      ? type.slice(1).map((branch) => ({ name: `${name}_${branch}`, type: ["null", branch] }))
      : [{ name, type }],
  );
}

function namedTypes(type) {
  if (Array.isArray(type)) return type.flatMap(namedTypes);
  if (typeof type === "string" || type.logicalType) return [];
  if (type.type === "record") return [type, ...type.fields.flatMap((field) => namedTypes(field.type))];
  return type.type === "enum" ? [type] : namedTypes(type.items ?? type.values);
}

function printer({ head, record, scalars, optional, list, map, field }) {
  function typeText(type) {
    if (typeof type === "string") return scalars[type];
    if (isNullable(type)) return optional(typeText(type[1]));
    if (type.type === "array") return list(typeText(type.items));
    return type.type === "map" ? map(typeText(type.values)) : (type.name ?? scalars.long);
  }
  const declaration = (type) =>
    type.symbols
      ? `enum ${type.name} { ${type.symbols.map((symbol, index) => `${symbol} = ${index};`).join(" ")} }`
      : `${record} ${type.name} { ${fieldsOf(type)
          .map(({ name, type }, index) => field(name, typeText(type), index + 1))
          .join(" ")} }`;
  return (schema) => [head, ...namedTypes(schema).map(declaration)].join("\n");
}

export const arfText = printer({
  head: "package bench;",
  record: "struct",
  scalars: { int: "int32", long: "int64", double: "float64", string: "string", boolean: "bool" },
  optional: (item) => `optional<${item}>`,
  list: (item) => `array<${item}>`,
  map: (value) => `map<string, ${value}>`,
  field: (name, type) => `${name} ${type};`,
});

export const protoText = printer({
  head: 'syntax = "proto3"; package bench;',
  record: "message",
  scalars: { int: "int32", long: "sint64", double: "double", string: "string", boolean: "bool" },
  optional: (item) => `optional ${item}`,
  list: (item) => `repeated ${item}`,
  map: (value) => `map<string, ${value}>`,
  field: (name, type, number) => `${type} ${name} = ${number};`,
});

/** A row as Protobuf holds it or, with `maps` set to make a `Map`, as arf does. Timestamps become integers. */
export function reshape(type, value, maps = (entries) => Object.fromEntries(entries)) {
  if (value === null || typeof value !== "object") return value;
  if (value instanceof Date) return value.getTime();
  if (type.type === "array") return value.map((item) => reshape(type.items, item, maps));
  if (type.type === "map") return maps(Object.entries(value));
  const fields = type.fields.flatMap(({ name, type }) =>
    Array.isArray(type) && !isNullable(type)
      ? type
          .slice(1)
          .map((branch) => [
            `${name}_${branch}`,
            (typeof value[name] === "string") === (branch === "string") ? value[name] : null,
          ])
      : [[name, reshape(type, value[name], maps)]],
  );
  return Object.fromEntries(fields);
}
