import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as flechette from "@uwdata/flechette";
import { afterAll, describe, expect, it, vi } from "vitest";
import { toTable, write, writeFile } from "../../js/arrow/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { bytesOf, readIpc, record } from "./support.js";

const folder = mkdtempSync(join(tmpdir(), "varlane-arrow-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

function columnsOf(schema, rows, options) {
  const codec = avro.codec(schema, options);
  return codec.decodeColumns(rows.map((row) => codec.encode(row)));
}

const logical = (type, logicalType, more) => ({ type, logicalType, ...more });
const fixed = (size, logicalType, more) => logical("fixed", logicalType, { name: "F", size, ...more });
const decimal = (precision, scale) => logical("bytes", "decimal", { precision, scale });
const { TimeUnit } = flechette;
const EXACT = { useBigInt: true, useDecimalInt: true, useBigIntTimestamp: true };
const UUID = "00112233-4455-6677-8899-aabbccddeeff";

const CASES = [
  ["long", 2n ** 63n - 1n, flechette.int64(), 2n ** 63n - 1n],
  [logical("int", "date"), new Date(86_400_000), flechette.dateDay(), 86_400_000],
  [logical("int", "time-millis"), 5, flechette.timeMillisecond(), 5],
  [logical("long", "time-micros"), 5, flechette.timeMicrosecond(), 5n],
  [logical("long", "timestamp-millis"), new Date(7), flechette.timestamp(TimeUnit.MILLISECOND, "UTC"), 7n],
  [
    logical("long", "timestamp-nanos"),
    2n ** 62n + 1n,
    flechette.timestamp(TimeUnit.NANOSECOND, "UTC"),
    2n ** 62n + 1n,
  ],
  [logical("long", "local-timestamp-micros"), -1, flechette.timestamp(TimeUnit.MICROSECOND), -1n],
  [decimal(38, 2), "-5.84", flechette.decimal128(38, 2), -584n],
  [fixed(20, "decimal", { precision: 10, scale: 0 }), "-128", flechette.decimal128(10, 0), -128n],
  [decimal(76, 0), "9".repeat(76), flechette.decimal256(76, 0), 10n ** 76n - 1n],
  [decimal(77, 1), `${"9".repeat(76)}.5`, flechette.utf8(), `${"9".repeat(76)}.5`],
  [logical("bytes", "big-decimal"), "2.240", flechette.utf8(), "2.240"],
  [logical("string", "uuid"), UUID, flechette.utf8(), UUID],
  [
    fixed(16, "uuid"),
    UUID,
    flechette.fixedSizeBinary(16),
    Uint8Array.from({ length: 16 }, (_, at) => at * 17),
  ],
  [
    fixed(12, "duration"),
    { months: 1, days: 2, milliseconds: 2 ** 32 - 1 },
    flechette.interval(),
    Float64Array.of(1, 2, (2 ** 32 - 1) * 1e6),
  ],
  [{ type: "enum", name: "E", symbols: ["A", "B"] }, "B", { typeId: flechette.Type.Dictionary }, "B"],
  [{ type: "array", items: "string" }, ["é", ""], { typeId: flechette.Type.List }, ["é", ""]],
  [{ type: "map", values: "boolean" }, { a: true }, { typeId: flechette.Type.Map }, [["a", true]]],
  [
    record({ u: [logical("bytes", "big-decimal"), "int"] }, "In"),
    { u: "1.0" },
    { typeId: flechette.Type.Struct },
    { u: "1.0" },
  ],
];

describe("Arrow's types", () => {
  it.each(CASES)("hold %j, in a table and in IPC", async (type, value, arrowType, expected) => {
    const columns = columnsOf(record({ v: ["null", type] }), [{ v: null }, { v: value }]);
    const ipc = await Promise.all(["stream", "file"].map((format) => bytesOf(write(columns, { format }))));
    for (const table of [toTable(columns), ...ipc.map((bytes) => flechette.tableFromIPC(bytes, EXACT))]) {
      expect(table.schema.fields[0]).toMatchObject({ nullable: true, type: arrowType });
      expect([...table.getChild("v")]).toEqual([null, expected]);
    }
  });

  it("include dense unions, and the extension for UUIDs", () => {
    const rows = [{ u: "a" }, { u: null }, { u: 1 }, { u: "b" }].map((row) => ({ ...row, id: UUID }));
    const table = toTable(columnsOf(record({ u: ["null", "string", "int"], id: fixed(16, "uuid") }), rows));
    const [u, id] = table.schema.fields;
    expect(u.type.mode).toBe(flechette.UnionMode.Dense);
    expect([...table.getChild("u")]).toEqual(["a", null, 1, "b"]);
    expect([id.nullable, id.metadata.get("ARROW:extension:name")]).toEqual([false, "arrow.uuid"]);
  });

  it("give a union's own nulls a branch", () => {
    const columns = columnsOf(["string", "int"], ["a", "", 1]);
    columns.columns.value.validity = Uint8Array.of(0b101);
    expect([...toTable(columns).getChild("value")]).toEqual(["a", null, 1]);
  });

  it.each([
    [
      decimal(5, 0),
      Uint8Array.of(0, 0x80, ...Array(15).fill(0)),
      /^a\.v: .*does not fit 128 bits; logical: false/,
    ],
    [
      fixed(12, "duration"),
      new Uint8Array(12).fill(255),
      /^a\.v: .*at most 2147483647 months.*logical: false/,
    ],
  ])("refuse a value of %j that they cannot hold", (type, bytes, message) => {
    const columns = columnsOf(record({ a: record({ v: type }, "A") }), [{ a: { v: bytes } }], {
      logical: false,
    });
    expect(() => toTable(columns)).toThrow(message);
    expect(toTable(columns, { logical: false }).at(0)).toEqual({ a: { v: bytes } });
  });

  it("refuse a union of more than 128 branches", () => {
    const branches = Array.from({ length: 129 }, (_, index) => record({}, `B${index}`));
    expect(() => toTable(columnsOf(record({ u: branches }), []))).toThrow(/^u: .*at most 128 branches/);
  });
});

describe("a table", () => {
  it("shares every buffer with its columns", () => {
    const schema = record({
      n: ["null", "long"],
      at: logical("long", "timestamp-micros"),
      e: { type: "enum", name: "E", symbols: ["A"] },
      m: { type: "map", values: { type: "array", items: ["string", "boolean"] } },
    });
    const columns = columnsOf(schema, [{ n: null, at: 1, e: "A", m: { k: ["x", true] } }]);
    const viewsOf = (batch) => [
      batch.validity,
      batch.offsets,
      batch.values,
      batch.typeIds,
      ...(batch.children ?? []).flatMap(viewsOf),
    ];
    const views = toTable(columns)
      .children.flatMap(({ data }) => viewsOf(data[0]))
      .filter((view) => view?.length);
    expect(views).toHaveLength(13);
    for (const view of views) expect(view.buffer).toBe(columns.columns.n.values.buffer);
  });

  it("takes flechette's options for values", () => {
    const columns = columnsOf(record({ n: "long", at: logical("long", "timestamp-millis") }), [
      { n: 1, at: new Date(2) },
    ]);
    expect(toTable(columns, { values: { useBigInt: false, useDate: true } }).at(0)).toEqual({
      n: 1,
      at: new Date(2),
    });
  });

  it("refuses rows, and batches of different shapes", () => {
    expect(() => toTable([{ id: 1 }])).toThrow(/expected Columns/);
    expect(() => toTable("people.avro")).toThrow(/expected Columns/);
    expect(() => toTable([columnsOf("int", [1]), columnsOf("long", [1])])).toThrow(
      /batch 1 has other columns/,
    );
  });
});

describe("Protobuf input", () => {
  const schema = protobuf.parse('syntax = "proto3"; enum Kind { A = 0; } message Row { Kind kind = 1; }');
  const codec = protobuf.codec(schema, "Row");
  const encode = (kinds) => codec.encodeMany(kinds.map((kind) => ({ kind })));
  const groups = [["A"], [7, "A"], [-9, 7], ["A"], [7]];
  const batches = groups.map((kinds) => codec.decodeColumns(encode(kinds)));

  it("keeps an open enum's numbers as its dictionary grows", async () => {
    const ipc = await Promise.all(["stream", "file"].map((format) => bytesOf(write(batches, { format }))));
    const table = toTable(batches);
    for (const each of [
      table,
      ...[...ipc, flechette.tableToIPC(table, {})].map((bytes) => flechette.tableFromIPC(bytes)),
    ]) {
      expect([...each.getChild("kind")]).toEqual(groups.flat().map(String));
    }
  });

  it("reads through a Reader, which gives a schema even with no rows", async () => {
    const open = (kinds, options) => protobuf.open(encode(kinds), schema, "Row", options);
    expect((await toTable(await open(["A", 7]))).toArray()).toEqual([{ kind: "A" }, { kind: "7" }]);
    expect((await readIpc(write(await open(["A", 7])))).rows).toEqual([{ kind: "A" }, { kind: 7 }]);
    for (const format of ["stream", "file"]) {
      const table = flechette.tableFromIPC(await bytesOf(write(await open([]), { format })));
      expect([table.numRows, table.names]).toEqual([0, ["kind"]]);
    }
    expect((await toTable(await open([]))).names).toEqual(["kind"]);
    await expect(toTable(await open(["A", "A"]), { limits: { buildBytes: 4 } })).rejects.toThrow(
      /buildBytes/,
    );
  });

  it("is released by a stream that is cancelled before its first read", async () => {
    const cancel = vi.fn();
    const source = new ReadableStream({ cancel });
    await write(await protobuf.open(source, schema, "Row")).cancel();
    expect(cancel).toHaveBeenCalledOnce();
  });
});

describe("writing IPC", () => {
  const batch = columnsOf("int", [1, 2]);

  it("takes a batch only when the stream is read, and reports progress in rows", async () => {
    let taken = 0;
    const progress = [];
    function* endless() {
      for (; ; taken++) yield batch;
    }
    const reader = write(endless(), { onProgress: ({ rows }) => progress.push(rows) }).getReader();
    for (let count = 0; count < 3; count++) await reader.read();
    await reader.cancel();
    expect([taken, progress]).toEqual([2, [2, 4, 6]]);
  });

  it("keeps the count of rows that have no fields", async () => {
    expect((await readIpc(write(columnsOf(record({}), [{}, {}])))).rows).toEqual([{}, {}]);
  });

  it("chooses a file's format by its name", async () => {
    for (const name of ["a.arrow", "b.ARROWS"]) await writeFile(join(folder, name), batch);
    expect(readFileSync(join(folder, "a.arrow"), "latin1")).toMatch(/^ARROW1.*ARROW1$/s);
    expect(readFileSync(join(folder, "b.ARROWS")).readInt32LE()).toBe(-1);
  });

  it("leaves neither a footer nor a file when the input fails", async () => {
    async function* failing() {
      yield batch;
      throw new Error("cut");
    }
    const chunks = [];
    const sink = new WritableStream({ write: (chunk) => void chunks.push(chunk) });
    await expect(write(failing(), { format: "file" }).pipeTo(sink)).rejects.toThrow("cut");
    await expect(readIpc(chunks)).rejects.toMatchObject({ code: "TRUNCATED" });
    await expect(writeFile(join(folder, "c.arrow"), failing())).rejects.toThrow("cut");
    expect(existsSync(join(folder, "c.arrow"))).toBe(false);
  });
});
