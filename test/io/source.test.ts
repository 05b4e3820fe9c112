import { createReadStream, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { pathToFileURL } from "node:url";
import { describe, expect, it, vi } from "vitest";
import { openSource, readSource } from "../../js/io/source.js";
import { testFolder } from "../support/folder.js";
import { seeded } from "../support/random.js";

const DATA = Buffer.alloc(3_000_000, seeded(1).bytes(10_007));

function dataFile() {
  const path = join(testFolder(), "données 1.bin");
  writeFileSync(path, DATA);
  return path;
}

/** Hands out one buffer again and again, and spoils it in between. */
function* reusingBuffer() {
  const random = seeded(2);
  const buffer = Buffer.alloc(50_000);
  for (let at = 0; at < DATA.length; ) {
    const size = DATA.copy(buffer, 0, at, at + random.pick([0, 1, 7, 2000, 50_000]));
    yield buffer.subarray(0, size);
    buffer.fill(0xaa, 0, size);
    at += size;
  }
}

const SOURCES = {
  path: dataFile,
  "file URL": () => pathToFileURL(dataFile()),
  bytes: () => DATA,
  ArrayBuffer: () => new Uint8Array(DATA).buffer,
  Blob: () => new Blob([DATA]),
  Response: () => new Response(DATA),
  "promise of a Response": async () => new Response(DATA),
  ReadableStream: () => new Blob([DATA]).stream(),
  "Node stream": () => createReadStream(dataFile()),
  "iterable that reuses its buffer": reusingBuffer,
  async *"async iterable that reuses its buffer"() {
    yield* reusingBuffer();
  },
};

describe("a byte source", () => {
  it.each(Object.keys(SOURCES))("reads and skips spans of any size from a %s", async (kind) => {
    const random = seeded(3);
    const source = await openSource(SOURCES[kind]());
    for (let at = 0; at < DATA.length; at = source.position) {
      const size = random.pick([1, 3, 100, 100, 5000, 5000, 70_000, 200_000]);
      const expected = DATA.subarray(at, at + size);
      if (random.chance(0.15)) expect(await source.skip(size)).toBe(expected.length);
      else expect(expected.equals(await source.read(size)), `${size} at ${at}`).toBe(true);
    }
    expect([source.position, await source.fill(1)]).toEqual([DATA.length, false]);
    await source.close();
    expect(DATA.equals(await readSource(SOURCES[kind](), DATA.length))).toBe(true);
    expect(await readSource(SOURCES[kind](), DATA.length - 1)).toBeUndefined();
  });

  it.each(["path", "bytes", "Blob"])("seeks both ways in a %s", async (kind) => {
    const source = await openSource(SOURCES[kind]());
    for (const position of [2_000_000, 5, 2_900_000, 0]) {
      source.seek(position);
      expect(DATA.subarray(position, position + 300_000).equals(await source.read(300_000))).toBe(true);
    }
    await source.close();
  });

  it("copies only a span that lies across chunks", async () => {
    const chunks = [new Uint8Array(10_000), new Uint8Array(10_000)];
    const source = await openSource(chunks);
    const owners = [];
    for (const size of [9000, 2000, 8000]) {
      const { buffer } = await source.read(size);
      owners.push(chunks.findIndex((chunk) => chunk.buffer === buffer));
    }
    expect(owners).toEqual([0, -1, 1]);
  });

  it("pulls only what is asked for, and ends the iteration on close", async () => {
    const log = [];
    function* chunks() {
      try {
        for (;;) yield Uint8Array.of(log.push("pull"));
      } finally {
        log.push("end");
      }
    }
    const source = await openSource(chunks());
    await source.read(2);
    await source.close();
    expect(log).toEqual(["pull", "pull", "end"]);
  });

  it("is aborted and released while it waits", async () => {
    const cancel = vi.fn();
    const web = new ReadableStream({ cancel });
    const node = new PassThrough();
    const stuck = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) };
    for (const given of [web, node, stuck]) {
      const controller = new AbortController();
      const source = await openSource(given, controller);
      const reading = source.read(1);
      controller.abort(new Error("enough"));
      await expect(reading).rejects.toThrow("enough");
      await source.close();
    }
    expect([cancel.mock.calls.length, web.locked, node.destroyed]).toEqual([1, false, true]);
  });

  it("says what is wrong with something that is no source", async () => {
    const reading = (source) => expect(readSource(source, 10)).rejects;
    await reading(new Response("gone", { status: 404 })).toThrow(/HTTP status 404/);
    await reading("https://example.invalid/a.avro").toThrow(/await fetch/);
    await reading(["text"]).toThrow(/without a text encoding/);
    await reading(undefined).toThrow(/a source is a path/);
    await reading(testFolder()).toMatchObject({ code: "EISDIR" });
    await reading(createReadStream(join(testFolder(), "missing"))).toMatchObject({ code: "ENOENT" });
  });
});

it("says so when a file's content is passed as its path", async () => {
  const content = Buffer.from(`Obj\x01${"x".repeat(60)}`);
  for (const text of [content.toString(), content.toString("base64"), "a\0b"]) {
    await expect(openSource(text)).rejects.toThrow("looks like a file's content");
  }
});
