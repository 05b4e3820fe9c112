import { deflateRawSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import * as avro from "../../../../js/formats/avro/index.js";
import { DecodeError, VarlaneError } from "../../../../js/index.js";
import { ENGINES } from "../../../support/engines.js";
import { damage, seeded } from "../../../support/random.js";
import {
  block,
  bytesOf,
  chunked,
  drain,
  encodeItems,
  header,
  ITEM,
  itemFile,
  items,
  long,
  sized,
} from "./support.js";

const DEFLATE = { codec: "deflate", compress: deflateRawSync };

async function read(source, options?) {
  try {
    const reader = await avro.open(source, options);
    return { ...(await drain(reader)), skipped: reader.skipped };
  } catch (error) {
    return { values: [], error };
  }
}

function changed(bytes, at, value = bytes[at] ^ 0xff) {
  const copy = Buffer.from(bytes);
  copy[at] = value;
  return copy;
}

describe.each([
  ["null", {}],
  ["deflate", DEFLATE],
])("a damaged file with the compression %s", (_, compression) => {
  const { bytes, rows, starts } = itemFile(4, compression);

  it("gives every whole block when cut anywhere, and then the offset", async () => {
    for (let length = 0; length < bytes.length; length++) {
      const whole = starts.findLastIndex((start) => start <= length);
      for (const source of [bytes.subarray(0, length), chunked(bytes.subarray(0, length), 11)]) {
        const { values, error } = await read(source);
        expect(values).toEqual(rows.slice(0, 3 * Math.max(whole, 0)));
        if (starts.includes(length)) expect(error).toBeUndefined();
        else expect(error).toMatchObject({ name: "DecodeError", code: "TRUNCATED" });
        if (error && whole >= 0) expect(error).toMatchObject({ block: whole, offset: starts[whole] });
        else if (error) expect(error.offset).toBeLessThanOrEqual(length);
      }
    }
  });

  it.each(["\n", "junk", "\0".repeat(40), "x".repeat(5000), "\x7f\x7f\x7f"])(
    "counts stray bytes after the last block",
    async (stray) => {
      const padded = Buffer.concat([bytes, Buffer.from(stray)]);
      for (const source of [() => padded, () => chunked(padded, 13)]) {
        const { values, error } = await read(source());
        expect(values).toEqual(rows);
        expect(error).toMatchObject({
          name: "DecodeError",
          offset: bytes.length,
          message: expect.stringContaining(` ${stray.length} byte`),
        });
        await expect((await avro.open(source())).count()).rejects.toMatchObject({ message: error.message });
      }
    },
  );

  it("stops at a wrong marker, even if the source then hangs", async () => {
    const wrong = changed(bytes, starts[2] - 1).subarray(0, starts[2]);
    const { values, error } = await read(new ReadableStream({ start: (stream) => stream.enqueue(wrong) }));
    expect(values).toEqual(rows.slice(0, 3));
    expect(error).toMatchObject({ code: "INVALID_SYNC", block: 1, offset: starts[1] });
  });

  it.each([
    ["count", starts[1], 1],
    ["size", starts[1] + 1, 0x7e],
    ["contents", starts[1] + 3, 0xff],
  ])("recovers from a block's damaged %s, and reports it", async (_, at, value) => {
    for (const source of [changed(bytes, at, value), chunked(changed(bytes, at, value), 5)]) {
      const onSkip = vi.fn();
      const { values, error, skipped } = await read(source, { recover: true, onSkip });
      expect([values, error]).toEqual([[...rows.slice(0, 3), ...rows.slice(6)], undefined]);
      expect(skipped).toMatchObject([
        { offset: starts[1], length: starts[2] - starts[1], error: { block: 1 } },
      ]);
      expect(onSkip.mock.calls).toEqual([[skipped[0]]]);
    }
  });

  it("reports a cut end in recovery, when reading and when counting", async () => {
    const cut = bytes.subarray(0, starts[3] + 4);
    expect(await read(cut, { recover: true })).toMatchObject({
      values: rows.slice(0, 9),
      skipped: [{ offset: starts[3], length: 4 }],
    });
    const reader = await avro.open(cut, { recover: true });
    expect([await reader.count(), reader.skipped.length]).toEqual([9, 1]);
  });

  it("gives the same rows and error on every engine and source, whatever the damage", async () => {
    for (let seed = 0; seed < 150; seed++) {
      const random = seeded(seed);
      const from = seed % 5 === 0 ? 0 : starts[0];
      const damaged = Buffer.concat([bytes.subarray(0, from), damage(random, bytes.subarray(from))]);
      const recover = seed % 2 === 0;
      const results = [];
      for (const [index, { options }] of ENGINES.entries()) {
        const {
          values,
          error,
          skipped = [],
        } = await read(index % 2 ? chunked(damaged, 17) : damaged, { ...options, recover });
        if (error) expect(error, `seed ${seed}`).toBeInstanceOf(VarlaneError);
        results.push([values, error?.message, skipped.map(({ offset, length }) => [offset, length])]);
      }
      for (const result of results) expect(result, `seed ${seed}`).toEqual(results[0]);
    }
  });
});

describe("a bad value", () => {
  it.each(ENGINES)("is located by block, offset, row and path on the $name", async ({ options }) => {
    const { bytes, rows } = itemFile(3);
    const at = bytes.indexOf("tag 4");
    const place = { code: "INVALID_UTF8", block: 1, index: 4, path: "tags[0]" };
    const { values, error } = await read(changed(bytes, at), options);
    expect(values).toEqual(rows.slice(0, 3));
    expect(error).toBeInstanceOf(DecodeError);
    expect(error).toMatchObject(place);
    expect([at - 1, at]).toContain(error.offset);
    for (const way of ["columns", "ndjson"]) {
      const result = await drain((await avro.open(changed(bytes, at), options))[way]());
      expect([result.values.length, result.error.message]).toEqual([1, error.message]);
    }
  });

  it.each(ENGINES)("is found when a block's count is wrong on the $name", async ({ options }) => {
    for (const count of [0, 2, 4, 2 ** 31, 2 ** 32 + 3, 2 ** 53 - 1]) {
      const bytes = Buffer.concat([header(ITEM), block(count, encodeItems(items(3)))]);
      expect(await read(bytes, options), `count ${count}`).toMatchObject({
        values: [],
        error: { name: "DecodeError", block: 0 },
      });
    }
  });

  it("is found by snappy's checksum", async () => {
    const bytes = await bytesOf(avro.write(items(3), ITEM, { compression: "snappy" }));
    expect((await read(changed(bytes, bytes.length - 17))).error).toMatchObject({
      name: "DecodeError",
      block: 0,
      message: expect.stringMatching(/checksum/),
    });
  });
});

describe("limits", () => {
  const magic = Buffer.from("Obj\x01");

  it.each([
    ["a huge block", [header(ITEM), long(1), long(2 ** 40)], "messageBytes"],
    ["a block past 2^53", [header(ITEM), long(1), long(2n ** 62n)], "messageBytes"],
    ["a huge header value", [magic, long(1), sized("k"), long(2 ** 40)], "schemaBytes"],
    ["endless header entries", [magic, long(2 ** 40)], "schemaBytes"],
    ["endless empty rows", [header('"null"'), block(2 ** 40, "")], "emptyItems"],
    ["a deep schema", [header("[".repeat(100_000))], "depth"],
  ])("refuses %s", async (_, parts, limit) => {
    expect((await read(Buffer.concat(parts))).error).toMatchObject({
      name: "LimitError",
      limit,
      message: expect.stringContaining(`limits.${limit}`),
    });
  });

  it("refuses a decompression bomb after the blocks before it", async () => {
    const bomb = block(1, deflateRawSync(Buffer.alloc(2 ** 21)));
    const { bytes, rows } = itemFile(2, DEFLATE);
    const { values, error } = await read(Buffer.concat([bytes, bomb, bomb]), {
      limits: { messageBytes: 2 ** 20 },
    });
    expect(values).toEqual(rows);
    expect(error).toMatchObject({
      name: "LimitError",
      limit: "messageBytes",
      block: 2,
      offset: bytes.length,
    });
  });
});
