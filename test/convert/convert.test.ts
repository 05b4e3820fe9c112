import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { convert, convertFile } from "../../js/convert/index.js";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import {
  arfSchema,
  avroFile,
  avroRows,
  bytesOf,
  failure,
  inPieces,
  jsonLines,
  ndjsonOf,
  protoSchema,
  record,
  utf8,
} from "./support.js";

const root = mkdtempSync(join(tmpdir(), "varlane-convert-"));
afterAll(() => rmSync(root, { recursive: true, force: true }));
const folder = () => mkdtempSync(join(root, "case-"));

const ROW = record("Row", { id: "long", name: "string" });
const rows = Array.from({ length: 20_000 }, (_, id) => ({ id, name: `row ${id}` }));
const FORMATS = ["avro", "arf", "protobuf", "ndjson", "arrow"];

describe("the input's format", () => {
  it.each(["avro", "arrow", "arrow-stream"])(
    "is known from the magic bytes of %s, whatever the name",
    async (to) => {
      const path = join(folder(), "misnamed.json");
      writeFileSync(path, await bytesOf(convert(jsonLines(rows.slice(0, 2)), { to })));
      expect(await ndjsonOf(path)).toBe('{"id":0,"name":"row 0"}\n{"id":1,"name":"row 1"}\n');
    },
  );

  it("is that of the schema for a message that starts like JSON", async () => {
    const schema = protoSchema("message R { string a = 1; string b = 2; }");
    const row = { a: "x".repeat(34), b: "y".repeat(85) };
    const input = protobuf.codec(schema, "R").encodeMany([row]);
    expect(String.fromCharCode(...input.subarray(0, 3))).toBe('{\n"');
    expect(JSON.parse(await ndjsonOf(inPieces(input, 1), { schema }))).toEqual(row);
  });

  it.each([
    [Uint8Array.of(3, 1, 1, 65), {}, /arf or Protobuf data/],
    [Uint8Array.of(0x1f, 0x8b, 8, 0), {}, /gzip/],
    [Uint8Array.of(3), { from: "arf" }, /must give its arf schema/],
  ])("gets a clear error where it cannot be read", async (bytes, options, message) => {
    expect((await failure(bytes, options)).message).toMatch(message);
  });

  it("takes no second schema for a file that has its own", async () => {
    const error = await failure(await avroFile(ROW, []), { schema: arfSchema("struct R { id int64; }") });
    expect(error.message).toMatch(/toSchema/);
  });
});

describe("Avro to Avro", () => {
  it("changes the compression and keeps the schema and the metadata", async () => {
    const schema = { ...ROW, custom: { kept: true } };
    const input = await avroFile(schema, rows, { compression: "null", metadata: { owner: "me" } });
    const file = await avro.open(await bytesOf(convert(input, { to: "avro", compression: "snappy" })));
    expect([file.compression, file.schema.toJSON(), file.metadata.owner]).toEqual([
      "snappy",
      schema,
      utf8("me"),
    ]);
    expect(await file.toArray()).toEqual(rows);
  });

  it("does not copy a damaged row, but can replace bad text", async () => {
    const input = await avroFile(ROW, rows, { compression: "null" });
    input[Buffer.from(input).indexOf("row 15000")] = 0xff;
    const error = await failure(inPieces(input, 50_000), { to: "avro" });
    expect(error).toMatchObject({ code: "INVALID_UTF8", path: "name", index: 15_000 });
    const mended = await avroRows(await bytesOf(convert(input, { to: "avro", invalidUtf8: "replace" })));
    expect(mended[15_000].name).toBe("\ufffdow 15000");
  });
});

describe("the stream", () => {
  function endless() {
    const state = { pieces: 0, isClosed: false };
    async function* pieces() {
      try {
        for (; ; state.pieces++) yield jsonLines(rows.slice(0, 2000));
      } finally {
        state.isClosed = true;
      }
    }
    return { state, source: pieces() };
  }

  it.each(FORMATS)(
    "to %s reads only as far as it is read, and releases the source when cancelled",
    async (to) => {
      const { state, source } = endless();
      const reader = convert(source, { to }).getReader();
      await reader.read();
      await reader.read();
      await reader.cancel();
      expect(state.pieces).toBeLessThan(200);
      expect(state.isClosed).toBe(true);
    },
  );

  it.each(FORMATS)("to %s ends with the reason of an abort", async (to) => {
    const { state, source } = endless();
    const controller = new AbortController();
    const onProgress = (progress) => progress.rows > 20_000 && controller.abort(new Error("enough"));
    expect((await failure(source, { to, signal: controller.signal, onProgress })).message).toBe("enough");
    expect(state.isClosed).toBe(true);
  });

  it("refuses bad options at once", () => {
    for (const options of [
      { to: "csv" },
      { compression: "lzo" },
      { drop: "a" },
      { type: "R" },
      { inferRows: 0 },
    ]) {
      expect(() => convert(utf8(""), options)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
    }
  });
});

describe("convertFile", () => {
  it("takes the format from the extension in any case, and gives the derived schema", async () => {
    const path = join(folder(), "Données 1.ARFB");
    const result = await convertFile(jsonLines(rows), path);
    expect(result.rows).toBe(rows.length);
    expect(
      arf.codec(arf.parse(result.schema.text), result.schema.type).decodeMany(readFileSync(path)),
    ).toEqual(rows);
  });

  it.each(FORMATS)("leaves no %s file after an error in a late row", async (to) => {
    const cwd = folder();
    const input = jsonLines([...rows, { id: "x" }]);
    await expect(convertFile(input, join(cwd, "out"), { to })).rejects.toMatchObject({
      line: 20_001,
      path: "id",
    });
    expect(readdirSync(cwd)).toEqual([]);
  });

  it("replaces a file only with force, even the input itself", async () => {
    const path = join(folder(), "rows.avro");
    writeFileSync(path, await avroFile(ROW, rows));
    await expect(convertFile(path, path)).rejects.toMatchObject({ code: "EEXIST" });
    await convertFile(path, path, { force: true, compression: "snappy" });
    expect(await avroRows(path)).toEqual(rows);
  });

  it("does not guess the format of an unknown extension", async () => {
    await expect(convertFile(jsonLines([]), join(folder(), "out.csv"))).rejects.toThrow(
      /does not say its format/,
    );
  });
});
