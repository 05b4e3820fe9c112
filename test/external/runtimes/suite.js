// One suite for every runtime. It uses only the packed package and what the web platform has.
import { capabilities, DecodeError } from "varlane";
import * as arf from "varlane/arf";
import * as avro from "varlane/avro";
import * as protobuf from "varlane/protobuf";
import { FIXTURES } from "./fixtures.js";

const ROWS = Array.from({ length: 3000 }, (_, index) => ({
  id: index % 500 === 7 ? 2n ** 60n + BigInt(index) : index,
  name: index % 9 === 0 ? `Zoë 美咲 😀 ${index}` : `name number ${index}`,
  score: index % 4 === 0 ? null : index / 8,
  samples: [index, -index, 3],
}));
const AVRO_SCHEMA = JSON.stringify({
  type: "record",
  name: "Row",
  fields: [
    { name: "id", type: "long" },
    { name: "name", type: "string" },
    { name: "score", type: ["null", "double"] },
    { name: "samples", type: { type: "array", items: "int" } },
  ],
});
const ARF_SCHEMA =
  "package t; struct Row { id int64; name string; score optional<float64>; samples array<int32>; }";
const PROTO_SCHEMA =
  'syntax = "proto3"; package t; message Row { int64 id = 1; string name = 2; optional double score = 3; repeated sint32 samples = 4; }';

const json = (value) =>
  JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `<${item}>` : item)).replace(
    /"<(\d+)>"/g,
    "$1",
  );
const bytesOf = async (stream) => new Uint8Array(await new Blob(await collect(stream)).arrayBuffer());
// Node's own Response needs WebAssembly.
const responseOf = (bytes) => (typeof WebAssembly === "undefined" ? bytes : new Response(bytes));

function same(actual, expected) {
  if (json(actual) !== json(expected))
    throw new Error(`${json(actual).slice(0, 200)} is not ${json(expected).slice(0, 200)}`);
}

async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

async function readsEveryWay(open, bytes) {
  same(await (await open(bytes)).toArray(), ROWS);
  same(await (await open(responseOf(bytes))).validate(), ROWS.length);
  const text = await new Blob(await collect((await open(new Blob([bytes]))).ndjson())).text();
  same(text, ROWS.map((row) => `${json(row)}\n`).join(""));
  const batches = await collect((await open(new Blob([bytes]).stream())).columns());
  same(
    batches.flatMap(({ columns }) => [...columns.id.values]),
    ROWS.map(({ id }) => id),
  );
}

function checksOf(options) {
  const checks = {};
  for (const [name, format, args] of [
    ["avro", avro, () => [AVRO_SCHEMA]],
    ["arf", arf, () => [arf.parse(ARF_SCHEMA), "t.Row"]],
    ["protobuf", protobuf, () => [protobuf.parse(PROTO_SCHEMA), "t.Row"]],
  ]) {
    checks[`${name} codec`] = () => {
      const codec = format.codec(...args(), options);
      same(
        ROWS.map((row) => codec.decode(codec.encode(row))),
        ROWS,
      );
      same(codec.decodeMany(codec.encodeMany(ROWS)), ROWS);
      same(codec.fromJson(codec.toJson(ROWS[7])), ROWS[7]);
    };
    if (format === avro) continue;
    checks[`${name} stream`] = async () =>
      readsEveryWay(
        (source) => format.open(source, ...args(), options),
        await bytesOf(format.write(ROWS, ...args(), options)),
      );
  }
  const container = (compression) =>
    bytesOf(avro.write(ROWS, AVRO_SCHEMA, { ...options, compression, blockSize: 16384 }));
  for (const compression of ["null", "deflate", "snappy", "zstandard"]) {
    checks[`write ${compression}`] = async () =>
      readsEveryWay((source) => avro.open(source, options), await container(compression));
  }
  for (const [compression, base64] of Object.entries(FIXTURES.files)) {
    checks[`read ${compression}`] = async () => {
      const file = await avro.open(
        Uint8Array.from(atob(base64), (c) => c.charCodeAt(0)),
        options,
      );
      same([file.compression, await file.toArray()], [compression, FIXTURES.rows]);
    };
  }
  checks["bad file"] = async () => {
    const rows = [];
    const error = await (async () => {
      for await (const row of await avro.open((await container("deflate")).slice(0, -40), options))
        rows.push(row);
    })().catch((thrown) => thrown);
    same([error instanceof DecodeError, error?.code, rows.length > 1000], [true, "TRUNCATED", true]);
    same(rows, ROWS.slice(0, rows.length));
  };
  checks["two readers at once"] = async () => {
    const readers = [
      await avro.open(await container("null"), options),
      await avro.open(await container("snappy"), { ...options, select: ["name"] }),
    ];
    const [whole, names] = readers.map((reader) => reader[Symbol.asyncIterator]());
    for (const row of ROWS)
      same([(await whole.next()).value, (await names.next()).value], [row, { name: row.name }]);
    await Promise.all(readers.map((reader) => reader.close()));
  };
  return checks;
}

/** Returns what is in use, and for each check "ok" or its error. */
export async function runSuite(options = {}) {
  const results = {};
  for (const [name, check] of Object.entries(checksOf(options))) {
    try {
      await check();
      results[name] = "ok";
    } catch (error) {
      results[name] = `${error.code ?? error.name}: ${error.message}`;
    }
  }
  return { capabilities: capabilities(options), results };
}
