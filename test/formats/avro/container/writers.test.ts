import avsc from "avsc";
import { describe, expect, it } from "vitest";
import * as avro from "../../../../js/formats/avro/index.js";
import { ENGINES } from "../../../support/engines.js";
import { block, bytesOf, collect, header, long, sized } from "./support.js";

// Headers as particular writers make them, each with one row.

const record = (name, fields, more) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([key, type]) => ({ name: key, type })),
  ...more,
});
const fileOf = (schema, ...parts) =>
  Buffer.concat([header(schema), block(1, Buffer.concat(parts.map((part) => Buffer.from(part))))]);
const decimal = (precision, scale) => ({ logicalType: "decimal", precision, scale });

const INFERRED = { id: 1, owner: { name: "Ann" }, parts: [{ size: 2 }] };
const inferredByAvsc = () =>
  bytesOf(new avsc.streams.BlockEncoder(avsc.Type.forValue(INFERRED)).end(INFERRED));

const FILES = [
  ["avsc, whose inferred records have no names", await inferredByAvsc(), INFERRED],
  ["Polars, whose record has an empty name", fileOf(record("", { a: ["null", "long"] }), [2, 10]), { a: 5 }],
  [
    "goavro, where a field may hold its type's attributes",
    fileOf(
      {
        ...record("R", {}),
        fields: [
          { name: "list", type: "array", items: "int", default: [] },
          { name: "suit", type: "enum", symbols: ["A", "B"] },
          { name: "again", type: "suit" },
        ],
      },
      [2, 10, 0, 2, 0],
    ),
    { list: [5], suit: "B", again: "A" },
  ],
  [
    "Rust, with logical types around their underlying ones",
    fileOf(
      record("R", {
        price: { type: { type: "fixed", name: "Price", size: 2 }, ...decimal(4, 2) },
        wait: { type: { type: "fixed", name: "duration", size: 12 }, logicalType: "duration" },
      }),
      [2, 0x48],
      [1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0],
    ),
    { price: "5.84", wait: { months: 1, days: 2, milliseconds: 3 } },
  ],
  [
    "Debezium, with a dash in its namespace and longs past 2^53",
    fileOf(
      record(
        "Envelope",
        {
          before: ["null", record("Value", { price: [{ type: "bytes", ...decimal(10, 2) }, "null"] })],
          after: ["null", "Value"],
          ts_ns: { type: "long", "connect.name": "io.debezium.time.NanoTimestamp" },
        },
        { namespace: "db-1.shop.items" },
      ),
      [0, 2, 0],
      sized([2, 0x48]),
      long(2n ** 62n + 1n),
    ),
    { before: null, after: { price: "5.84" }, ts_ns: 2n ** 62n + 1n },
  ],
  [
    "BigQuery and Hive, with logical types of their own",
    fileOf(
      record("Root", {
        at: ["null", { type: "string", logicalType: "datetime" }],
        code: { type: "string", logicalType: "varchar", maxLength: 5 },
        big: { type: "bytes", ...decimal(77, 38) },
      }),
      [2],
      sized("2024-03-31T00:00:00"),
      sized("ab"),
      sized([0xff]),
    ),
    { at: "2024-03-31T00:00:00", code: "ab", big: `-0.${"0".repeat(37)}1` },
  ],
  [
    "Iceberg, whose maps with integer keys are arrays",
    fileOf(
      record("manifest_entry", {
        sizes: { type: "array", logicalType: "map", items: record("k1_v2", { key: "int", value: "long" }) },
        partition: record("r102", {}),
      }),
      [1, 4, 2, 4, 0],
    ),
    { sizes: [{ key: 1, value: 2 }], partition: {} },
  ],
];

describe.each(FILES)("a file from %s", (_, bytes, row) => {
  it.each(ENGINES)("reads on the $name", async ({ options }) => {
    expect(await (await avro.open(bytes, options)).toArray()).toEqual([row]);
    const [{ columns }] = await collect((await avro.open(bytes, options)).columns());
    expect(Object.keys(columns)).toEqual(Object.keys(row));
  });

  it("survives rewriting with its schema as it was", async () => {
    const file = await avro.open(bytes);
    const copy = await avro.open(avro.write(file, file.schema));
    expect([copy.metadata["avro.schema"], await copy.toArray()]).toEqual([
      file.metadata["avro.schema"],
      [row],
    ]);
  });
});

describe("a type without a name", () => {
  it("resolves to a reader's of any name", async () => {
    const readerSchema = record("Item", { id: "long", owner: ["null", record("Owner", { name: "string" })] });
    const file = await avro.open(await inferredByAvsc(), { readerSchema });
    expect(await file.toArray()).toEqual([{ id: 1, owner: { name: "Ann" } }]);
  });

  it("goes by its kind in a union, as in avsc", () => {
    const union = ["string", { type: "enum", symbols: ["A"] }];
    const codec = avro.codec(avro.parse(union, { strict: false }));
    const value = codec.decode(Uint8Array.of(2, 0));
    expect(codec.toJson(value)).toBe(avsc.Type.forSchema(union).toString({ enum: "A" }));
    expect(value).toEqual({ enum: "A" });
  });
});
