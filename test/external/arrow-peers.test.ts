import { deepStrictEqual } from "node:assert";
import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import * as apache from "apache-arrow";
import pl from "nodejs-polars";
import { describe, expect, it } from "vitest";
import { write } from "../../js/arrow/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { parseJson } from "../../js/io/json/parse.js";
import { childTypes } from "../../js/model/types.js";
import { bytesOf, readIpc, record } from "../arrow/support.js";
import { avroCorpus, CORPUS } from "../support/corpus.js";

const { DataType } = apache;
const base64 = (bytes) => Buffer.from(bytes).toString("base64");
const signed = (bytes) => BigInt.asIntN(bytes.length * 8, BigInt(`0x0${Buffer.from(bytes).toString("hex")}`));

/** The one chunk that holds a row, and the row's place in it. */
function locate(vector, row) {
  let at = row;
  for (const data of vector.data) {
    if (at < data.length) return [data, at];
    at -= data.length;
  }
  throw new Error(`there is no row ${row}`);
}

/** Checks one cell, as apache-arrow reads it, against plain JSON without logical types. */
function checkCell(vector, row, type, expected) {
  const [data, at] = locate(vector, row);
  const child = (index, parent = data) => apache.makeVector(parent.children[index]);
  if (type.kind === "union") {
    const branch = data.typeIds[at];
    return checkCell(child(branch), data.valueOffsets[at], type.branches[branch], expected);
  }
  if (expected === null || !vector.isValid(row)) return deepStrictEqual(vector.get(row), expected);
  const span = () => [0, 1].map((end) => Number(data.valueOffsets[at + end]));
  switch (type.kind) {
    case "optional":
      return checkCell(vector, row, type.item, expected);
    case "record":
      for (const [index, field] of type.fields.entries())
        checkCell(child(index), at, field.type, expected[field.name]);
      return;
    case "list": {
      const [start, end] = span();
      deepStrictEqual(end - start, expected.length);
      for (const [index, item] of expected.entries()) checkCell(child(0), start + index, type.item, item);
      return;
    }
    case "map": {
      const [start, end] = span();
      const [keys, values] = [0, 1].map((index) => child(index, data.children[0]));
      deepStrictEqual([...keys.slice(start, end)].sort(), Object.keys(expected).sort());
      for (let entry = start; entry < end; entry++)
        checkCell(values, entry, type.value, expected[keys.get(entry)]);
      return;
    }
    case "int":
      // `get` would round a timestamp to a double. polars keeps every time of day in nanoseconds.
      if (!DataType.isTime(data.type)) return deepStrictEqual(BigInt(data.values[at]), BigInt(expected));
      return deepStrictEqual(
        BigInt(data.values[at]),
        BigInt(expected) * 1000n ** BigInt(data.type.unit - (type.bits === 32 ? 1 : 2)),
      );
    case "float":
      return deepStrictEqual(
        vector.get(row),
        type.bits === 32 ? Math.fround(Number(expected)) : Number(expected),
      );
    case "string":
      // `get` would drop a leading U+FEFF.
      return deepStrictEqual(Buffer.from(data.values.subarray(...span())).toString(), expected);
    case "bytes":
    case "fixed":
      return checkBytes(data, at, vector.get(row), Buffer.from(expected, "base64"));
    default:
      return deepStrictEqual(vector.get(row), expected);
  }
}

function checkBytes({ type, values }, at, value, expected) {
  if (DataType.isDecimal(type)) {
    const width = type.bitWidth / 8;
    const bytes = new Uint8Array(values.buffer, values.byteOffset + at * width, width);
    deepStrictEqual(signed(bytes.toReversed()), signed(expected));
  } else if (DataType.isInterval(type)) {
    const [months, days, low, high] = value;
    const parts = [0, 4, 8].map((offset) => expected.readUint32LE(offset));
    deepStrictEqual([months, days, ((low >>> 0) + high * 2 ** 32) / 1e6], parts);
  } else {
    deepStrictEqual(base64(value), base64(expected));
  }
}

function checkTable(table, type, rows) {
  expect(table.numRows).toBe(rows.length);
  const fields = type.kind === "record" ? type.fields : [{ name: "value", type }];
  expect(table.schema.fields.map(({ name }) => name)).toEqual(fields.map(({ name }) => name));
  for (const { name, type: fieldType } of fields) {
    const vector = table.getChild(name);
    for (const [index, row] of rows.entries())
      checkCell(vector, index, fieldType, type.kind === "record" ? row[name] : row);
  }
}

function typesIn(root) {
  const types = new Set([root]);
  for (const type of types) for (const child of childTypes(type)) types.add(child);
  return [...types];
}

function isRecursive(type, above = []) {
  return above.includes(type) || childTypes(type).some((child) => isRecursive(child, [...above, type]));
}

/** polars has no such types. It does take a map, as a list, but loses its nulls. */
const isBeyondPolars = ({ kind, logical }) =>
  kind === "union" || kind === "map" || logical?.name === "duration" || logical?.precision > 38;

/** One file has the time 24:00:00, which polars cannot hold and makes null. */
function withoutEndOfDay(type, row) {
  const times = (type.fields ?? []).filter(
    (field) => (field.type.item ?? field.type).logical?.name === "time-millis",
  );
  for (const { name } of times) if (row[name] === 86_400_000) row[name] = null;
  return row;
}

const files = CORPUS
  ? readdirSync(avroCorpus("files"), { recursive: true }).filter((name) => name.endsWith(".avro"))
  : [];
const corpus = await Promise.all(
  files.sort().map(async (name) => {
    const path = avroCorpus("files", name);
    const file = await avro.open(path);
    await file.close();
    const ipc = async (format) => bytesOf(write(await avro.open(path), { format }));
    const rows = () =>
      String(gunzipSync(readFileSync(path.replace(/avro$/, "ndjson.gz"))))
        .split("\n")
        .filter(Boolean)
        .map((line) => parseJson(line));
    return { name, type: file.schema.type, ipc, rows };
  }),
);
const tables = corpus.filter(({ type }) => !isRecursive(type));

describe.skipIf(!CORPUS)("the corpus as Arrow IPC", () => {
  it.each(tables)("has equal values in apache-arrow: $name", async ({ type, ipc, rows }) => {
    for (const format of ["stream", "file"]) checkTable(apache.tableFromIPC(await ipc(format)), type, rows());
  });

  // Its own conversion to JS rounds, so polars hands the values that it holds on to apache-arrow.
  it.each(tables.filter(({ type }) => !typesIn(type).some(isBeyondPolars)))(
    "has equal values in nodejs-polars: $name",
    async ({ type, ipc, rows }) => {
      const frames = [
        pl.readIPC(Buffer.from(await ipc("file"))),
        pl.readIPCStream(Buffer.from(await ipc("stream"))),
      ];
      const expected = rows().map((row) => withoutEndOfDay(type, row));
      for (const frame of frames) checkTable(apache.tableFromIPC(frame.writeIPCStream()), type, expected);
    },
  );

  it("is refused only where a type is recursive", async () => {
    expect(tables.length).toBeGreaterThan(80);
    for (const { ipc } of corpus.filter(({ type }) => isRecursive(type))) {
      await expect(ipc("file")).rejects.toMatchObject({ code: "RECURSIVE_TYPE" });
    }
  });
});

describe("our IPC", () => {
  it("gives polars a uuid's bytes when its extension is turned off", async () => {
    const codec = avro.codec({ type: "fixed", name: "Id", size: 16, logicalType: "uuid" });
    const bytes = new Uint8Array(16).fill(7);
    const ipc = await bytesOf(write(codec.decodeColumns(bytes), { logical: { uuid: false } }));
    expect((await readIpc(pl.readIPCStream(Buffer.from(ipc)).writeIPC())).rows).toEqual([{ value: bytes }]);
  });

  it("gives both peers an open enum whose dictionary changes, and a schema with no rows", async () => {
    const codec = protobuf.codec(
      protobuf.parse('syntax = "proto3"; enum K { A = 0; } message R { K k = 1; }'),
      "R",
    );
    const batches = [["A"], [7, "A"], [9, 7]].map((kinds) =>
      codec.decodeColumns(kinds.map((k) => codec.encode({ k }))),
    );
    const expected = ["A", "7", "A", "9", "7"];
    for (const format of ["stream", "file"]) {
      expect([...apache.tableFromIPC(await bytesOf(write(batches, { format }))).getChild("k")]).toEqual(
        expected,
      );
    }
    expect(
      pl
        .readIPCStream(Buffer.from(await bytesOf(write(batches))))
        .getColumn("k")
        .toArray(),
    ).toEqual(expected);
    const empty = await bytesOf(
      write(await avro.open(avro.write([], record({ id: "long" }))), { format: "file" }),
    );
    expect(pl.readIPC(Buffer.from(empty)).columns).toEqual(["id"]);
    expect(String(apache.tableFromIPC(empty).schema.fields)).toBe("id: Int64");
  });
});

describe("the peers' IPC", () => {
  const rows = Array.from({ length: 20_000 }, (_, id) => ({
    id,
    text: id % 5 ? `é${"long text ".repeat(id % 4)}${id}` : null,
    list: [id, 0.5],
  }));

  it.each(["uncompressed", "lz4", "zstd"])("reads from nodejs-polars, %s", async (compression) => {
    const frame = pl.DataFrame(
      Object.fromEntries(["id", "text", "list"].map((name) => [name, rows.map((row) => row[name])])),
    );
    for (const bytes of [frame.writeIPC({ compression }), frame.writeIPCStream({ compression })]) {
      deepStrictEqual((await readIpc(bytes)).rows, rows);
    }
  });

  it.each(["stream", "file"])("reads from apache-arrow, as a %s", async (format) => {
    const given = rows.slice(1, 500).map((row) => ({ ...row, big: 2n ** 62n + 1n, inner: { flag: true } }));
    const table = apache.tableFromJSON(given);
    const bytes = apache.tableToIPC(table, format);
    const piped = [bytes.subarray(0, 100), bytes.subarray(100)].values();
    for (const source of [bytes, piped]) deepStrictEqual((await readIpc(source)).rows, given);
    const empty = await readIpc(apache.tableToIPC(new apache.Table(table.schema), format));
    expect([empty.rows, empty.type.fields.length]).toEqual([[], 5]);
  });
});
