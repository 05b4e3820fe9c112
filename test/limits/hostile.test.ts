import { buffer, text } from "node:stream/consumers";
import { afterEach, describe, expect, it } from "vitest";
import { convert } from "../../js/convert/index.js";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { ENGINES } from "../support/engines.js";
import { numbered, record } from "./inputs.js";

/** It has no dot, which in a type's name would end the namespace. */
const CODE = "globalThis[`attacked`] = 1";
const INJECTIONS = [
  `"+(${CODE})+"`,
  `'+(${CODE})+'`,
  `\\"+(${CODE})//`,
  `\${${CODE}}`,
  `*/${CODE}/*`,
  `\u2028${CODE}//`,
  `a:(${CODE}),b`,
];
const SPECIAL = [
  "__proto__",
  "constructor",
  "prototype",
  "toString",
  "hasOwnProperty",
  "toJSON",
  "then",
  "r",
  "row",
  "helpers",
];

const PROTOTYPES = [Object, Array, Function, Map, String, Uint8Array].map(({ prototype }) => prototype);
const snapshot = () =>
  PROTOTYPES.map((prototype) => Object.entries(Object.getOwnPropertyDescriptors(prototype)));
const before = snapshot();

afterEach(() => {
  expect(globalThis.attacked).toBeUndefined();
  expect(snapshot()).toEqual(before);
});

/** Own keys in order, all the way down, of objects whose prototype must be the ordinary one. */
function outline(value) {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Map) return [...value].map((entry) => entry.map(outline));
  expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
  return Object.entries(value).map(([key, item]) => [key, outline(item)]);
}

const keyed = (names, make) => Object.fromEntries(names.map((name, index) => [name, make(name, index)]));

/** Through every call that builds objects from names. */
function expectRoundTrips(codec, value) {
  const bytes = codec.encodeMany([value, value]);
  const results = [
    codec.decode(codec.encode(value)),
    codec.decodeMany(bytes)[1],
    codec.fromJson(codec.toJson(value)),
  ];
  for (const result of results) expect(outline(result)).toEqual(outline(value));
  const { columns } = codec.decodeColumns(bytes);
  expect(Object.keys(columns)).toEqual(Object.keys(value));
}

describe.each(ENGINES)("names from a schema stay data on the $name", ({ options }) => {
  const names = [...SPECIAL, ...INJECTIONS];
  const lax = (schema) => avro.parse(schema, { strict: false });

  /** Each name is a field, a type, a symbol, a union's branch and a map's key. */
  function avroSample(chosen, moreFields) {
    const typeOf = (name, index) =>
      record(`${name}${index}`, {
        [name]: [{ type: "enum", name, doc: name, symbols: names }, "string"],
        map: { type: "map", values: record(`V${index}`, {}) },
      });
    const schema = record("Root", { ...keyed(chosen, typeOf), ...numbered(moreFields, () => "int") });
    const value = keyed(chosen, (name) => ({ [name]: { [name]: name }, map: keyed(names, () => ({})) }));
    return { schema, value: { ...value, ...numbered(moreFields, (index) => index) } };
  }

  // The engines build narrow and wide rows differently, and those with __proto__ in a third way.
  it.each([0, 130, 300])("in Avro, beside %i other fields", (moreFields) => {
    for (const chosen of [names, names.slice(1)]) {
      const { schema, value } = avroSample(chosen, moreFields);
      expectRoundTrips(avro.codec(lax(schema), options), value);
    }
  });

  it("in Avro's defaults, reordered fields and selected fields", () => {
    const fields = names.map((name) => ({
      name,
      type: { type: "map", values: "string" },
      default: { [name]: name },
    }));
    const all = lax({ type: "record", name: "Root", fields });
    const writerSchema = lax({ type: "record", name: "Root", fields: fields.slice(3, -3).reverse() });
    const expected = outline(keyed(names, (name) => ({ [name]: name })));
    const bytes = avro.codec(writerSchema, options).encode({});
    expect(outline(avro.codec(all, { ...options, writerSchema }).decodeMany([bytes])[0])).toEqual(expected);
    const selecting = avro.codec(all, { ...options, select: names.slice(0, -1) });
    expect(outline(selecting.decodeMany([selecting.encode({})])[0])).toEqual(expected.slice(0, -1));
  });

  it("in arf", () => {
    const words = SPECIAL.filter((name) => name === name.toLowerCase());
    const schema = arf.parse(
      `package t; struct Root { ${words.map((name) => `${name} map<string, Empty>;`).join(" ")} } struct Empty {}`,
    );
    expectRoundTrips(
      arf.codec(schema, "t.Root", options),
      keyed(words, () => new Map(names.map((name) => [name, {}]))),
    );
  });

  it("in Protobuf, with JSON names", () => {
    const jsonNames = [...SPECIAL.slice(0, 3), ...INJECTIONS];
    const fields = SPECIAL.map(
      (name, at) =>
        `map<string, E.Symbol> ${name} = ${at + 1} [json_name = ${JSON.stringify(jsonNames[at])}];`,
    );
    const symbols = SPECIAL.map((name, at) => `${name} = ${at};`);
    const schema = protobuf.parse(
      `syntax = "proto3"; message Root { ${fields.join(" ")} } message E { enum Symbol { ${symbols.join(" ")} } }`,
    );
    expectRoundTrips(
      protobuf.codec(schema, "Root", options),
      keyed(SPECIAL, (name) => keyed(names, () => name)),
    );
  });
});

it.each(["avro", "arrow"])("keeps special keys of JSON as fields through %s", async (to) => {
  const line = `${JSON.stringify(keyed(SPECIAL, () => keyed(SPECIAL, () => 1)))}\n`;
  const bytes = await buffer(convert(Buffer.from(line), { to }));
  expect(await text(convert(bytes, { to: "ndjson" }))).toBe(line);
});

it("keeps special keys of a file's metadata", async () => {
  const file = await avro.open(
    await buffer(avro.write([], '"int"', { metadata: keyed(SPECIAL, (name) => name) })),
  );
  expect(Object.keys(file.metadata)).toEqual(expect.arrayContaining(SPECIAL));
});
