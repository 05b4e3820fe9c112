import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import protobufjs from "protobufjs";
import { describe, expect, it, onTestFinished } from "vitest";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { ENGINES } from "../../support/engines.js";

const text = 'syntax = "proto3"; message Row { int32 id = 1; string name = 2; repeated sint32 steps = 3; }';
const schema = protobuf.parse(text);
const rows = Array.from({ length: 3000 }, (_, id) => ({
  id,
  name: "é".repeat(id % 70),
  steps: id % 3 ? [id, -1] : [],
}));

describe("streams of messages", () => {
  it.each(ENGINES)(
    "reads what protobufjs delimits, as rows, columns and JSON, on the $name",
    async ({ options }) => {
      const Row = protobufjs.parse(text).root.lookupType("Row");
      const bytes = Buffer.concat(rows.map((row) => Row.encodeDelimited(row).finish()));
      const open = () => protobuf.open(bytes, schema, "Row", options);
      expect(await (await open()).toArray()).toEqual(rows);
      const ids = [];
      for await (const { columns } of (await open()).columns()) ids.push(...columns.id.values);
      expect(ids).toEqual(rows.map(({ id }) => id));
      let lines = "";
      for await (const chunk of (await open()).ndjson()) lines += Buffer.from(chunk);
      expect(lines).toBe(rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
    },
  );

  it("writes the same bytes to a stream and a file as encodeMany does", async () => {
    const folder = mkdtempSync(join(tmpdir(), "varlane-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const expected = protobuf.codec(schema, "Row").encodeMany(rows);
    await protobuf.writeFile(join(folder, "rows.bin"), rows, schema, "Row");
    const streamed = await new Response(protobuf.write(rows, schema, "Row")).arrayBuffer();
    expect(readFileSync(join(folder, "rows.bin")).equals(expected)).toBe(true);
    expect(Buffer.from(streamed).equals(expected)).toBe(true);
  });

  it("says which message is cut short", async () => {
    const bytes = protobuf.codec(schema, "Row").encodeMany(rows.slice(0, 3));
    const reader = await protobuf.open(bytes.slice(0, -1), schema, "Row");
    await expect(reader.toArray()).rejects.toMatchObject({ code: "TRUNCATED", index: 2 });
  });
});
