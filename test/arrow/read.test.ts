import * as arrow from "@uwdata/flechette";
import { describe, expect, it } from "vitest";
import { IpcEncoder } from "../../js/arrow/ipc-encoder.js";
import { decompressLz4 } from "../../js/arrow/read/lz4.js";
import { openIpc } from "../../js/arrow/read/open.js";
import { compressorFor } from "../../js/io/compression/compressor.js";
import { durationToBytes } from "../../js/model/logical/duration.js";
import { describeType } from "../../js/model/types.js";
import { readIpc } from "./support.js";

const { TimeUnit, IntervalUnit } = arrow;
const NONE = new Uint8Array(0);
const utf8 = (text) => new TextEncoder().encode(text);

/** IPC that flechette builds from values. */
function built(type, values, { maxBatchRows, ...options } = {}) {
  const v = arrow.columnFromArray(values, type, { maxBatchRows, useBigInt: true });
  return arrow.tableToIPC(arrow.tableFromColumns({ v }), options);
}

/** IPC of one array that is laid out by hand. */
function laidOut(type, array, nullable = true) {
  const complete = (part) => ({
    nullCount: 0,
    validity: NONE,
    ...part,
    children: part.children?.map(complete),
  });
  const encoder = new IpcEncoder({ fields: [arrow.field("v", type, nullable)] }, false);
  encoder.batch(array.length, [complete(array)]);
  encoder.end();
  return encoder.take();
}

const longs = (type, ...values) =>
  laidOut(type, { length: values.length, values: BigInt64Array.from(values) });
const ints = (type, length, ...values) => laidOut(type, { length, values: Int32Array.from(values) });
const duration = (months, days, milliseconds) => durationToBytes({ months, days, milliseconds });
const threeInts = { length: 3, values: Int32Array.of(1, 2, 3) };

describe("IPC from other writers", () => {
  it.each([
    [
      "int64",
      longs(arrow.int64(), -(2n ** 53n) - 1n, 2n ** 53n - 1n, -1n),
      [-(2n ** 53n) - 1n, 2 ** 53 - 1, -1],
    ],
    ["uint64", longs(arrow.uint64(), -1n), [2n ** 64n - 1n]],
    [
      "float32",
      laidOut(arrow.float16(), { length: 4, values: Uint16Array.of(0x3e00, 0x8001, 0x7c00, 0x7e00) }),
      [1.5, -(2 ** -24), Infinity, Number.NaN],
    ],
    ["string", built(arrow.largeUtf8(), ["\ufeffé", null, ""]), ["\ufeffé", null, ""]],
    [
      "string",
      built(arrow.dictionary(arrow.utf8(), arrow.uint8()), ["a", null, "b", "a"], { maxBatchRows: 2 }),
      ["a", null, "b", "a"],
    ],
    [
      "string",
      built(arrow.runEndEncoded(arrow.int32(), arrow.utf8()), ["a", "a", null, "b"]),
      ["a", "a", null, "b"],
    ],
    ["bytes", built(arrow.largeBinary(), [Uint8Array.of(1)]), [Uint8Array.of(1)]],
    [
      "decimal",
      ints(arrow.decimal32(5, 2), 3, 584, -128, 128),
      [Uint8Array.of(2, 0x48), Uint8Array.of(0x80), Uint8Array.of(0, 0x80)],
    ],
    ["decimal", longs(arrow.decimal64(5, -2), -3n), [Uint8Array.of(0xfe, 0xd4)]],
    ["date", longs(arrow.dateMillisecond(), -86_400_000n), [-1]],
    ["time-millis", ints(arrow.timeSecond(), 1, 2), [2000]],
    ["time-micros", longs(arrow.timeNanosecond(), 2000n), [2]],
    ["local-timestamp-millis", longs(arrow.timestamp(TimeUnit.SECOND), 3n), [3000]],
    [
      "timestamp-nanos",
      longs(arrow.timestamp(TimeUnit.NANOSECOND, "Asia/Tokyo"), 2n ** 62n + 1n),
      [2n ** 62n + 1n],
    ],
    ["int64", longs(arrow.duration(TimeUnit.MICROSECOND), -4n), [-4]],
    ["duration", ints(arrow.interval(IntervalUnit.YEAR_MONTH), 1, 14), [duration(14, 0, 0)]],
    ["duration", ints(arrow.interval(IntervalUnit.DAY_TIME), 1, 2, 3), [duration(0, 2, 3)]],
    [
      "list<optional<int8>>",
      built(arrow.largeList(arrow.int8()), [[1, null], null, []]),
      [[1, null], null, []],
    ],
    [
      "list<optional<int8>>",
      built(arrow.fixedSizeList(arrow.int8(), 2), [
        [1, 2],
        [3, 4],
      ]),
      [
        [1, 2],
        [3, 4],
      ],
    ],
    [
      "map<int32, optional<bool>>",
      built(arrow.map(arrow.int32(), arrow.bool()), [new Map([[1, true]])]),
      [[1, true]],
    ],
  ])("reads as %s, with nothing rounded (%#)", async (name, bytes, expected) => {
    const { type, rows } = await readIpc(bytes);
    const { item } = type.fields[0].type;
    expect(item.logical?.name ?? describeType(item)).toBe(name);
    expect(rows.map(({ v }) => v)).toEqual(expected);
  });

  it("has list views", async () => {
    // The encoder writes `typeIds` and then `offsets`, which here stand for the offsets and the sizes.
    const array = {
      length: 2,
      typeIds: Int32Array.of(1, 0),
      offsets: Int32Array.of(2, 2),
      children: [threeInts],
    };
    expect((await readIpc(laidOut(arrow.listView(arrow.int32()), array))).rows).toEqual([
      { v: [2, 3] },
      { v: [1, 2] },
    ]);
  });

  it.each([arrow.UnionMode.Sparse, arrow.UnionMode.Dense])(
    "gathers the nulls of a union of mode %i in one branch",
    async (mode) => {
      const branches = [arrow.field("n", arrow.int8()), arrow.field("s", arrow.utf8())];
      const union = arrow.union(mode, branches, [5, 9], (value) => (typeof value === "string" ? 9 : 5));
      const { type, rows } = await readIpc(built(union, [1, "a", null]));
      expect(type.fields[0].type.names).toEqual(["n", "s", "null"]);
      expect(rows.map(({ v }) => [v.branch, v.value])).toEqual([
        [0, 1],
        [1, "a"],
        [2, null],
      ]);
    },
  );

  it("gives every struct a valid name of its own, and keeps __proto__ as data", async () => {
    const inner = arrow.struct([arrow.field("__proto__", arrow.int32())]);
    const outer = arrow.struct(["row", "a b", "a-b", "9"].map((name) => arrow.field(name, inner, false)));
    const child = { length: 1, children: [threeInts] };
    const { type, rows } = await readIpc(
      laidOut(outer, { length: 1, children: Array(4).fill(child) }, false),
    );
    expect(type.fields[0].type.fields.map((field) => field.type.name)).toEqual([
      "Row2",
      "AB",
      "AB2",
      "Value",
    ]);
    expect(Object.entries(rows[0].v.row)).toEqual([["__proto__", 1]]);
  });

  it.each(["stream", "file"])("reads a %s that arrives a byte at a time", async (format) => {
    const bytes = built(arrow.utf8(), ["a", "b", "c"], { format, maxBatchRows: 2 });
    const { rows } = await readIpc(Array.from(bytes, (byte) => Uint8Array.of(byte)));
    expect(rows).toEqual([{ v: "a" }, { v: "b" }, { v: "c" }]);
  });

  it("reads Zstandard buffers", async () => {
    const values = new Int32Array(5000).fill(7);
    const packed = await compressorFor("zstandard", { engine: "auto" })(new Uint8Array(values.buffer));
    arrow.setCompressionCodec(arrow.CompressionType.ZSTD, {
      encode: (bytes) => (bytes.length ? packed : bytes),
    });
    const bytes = arrow.tableToIPC(arrow.tableFromArrays({ v: values }), {
      codec: arrow.CompressionType.ZSTD,
    });
    expect(bytes.length).toBeLessThan(1000);
    expect((await readIpc(bytes)).rows).toEqual(Array(5000).fill({ v: 7 }));
    await expect(readIpc(bytes, { limits: { messageBytes: 10_000 } })).rejects.toMatchObject({
      limit: "messageBytes",
    });
  });

  it("reads an LZ4 frame, and refuses any cut of it or another size", () => {
    // The header, a compressed block, a stored block and the end.
    const frame = Buffer.from(
      "04224d184040c0" + "080000002f61620200011063" + "0100008064" + "00000000",
      "hex",
    );
    expect(decompressLz4(frame, 24)).toEqual(utf8(`${"ab".repeat(11)}cd`));
    for (const size of [23, 25])
      expect(() => decompressLz4(frame, size)).toThrow(expect.objectContaining({ code: "INVALID_ARROW" }));
    for (let end = 0; end < frame.length; end++) {
      expect(() => decompressLz4(frame.subarray(0, end), 24)).toThrow(
        expect.objectContaining({ code: "INVALID_ARROW" }),
      );
    }
  });
});

describe("IPC that cannot be read", () => {
  const text = (offsets, values) =>
    laidOut(arrow.utf8(), { length: 1, offsets: Int32Array.from(offsets), values });
  const stream = built(arrow.int32(), [1, 2]);
  const twins = arrow.struct([arrow.field("a", arrow.int32()), arrow.field("a", arrow.int32())]);

  it.each([
    ["WRONG_INPUT", /expected an Arrow IPC/, NONE],
    ["WRONG_INPUT", /expected an Arrow IPC/, utf8('{"id": 1, "name": "text"}')],
    ["TRUNCATED", /ends after/, stream.subarray(0, -10)],
    ["TRUNCATED", /footer/, built(arrow.int32(), [1], { format: "file" }).subarray(0, -1)],
    ["TRAILING_BYTES", /more bytes follow/, [stream, stream]],
    ["INVALID_UTF8", /^v: expected UTF-8[^;]*row 0/, text([0, 1], Uint8Array.of(0xff))],
    ["INVALID_ARROW", /^v: .*spans 0 to 2/, text([0, 2], Uint8Array.of(97))],
    ["INVALID_ARROW", /expected a buffer of 8 bytes/, ints(arrow.int32(), 2, 1)],
    [
      "INVALID_ARROW",
      /not nullable/,
      laidOut(arrow.int32(), { ...threeInts, nullCount: 3, validity: Uint8Array.of(0) }, false),
    ],
    [
      "UNSUPPORTED",
      /^v: two fields are named "a"/,
      laidOut(twins, { length: 3, children: [threeInts, threeInts] }),
    ],
    ["INEXACT", /^v: 1001 is not a whole.*logical: false/, longs(arrow.timeNanosecond(), 1001n)],
    ["INEXACT", /whole number of days/, longs(arrow.dateMillisecond(), 1n)],
    ["OUT_OF_RANGE", /timestamp-millis/, longs(arrow.timestamp(TimeUnit.SECOND), 2n ** 62n)],
    ["OUT_OF_RANGE", /-1 months/, ints(arrow.interval(IntervalUnit.YEAR_MONTH), 1, -1)],
  ])("is %s: %s", async (code, message, bytes) => {
    await expect(readIpc(bytes)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it("reads as its stored integers without logical types", async () => {
    expect((await readIpc(longs(arrow.timeNanosecond(), 1001n), { logical: false })).rows).toEqual([
      { v: 1001 },
    ]);
  });

  it("delivers the rows before the bad one", async () => {
    const batches = (await openIpc(longs(arrow.timeNanosecond(), 1000n, 1n))).batches();
    expect((await batches.next()).value).toEqual([{ v: 1 }]);
    await expect(batches.next()).rejects.toMatchObject({ index: 1 });
  });

  /** Each level of lists repeats the whole level below it a thousand times. */
  function fanOut(levels, length = 1) {
    if (levels === 0) return [arrow.int8(), { length, values: new Int8Array(length) }];
    const [type, child] = fanOut(levels - 1, 1000);
    const spans = { typeIds: new Int32Array(length), offsets: new Int32Array(length).fill(1000) };
    return [arrow.listView(type), { length, ...spans, children: [child] }];
  }

  it.each([
    ["emptyItems", {}, laidOut(arrow.nullType(), { length: 2 ** 40, validity: undefined })],
    ["buildBytes", {}, laidOut(...fanOut(4))],
    ["depth", { depth: 3 }, laidOut(...fanOut(4))],
    ["messageBytes", { messageBytes: 4 }, stream],
    ["schemaBytes", { schemaBytes: 16 }, stream],
  ])("passes the limit %s", async (limit, limits, bytes) => {
    await expect(readIpc(bytes, { limits })).rejects.toMatchObject({ limit });
  });

  it("is not a large row that stays within the limit", async () => {
    const [type, child] = fanOut(2, 2);
    const { rows } = await readIpc(
      laidOut(arrow.list(type), { length: 1, offsets: Int32Array.of(0, 2), children: [child] }),
    );
    expect(rows[0].v.flat(2)).toHaveLength(2_000_000);
  });
});
