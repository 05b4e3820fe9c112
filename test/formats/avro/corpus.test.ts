import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { kernelCounts } from "../../../js/engine/kernel/instance.js";
import * as avro from "../../../js/formats/avro/index.js";
import { parseJson } from "../../../js/io/json/parse.js";
import { avroCorpus, CORPUS } from "../../support/corpus.js";
import { ENGINES } from "../../support/engines.js";
import { bytesOf, collect } from "./container/support.js";

const files = CORPUS
  ? readdirSync(avroCorpus("files"), { recursive: true }).filter((name) => name.endsWith(".avro"))
  : [];
const UNDERLYING = { logical: false, unions: "wrapped" };

const parseLines = (bytes) =>
  bytes
    .toString()
    .split("\n")
    .filter(Boolean)
    .map((line) => parseJson(line));

function plainScalar(value) {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
}

/** A row as plain JSON has it. */
function plainRow(type, value) {
  if (value === null) return null;
  const mapValues = (typeOf) =>
    Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plainRow(typeOf(key), item)]));
  if (type.kind === "optional") return plainRow(type.item, value);
  if (type.kind === "list") return value.map((item) => plainRow(type.item, item));
  if (type.kind === "map") return mapValues(() => type.value);
  if (type.kind === "record") return mapValues((key) => type.fields.find(({ name }) => name === key).type);
  if (type.kind === "union")
    return Object.values(mapValues((key) => type.branches[type.names.indexOf(key)]))[0];
  return plainScalar(value);
}

/** One row of a column, likewise. */
function plainCell(column, row) {
  const bit = (bits) => ((bits[row >> 3] >> (row & 7)) & 1) === 1;
  const { kind, values, offsets, children } = column;
  if (kind === "null" || (column.validity && !bit(column.validity))) return null;
  const items = (make) =>
    Array.from({ length: offsets[row + 1] - offsets[row] }, (_, at) => make(offsets[row] + at));
  if (kind === "bool") return bit(values);
  if (kind === "string") return Buffer.from(values.subarray(offsets[row], offsets[row + 1])).toString();
  if (kind === "bytes") return plainScalar(values.subarray(offsets[row], offsets[row + 1]));
  if (kind === "fixed") return plainScalar(values.subarray(row * column.size, (row + 1) * column.size));
  if (kind === "enum") return column.dictionary[values[row]];
  if (kind === "list") return items((at) => plainCell(children[0], at));
  if (kind === "map") return Object.fromEntries(items((at) => children.map((child) => plainCell(child, at))));
  if (kind === "union") return plainCell(children[column.typeIds[row]], offsets[row]);
  if (kind === "record")
    return Object.fromEntries(column.names.map((name, at) => [name, plainCell(children[at], row)]));
  return plainScalar(values[row]);
}

function plainColumns(type, { length, columns }) {
  const root =
    type.kind === "record"
      ? { kind: "record", names: Object.keys(columns), children: Object.values(columns) }
      : columns.value;
  return Array.from({ length }, (_, row) => plainCell(root, row));
}

const WAYS = {
  rows: async (reader) => (await reader.toArray()).map((row) => plainRow(reader.schema.type, row)),
  "JSON text": async (reader) => parseLines(await bytesOf(reader.ndjson())),
  columns: async (reader) =>
    (await collect(reader.columns())).flatMap((batch) => plainColumns(reader.schema.type, batch)),
};

describe.skipIf(!CORPUS)("files written by others", () => {
  it("are all there", () => expect(files).toHaveLength(92));

  describe.each(files)("%s", (name) => {
    const path = avroCorpus("files", name);
    const expected = parseLines(gunzipSync(readFileSync(path.replace(/\.avro$/, ".ndjson.gz"))));

    it.each(Object.keys(WAYS))("matches as %s on every engine", async (way) => {
      for (const { options } of ENGINES) {
        const reader = await avro.open(path, { ...options, ...UNDERLYING });
        if (way === "columns" && name.includes("recursive")) {
          await expect(WAYS.columns(reader)).rejects.toMatchObject({ code: "RECURSIVE_TYPE" });
          continue;
        }
        const before = { ...kernelCounts };
        expect(await WAYS[way](reader)).toEqual(expected);
        expect(kernelCounts).toMatchObject({ refused: before.refused, trapped: before.trapped });
        // Rows that take no bytes leave the kernel nothing to do.
        const hasBytes = (await collect((await avro.open(path, { engine: "js" })).blocks())).some(
          ({ bytes }) => bytes.length > 0,
        );
        expect(kernelCounts.finished > before.finished).toBe(options.engine === "wasm" && hasBytes);
      }
    });

    it("is counted and validated", async () => {
      expect([await (await avro.open(path)).count(), await (await avro.open(path)).validate()]).toEqual([
        expected.length,
        expected.length,
      ]);
    });

    it("survives rewriting under the default options, with its attributes and metadata", async () => {
      const original = await avro.open(path);
      const { schema, metadata } = original;
      const copy = await avro.open(avro.write(original, schema, { metadata }), UNDERLYING);
      expect(await WAYS.rows(copy)).toEqual(expected);
      const split = (entries) => [
        parseJson(Buffer.from(entries["avro.schema"]).toString()),
        Object.entries(entries).filter(([key]) => !key.startsWith("avro.")),
      ];
      expect(split(copy.metadata)).toEqual(split(metadata));
    });
  });
});
