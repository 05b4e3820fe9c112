// Inputs that grow in one way each. `make(size)` gives, for each format, a schema and rows.
import { array, lines, numbered, record, times } from "../../test/limits/inputs.js";

const proto = (text) => `syntax = "proto3"; package t; ${text}`;

const people = (count) => times(count, (id) => ({ id, name: `Person ${id}`, tags: ["a", `b${id}`] }));
const PERSON = {
  avro: record("Root", { id: "int", name: "string", tags: array("string") }),
  arf: "package t; struct Root { id int32; name string; tags array<string>; }",
  protobuf: proto("message Root { int32 id = 1; string name = 2; repeated string tags = 3; }"),
};

function withRows(schemas, rows) {
  return Object.fromEntries(Object.entries(schemas).map(([format, schema]) => [format, { schema, rows }]));
}

function fields(size) {
  const schemas = {
    avro: record(
      "Root",
      numbered(size, () => ["null", "int"]),
    ),
    arf: `package t; struct Root { ${lines(size, (at) => `f${at} optional<int32>;`)} }`,
    protobuf: proto(`message Root { ${lines(size, (at) => `optional int32 f${at} = ${at + 1};`)} }`),
  };
  return withRows(
    schemas,
    times(10, () => numbered(size, (at) => at)),
  );
}

/** Each branch is used once. arf has no unions, and a oneof's members are fields. */
function branches(size) {
  const union = times(size, (at) => record(`B${at}`, { id: "int" }));
  const members = lines(size, (at) => `int32 f${at} = ${at + 1};`);
  return {
    avro: {
      schema: record("Root", { value: union }),
      rows: times(size, (id) => ({ value: { [`B${id}`]: { id } } })),
    },
    protobuf: {
      schema: proto(`message Root { oneof value { ${members} } }`),
      rows: times(10, (at) => ({ ...numbered(size, () => null), [`f${at}`]: at })),
    },
  };
}

function keys(size) {
  const entries = times(size, (at) => [`key ${at}`, at]);
  const rows = [{ value: Object.fromEntries(entries) }];
  return {
    avro: { schema: record("Root", { value: { type: "map", values: "int" } }), rows },
    arf: {
      schema: "package t; struct Root { value map<string, int32>; }",
      rows: [{ value: new Map(entries) }],
    },
    protobuf: { schema: proto("message Root { map<string, int32> value = 1; }"), rows },
  };
}

/** Many named types, each used once by a type that is near the root. */
function types(size) {
  const groups = size / 10;
  const members = (group, make) => times(10, (at) => make(at, `T${10 * group + at}`));
  const avroGroup = (group) => [
    "null",
    record(
      `G${group}`,
      Object.fromEntries(members(group, (at, name) => [`f${at}`, record(name, { id: "int" })])),
    ),
  ];
  const schemas = {
    avro: record("Root", numbered(groups, avroGroup)),
    arf: `package t; struct Root { ${lines(groups, (at) => `f${at} optional<G${at}>;`)} }
      ${lines(groups, (group) => `struct G${group} { ${members(group, (at, name) => `f${at} ${name};`).join(" ")} }`)}
      ${lines(size, (at) => `struct T${at} { id int32; }`)}`,
    protobuf: proto(`message Root { ${lines(groups, (at) => `G${at} f${at} = ${at + 1};`)} }
      ${lines(groups, (group) => `message G${group} { ${members(group, (at, name) => `${name} f${at} = ${at + 1};`).join(" ")} }`)}
      ${lines(size, (at) => `message T${at} { int32 id = 1; }`)}`),
  };
  return withRows(schemas, [numbered(groups, () => null)]);
}

const longName = (size) => ({ id: 0, name: 'Zoë "Z"\n'.repeat(size / 10), tags: [] });

export const DIMENSIONS = {
  Rows: { usual: 1000, make: (size) => withRows(PERSON, people(size)) },
  Fields: { usual: 100, make: fields },
  "Union branches": { usual: 50, make: branches },
  "Map keys": { usual: 1000, make: keys },
  "Bytes in a string": { usual: 100_000, make: (size) => withRows(PERSON, [longName(size)]) },
  "Types in a schema": { usual: 50, make: types },
  "Bytes in a row that arrives a byte at a time": {
    usual: 2000,
    chunkBytes: 1,
    make: (size) => withRows(PERSON, [longName(size)]),
  },
};
