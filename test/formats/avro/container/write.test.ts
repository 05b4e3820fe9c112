import { existsSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import * as avro from "../../../../js/formats/avro/index.js";
import {
  bytesOf,
  collect,
  drain,
  encodeItems,
  ITEM,
  itemFile,
  items,
  temporaryFolder,
  thrown,
} from "./support.js";

const COMPRESSIONS = ["null", "deflate", "snappy", "zstandard"];
const rowsOf = async (source, options?) => (await avro.open(source, options)).toArray();
const countsOf = async (source) =>
  (await collect((await avro.open(source)).blocks())).map(({ count }) => count);

async function* slowly(rows) {
  yield* rows;
}

describe.each(COMPRESSIONS)("writing with %s", (compression) => {
  it("gives the rows back in order, from an iterable or an async one", async () => {
    for (const rows of [items(5000), slowly(items(5000))]) {
      const reader = await avro.open(avro.write(rows, ITEM, { compression, blockSize: 1000 }));
      expect(reader.compression).toBe(compression);
      expect(await reader.toArray()).toEqual(items(5000));
    }
  });

  it("writes a header alone for no rows", async () => {
    expect(await countsOf(avro.write([], ITEM, { compression }))).toEqual([]);
  });

  it("gives a whole file of the rows before a refused one, then its index and path", async () => {
    const rows = [...items(100), { id: 100, tags: ["fine", 7] }, ...items(5)];
    const { values, error } = await drain(avro.write(rows, ITEM, { compression, blockSize: 300 }));
    expect(error).toMatchObject({
      name: "EncodeError",
      index: 100,
      path: "tags[1]",
      message: expect.stringContaining("found 7"),
    });
    expect(await rowsOf(Buffer.concat(values))).toEqual(items(100));
  });

  it("takes rows only as the stream is read, and ends them when it is cancelled", async () => {
    let taken = 0;
    let ended = false;
    function* endless() {
      try {
        for (;;) yield { id: taken++, tags: [] };
      } finally {
        ended = true;
      }
    }
    const reader = avro.write(endless(), ITEM, { compression, blockSize: 100 }).getReader();
    await reader.read();
    await reader.read();
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(taken).toBeLessThan(1000);
    await reader.cancel();
    expect(ended).toBe(true);
  });

  it("still opens the file that an earlier version wrote", async () => {
    const reader = await avro.open(new URL(`fixtures/${compression}.avro`, import.meta.url));
    expect([reader.compression, await reader.toArray()]).toEqual([compression, items(40)]);
  });
});

describe("options of write", () => {
  it("compresses with deflate by default, under a new marker each time", async () => {
    const [first, second] = [await bytesOf(avro.write([], ITEM)), await bytesOf(avro.write([], ITEM))];
    expect((await avro.open(first)).compression).toBe("deflate");
    expect(first.subarray(-16)).not.toEqual(second.subarray(-16));
  });

  it("ends a block with the row that reaches the block size", async () => {
    expect(await countsOf(avro.write(Array(7).fill("abc"), "string", { blockSize: 10 }))).toEqual([3, 3, 1]);
  });

  it("stores metadata, and takes a reader's as it is", async () => {
    const first = await avro.open(
      avro.write([], ITEM, { metadata: { text: "é", bytes: Uint8Array.of(255) } }),
    );
    const second = await avro.open(avro.write([], "int", { metadata: first.metadata, compression: "null" }));
    expect(second.metadata).toMatchObject({ text: Uint8Array.of(0xc3, 0xa9), bytes: Uint8Array.of(255) });
    expect([second.compression, second.schema.toJSON()]).toEqual(["null", "int"]);
  });

  it.each([
    [{ metadata: { "avro.codec": "null" } }, /reserved/],
    [{ metadata: { n: 1 } }, /text or a Uint8Array/],
    [{ blockSize: 0 }, /blockSize/],
    [{ compression: "made-up" }, /deflate.*made-up/],
    [{ compression: "xz" }, /xz/],
  ])("refuses %j at once", (options, message) => {
    expect(thrown(() => avro.write([], ITEM, options))).toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringMatching(message),
    });
  });
});

describe("staying within a reader's limits", () => {
  const NULLS = { type: "array", items: "null" };

  it("splits rows that take no bytes", async () => {
    expect(await countsOf(avro.write(Array(2 ** 20 + 5).fill(null), "null"))).toEqual([2 ** 20, 5]);
  });

  it("splits rows that hold many items of no bytes, and refuses one with too many", async () => {
    const rows = Array(3).fill(Array(400_000).fill(null));
    const bytes = await bytesOf(avro.write(rows, NULLS));
    expect([await countsOf(bytes), await (await avro.open(bytes)).validate()]).toEqual([[2, 1], 3]);
    await expect(bytesOf(avro.write([[], Array(2 ** 20 + 1).fill(null)], NULLS))).rejects.toMatchObject({
      limit: "emptyItems",
      index: 1,
    });
  });

  it("starts a new block for a row that would take this one over the limit", async () => {
    const options = { limits: { messageBytes: 100 }, blockSize: 1000 };
    const rows = ["a".repeat(60), "b".repeat(60), "c"];
    const bytes = await bytesOf(avro.write(rows, "string", options));
    expect([await countsOf(bytes), await rowsOf(bytes, options)]).toEqual([[1, 2], rows]);
    await expect(bytesOf(avro.write(["a".repeat(100)], "string", options))).rejects.toMatchObject({
      limit: "messageBytes",
      index: 0,
    });
  });

  it("refuses a header that is too large", () => {
    expect(() => avro.write([], ITEM, { metadata: { big: new Uint8Array(2 ** 24) } })).toThrow(
      /limits\.schemaBytes/,
    );
  });
});

describe("encoded rows", () => {
  it("copies blocks to another compression, and single values among them", async () => {
    const blocks = await collect((await avro.open(itemFile(3).bytes)).blocks());
    const rows = [...blocks, encodeItems(items(1, 9)), { bytes: encodeItems(items(2, 10)), count: 2 }];
    expect(
      await rowsOf(avro.write(rows, { ...ITEM, doc: "more" }, { encoded: true, compression: "snappy" })),
    ).toEqual(items(12));
  });

  it.each([
    [encodeItems(items(1)).subarray(0, 4), { code: "TRUNCATED", path: "tags[0]", index: 2 }],
    [encodeItems(items(2)), { code: "TRAILING_BYTES", index: 2 }],
    [
      { bytes: encodeItems(items(1)), count: 2 },
      { code: "TRUNCATED", index: 3 },
    ],
    [items(1)[0], { code: "WRONG_TYPE", index: 2 }],
  ])("refuses what would damage the file", async (item, expected) => {
    const rows = [{ bytes: encodeItems(items(2)), count: 2 }, item];
    await expect(bytesOf(avro.write(rows, ITEM, { encoded: true }))).rejects.toMatchObject({
      name: "EncodeError",
      ...expected,
    });
  });

  it("refuses a block whose bytes would mean something else", async () => {
    const decimal = (scale) => ({ type: "bytes", logicalType: "decimal", precision: 5, scale });
    const reader = await avro.open(avro.write(["1.25"], decimal(2)));
    await expect(bytesOf(avro.write(reader.blocks(), decimal(3), { encoded: true }))).rejects.toThrow(
      /another schema/,
    );
  });
});

describe("writeFile", () => {
  const folder = temporaryFolder();
  let serial = 0;
  const newPath = () => join(folder, `${serial++}.avro`);

  it.each([false, true])(
    "leaves the earlier file after a refused row or an abort, with append: %s",
    async (append) => {
      const path = newPath();
      await avro.writeFile(path, items(3), ITEM);
      const [before, names] = [readFileSync(path), readdirSync(folder)];
      const options = { append, blockSize: 50 };
      await expect(avro.writeFile(path, [...items(500), {}], ITEM, options)).rejects.toMatchObject({
        index: 500,
        path: "id",
      });
      const controller = new AbortController();
      const onProgress = ({ rows }) => rows > 200 && controller.abort();
      await expect(
        avro.writeFile(path, items(500), ITEM, { ...options, signal: controller.signal, onProgress }),
      ).rejects.toMatchObject({ name: "AbortError" });
      expect([readFileSync(path), readdirSync(folder)]).toEqual([before, names]);
      const absent = newPath();
      await expect(avro.writeFile(absent, [{}], ITEM, options)).rejects.toThrow();
      expect(existsSync(absent)).toBe(false);
    },
  );

  it("rewrites a file from its own reader", async () => {
    const path = newPath();
    await avro.writeFile(path, items(3000), ITEM);
    await avro.writeFile(path, await avro.open(path), ITEM, { compression: "null" });
    expect(await rowsOf(path)).toEqual(items(3000));
  });

  it.each(COMPRESSIONS)("creates and then appends to a file with %s", async (compression) => {
    const path = newPath();
    await avro.writeFile(path, items(3), ITEM, { append: true, compression, metadata: { k: "v" } });
    await avro.writeFile(
      path,
      items(2, 3),
      { ...ITEM, doc: "changed" },
      { append: true, metadata: { k: "v" } },
    );
    expect(await rowsOf(path)).toEqual(items(5));
  });

  it("appends to another writer's file, and to an empty one", async () => {
    for (const [content, rows] of [
      [itemFile(1).bytes, items(3)],
      ["", []],
    ]) {
      const path = newPath();
      writeFileSync(path, content);
      await avro.writeFile(path, items(1), ITEM, { append: true });
      expect(await rowsOf(path)).toEqual([...rows, ...items(1)]);
    }
  });

  it("refuses to append what the header does not say, or to a cut file", async () => {
    const path = newPath();
    await avro.writeFile(path, items(3), ITEM);
    const append = (schema, options?) => avro.writeFile(path, [], schema, { append: true, ...options });
    await expect(append({ ...ITEM, fields: ITEM.fields.toReversed() })).rejects.toThrow(/another schema/);
    await expect(append(ITEM, { compression: "snappy" })).rejects.toThrow(/has "deflate"/);
    await expect(append(ITEM, { metadata: { k: "v" } })).rejects.toThrow(/does not change/);
    truncateSync(path, readFileSync(path).length - 1);
    await expect(append(ITEM)).rejects.toThrow(/whole block/);
  });
});
