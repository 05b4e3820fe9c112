import { createReadStream, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { readSpecializer } from "../../../../js/engine/generator/compile.js";
import * as avro from "../../../../js/formats/avro/index.js";
import { ENGINES } from "../../../support/engines.js";
import {
  block,
  chunked,
  collect,
  encodeItems,
  header,
  ITEM,
  itemFile,
  items,
  long,
  MARKER,
  sized,
  temporaryFolder,
} from "./support.js";

const folder = temporaryFolder();
const DEFLATE = { codec: "deflate", compress: deflateRawSync };
const rowsOf = async (source, options?) => (await avro.open(source, options)).toArray();

describe.each([
  ["null", {}],
  ["deflate", DEFLATE],
])("a file with the compression %s", (name, compression) => {
  const { bytes, rows, starts } = itemFile(5, compression);
  const path = join(folder, `${name}.avro`);
  writeFileSync(path, bytes);

  it.each([
    ["a path", () => path],
    ["bytes", () => bytes],
    ["a Blob", () => new Blob([bytes])],
    ["a Response", () => new Response(bytes)],
    ["a ReadableStream", () => new Blob([bytes]).stream()],
    ["a Node stream", () => createReadStream(path, { highWaterMark: 7 })],
  ])("reads and counts from %s", async (_, source) => {
    expect(await collect(await avro.open(source()))).toEqual(rows);
    expect(await (await avro.open(source())).count()).toBe(rows.length);
  });

  it("reads the same in chunks of any size", async () => {
    for (let size = 1; size <= bytes.length; size++) {
      expect(await rowsOf(chunked(bytes, size)), `size ${size}`).toEqual(rows);
    }
  });

  it("gives each row once to two ranges split at any byte", async () => {
    for (let cut = 0; cut <= bytes.length + 1; cut++) {
      for (const source of [() => bytes, () => chunked(bytes, 23)]) {
        const before = await rowsOf(source(), { range: { end: cut } });
        expect([...before, ...(await rowsOf(source(), { range: { start: cut } }))], `cut ${cut}`).toEqual(
          rows,
        );
        expect(await (await avro.open(source(), { range: { end: cut } })).count()).toBe(before.length);
      }
    }
  });

  it("gives each row once to many small ranges", async () => {
    const all = [];
    for (let start = 0; start < bytes.length; start += 9)
      all.push(...(await rowsOf(path, { range: { start, end: start + 9 } })));
    expect(all).toEqual(rows);
  });

  it("delivers a block without waiting for the next, and releases a source that hangs", async () => {
    const cancel = vi.fn();
    const source = new ReadableStream({
      start: (stream) => stream.enqueue(bytes.subarray(0, starts[1] + 5)),
      cancel,
    });
    for await (const batch of (await avro.open(source)).batches()) {
      expect(batch).toEqual(rows.slice(0, 3));
      break;
    }
    expect(cancel).toHaveBeenCalledOnce();
  });

  it("rejects a waiting read when aborted", async () => {
    const controller = new AbortController();
    const source = new ReadableStream({
      start: (stream) => stream.enqueue(bytes.subarray(0, starts[1] + 5)),
    });
    const reading = (await avro.open(source, { signal: controller.signal })).toArray();
    setTimeout(() => controller.abort(new Error("enough")), 5);
    await expect(reading).rejects.toThrow("enough");
  });

  it("takes only a bounded amount from an endless source", async () => {
    const next = block(1000, (compression.compress ?? Buffer.from)(encodeItems(items(1000))));
    let pulled = 0;
    async function* endless() {
      yield bytes.subarray(0, starts[0]);
      for (; ; pulled++) yield next;
    }
    const reader = await avro.open(endless());
    await reader[Symbol.asyncIterator]().next();
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect(pulled).toBeLessThan(200);
    await reader.close();
  });

  it("reports progress up to the whole file", async () => {
    const onProgress = vi.fn();
    await rowsOf(bytes, { onProgress });
    expect(onProgress).toHaveBeenLastCalledWith({ bytes: bytes.length, rows: rows.length });
  });
});

describe("a reader", () => {
  it("shows the header", async () => {
    const reader = await avro.open(header(ITEM, { "avro.codec": "zstd", ["__proto__"]: "x", note: "é" }));
    expect(reader.schema.toJSON()).toEqual(ITEM);
    expect(reader.compression).toBe("zstandard");
    expect(Object.keys(reader.metadata)).toEqual(["avro.schema", "avro.codec", "__proto__", "note"]);
    expect(reader.metadata.note).toEqual(Uint8Array.of(0xc3, 0xa9));
  });

  it("counts without decompressing or decoding, even with an unknown compression", async () => {
    const bytes = Buffer.concat([
      header(ITEM, { "avro.codec": "made-up" }),
      block(7, "junk"),
      block(2 ** 40, ""),
    ]);
    expect(await (await avro.open(bytes)).count()).toBe(2 ** 40 + 7);
    await expect(rowsOf(bytes)).rejects.toThrow(/made-up/);
    await expect(rowsOf(bytes, { recover: true })).rejects.toThrow(/made-up/);
  });

  it("makes one pass", async () => {
    const reader = await avro.open(itemFile(1).bytes);
    await reader.count();
    await expect(reader.toArray()).rejects.toMatchObject({ code: "READER_USED" });
  });

  it.each(ENGINES)("resolves to a reader's schema and selects from it on the $name", async ({ options }) => {
    const fields = [
      { name: "added", type: "string", default: "new" },
      { name: "key", aliases: ["id"], type: "double" },
    ];
    const readerSchema = { ...ITEM, fields };
    const { bytes } = itemFile(1);
    expect((await rowsOf(bytes, { ...options, readerSchema }))[2]).toEqual({ added: "new", key: 2 });
    expect((await rowsOf(bytes, { ...options, readerSchema, select: ["key"] }))[2]).toEqual({ key: 2 });
  });

  it("takes a reader's schema as IDL", async () => {
    expect(await rowsOf(itemFile(1).bytes, { readerSchema: "record Item { long id; }" })).toEqual([
      { id: 0 },
      { id: 1 },
      { id: 2 },
    ]);
  });

  it("reads and writes a compression of the user's own", async () => {
    const flip = (bytes) => bytes.toReversed();
    const compressions = { flipped: { compress: flip, decompress: async (bytes) => flip(bytes) } };
    const written = avro.write(items(100), ITEM, { compression: "flipped", compressions, blockSize: 50 });
    expect(await rowsOf(written, { compressions })).toEqual(items(100));
  });

  it("releases the source when opening fails", async () => {
    for (const [bytes, options] of [
      [header("nonsense"), {}],
      [header(ITEM), { select: ["nope"] }],
    ]) {
      const cancel = vi.fn();
      await expect(
        avro.open(new ReadableStream({ start: (stream) => stream.enqueue(bytes), cancel }), options),
      ).rejects.toThrow();
      expect(cancel).toHaveBeenCalledOnce();
    }
  });

  it.each([{ start: -1 }, { start: 5, end: 4 }, { start: "1" }, [0, 5]])(
    "refuses the range %j",
    async (range) => {
      await expect(avro.open(header(ITEM), { range })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
    },
  );
});

describe("files that others write", () => {
  it("reads no blocks, an empty block, and no avro.codec", async () => {
    expect(await rowsOf(header(ITEM))).toEqual([]);
    expect(
      await rowsOf(Buffer.concat([header(ITEM), block(0, ""), block(1, encodeItems(items(1)))])),
    ).toEqual(items(1));
  });

  it.each(ENGINES)("reads a root that is not a record on the $name", async ({ options }) => {
    expect(await rowsOf(Buffer.concat([header('"null"'), block(3, "")]), options)).toEqual([
      null,
      null,
      null,
    ]);
    expect(await rowsOf(Buffer.concat([header(["null", "int"]), block(2, [0, 2, 4])]), options)).toEqual([
      null,
      2,
    ]);
  });

  it.each(ENGINES)("reads odd names, type error and a wrong default on the $name", async ({ options }) => {
    const fields = [{ name: 'a-b"); throw 1; //', type: "int", default: "none" }];
    const bytes = Buffer.concat([
      header({ type: "error", name: "Outer$Inner", namespace: "my-app", fields }),
      block(1, [2]),
    ]);
    expect(await rowsOf(bytes, options)).toEqual([{ [fields[0].name]: 1 }]);
  });

  it("reads a header with a bare NaN and a repeated key", async () => {
    const text =
      '{"type":"record","name":"R","doc":"a","doc":"b","fields":[{"name":"f","type":"float","default":NaN}]}';
    expect(await rowsOf(Buffer.concat([header(text), block(1, [0, 0, 0, 0])]))).toEqual([{ f: 0 }]);
  });

  it("reads metadata in several blocks, one of which states its size", async () => {
    const entry = Buffer.concat([sized("avro.schema"), sized('"int"')]);
    const parts = [
      Buffer.from("Obj\x01"),
      long(1),
      sized("k"),
      sized("v"),
      long(-1),
      sized(entry),
      long(0),
      MARKER,
      block(1, [2]),
    ];
    expect(await rowsOf(Buffer.concat(parts))).toEqual([1]);
  });

  it.each([1, 3, 4])("reads deflate followed by %i bytes of a zlib checksum", async (kept) => {
    const compress = (data) => deflateSync(data).subarray(2, kept - 4 || undefined);
    const { bytes, rows } = itemFile(2, { codec: "deflate", compress });
    expect(await rowsOf(bytes)).toEqual(rows);
  });

  it("reads blocks of very different sizes in order", async () => {
    const texts = [1, 300_000, 2, 12_000_000, 3, 70_000].map((size, index) => String(index).repeat(size));
    const blocks = texts.map((text) => block(1, deflateRawSync(sized(text))));
    const rows = await rowsOf(Buffer.concat([header('"string"', { "avro.codec": "deflate" }), ...blocks]));
    expect(rows.map((text, index) => text === texts[index])).toEqual(texts.map(() => true));
  });

  it.each([
    [Buffer.from([0, 0, 0, 0, 42, 2, 4]), /schema id 42.*varlane\/registry/],
    [Buffer.from("c301010203040506070802", "hex"), /single-object/],
    [Buffer.from("PAR1...."), /Parquet/],
    [gzipSync(header(ITEM)), /gzip/],
    [Buffer.from(JSON.stringify(ITEM)), /JSON/],
    [encodeItems(items(2, 5)), /decodeMany/],
  ])("says what input is instead of a container", async (bytes, message) => {
    await expect(avro.open(chunked(bytes, 1))).rejects.toMatchObject({
      code: "WRONG_INPUT",
      message: expect.stringMatching(message),
    });
  });
});

describe("the cache", () => {
  const fileOf = (name) => Buffer.concat([header({ ...ITEM, name }), block(1, encodeItems(items(1)))]);

  it("compiles once for a thousand files, and forgets schemas that are long unused", async () => {
    const compile = vi.spyOn(readSpecializer, "read");
    const read = (name) =>
      rowsOf(fileOf(name), { engine: "js", select: ["id"], readerSchema: { ...ITEM, name } });
    for (let file = 0; file < 1000; file++) await read("Same");
    expect(compile).toHaveBeenCalledTimes(1);
    for (let file = 0; file < 100; file++) await read(`Other${file}`);
    await read("Same");
    expect(compile).toHaveBeenCalledTimes(102);
    compile.mockRestore();
  });

  it("keeps apart readers with other options", async () => {
    const bytes = Buffer.concat([header({ type: "int", logicalType: "date" }), block(1, [2])]);
    const as = (value) => ({ logical: { date: { decode: () => value, encode: () => 0 } } });
    const rows = [];
    for (const options of [{}, { logical: false }, as("a"), as("b")])
      rows.push(...(await rowsOf(bytes, options)));
    expect(rows).toEqual([new Date("1970-01-02"), 1, "a", "b"]);
  });
});
