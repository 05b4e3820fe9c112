import { describe, expect, it } from "vitest";
import * as arf from "../../js/formats/arf/index.js";
import { openMessages, writeMessages } from "../../js/io/message-stream.js";
import { ENGINES } from "../support/engines.js";

const SCHEMA = arf.parse(`package t;
struct Row {
  id uint32;
  text string;
}
enum Level {
  LOW = 0;
  HIGH = 300;
}`);
const ROWS = Array.from({ length: 3000 }, (_, id) => ({ id, text: "x".repeat(id % 200) }));

function* split(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function drain(iterable) {
  const items = [];
  try {
    for await (const item of iterable) items.push(item);
    return { items };
  } catch (error) {
    return { items, error };
  }
}

describe.each(ENGINES)("reading values back to back on the $name", ({ options }) => {
  const codec = arf.codec(SCHEMA, "t.Row", options);
  const bytes = codec.encodeMany(ROWS);
  const read = async (source, using = codec) => drain(await openMessages(source, using));

  it("takes structs and enums, split anywhere", async () => {
    for (const size of [97, 70_000]) expect(await read(split(bytes, size))).toEqual({ items: ROWS });
    const levels = arf.codec(SCHEMA, "t.Level", options);
    const items = ["HIGH", "LOW", "HIGH"];
    expect(await read(split(levels.encodeMany(items), 1), levels)).toEqual({ items });
  });

  it("delivers every whole value before a cut one", async () => {
    const offset = codec.encodeMany(ROWS.slice(0, 150)).length;
    for (const extra of [1, 2, 100]) {
      const { items, error } = await read(bytes.subarray(0, offset + extra));
      expect(items).toEqual(ROWS.slice(0, 150));
      expect(error).toMatchObject({ code: "TRUNCATED", offset, index: 150 });
    }
  });

  it("delivers every value before a bad one", async () => {
    const offset = codec.encodeMany(ROWS.slice(0, 1502)).length - 1;
    const { items, error } = await read(bytes.with(offset, 0xff));
    expect(items).toEqual(ROWS.slice(0, 1501));
    expect(error).toMatchObject({ code: "INVALID_UTF8", path: "text", offset, index: 1501 });
  });

  it("refuses a huge length before waiting for its bytes", async () => {
    expect((await read(Uint8Array.of(0xff, 0xff, 0xff, 0xff, 0x7f))).error).toMatchObject({
      limit: "messageBytes",
    });
  });
});

describe("writing values back to back", () => {
  const codec = arf.codec(SCHEMA, "t.Row");

  function endless(state) {
    return (function* () {
      try {
        for (; ; state.taken++) yield ROWS[100];
      } finally {
        state.hasEnded = true;
      }
    })();
  }

  it("gives the bytes of encodeMany, and reports progress", async () => {
    const progress = [];
    const { items } = await drain(writeMessages(ROWS, codec, { onProgress: (now) => progress.push(now) }));
    const expected = codec.encodeMany(ROWS);
    expect(Buffer.concat(items).equals(expected)).toBe(true);
    expect(progress.at(-1)).toEqual({ bytes: expected.length, rows: ROWS.length });
  });

  it("takes rows only as it is read, and ends them when cancelled or aborted", async () => {
    for (const way of ["cancel", "abort"]) {
      const state = { taken: 0 };
      const controller = new AbortController();
      const reader = writeMessages(endless(state), codec, { signal: controller.signal }).getReader();
      await new Promise(setImmediate);
      expect(state.taken).toBe(0);
      await reader.read();
      await new Promise(setImmediate);
      expect(state.taken).toBeLessThan(1000);
      if (way === "cancel") await reader.cancel();
      else controller.abort();
      expect(state.hasEnded).toBe(true);
      if (way === "abort") await expect(reader.read()).rejects.toThrow(/abort/);
    }
  });

  it("delivers the rows before a refused one", async () => {
    const { items, error } = await drain(writeMessages([ROWS[1], ROWS[2], { id: -1, text: "" }], codec));
    expect(codec.decodeMany(Buffer.concat(items))).toEqual([ROWS[1], ROWS[2]]);
    expect(error).toMatchObject({ name: "EncodeError", index: 2, path: "id" });
  });

  it("does not hold back the rows of a slow producer", async () => {
    const seen = [];
    const waiting = [];
    async function* slow() {
      for (const row of ROWS.slice(0, 3)) {
        const resumed = new Promise((resolve) => waiting.push(resolve));
        yield row;
        await resumed;
      }
    }
    for await (const chunk of writeMessages(slow(), codec)) {
      seen.push(codec.decode(chunk));
      waiting.pop()();
    }
    expect(seen).toEqual(ROWS.slice(0, 3));
  });
});
