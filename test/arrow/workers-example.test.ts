import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, truncateSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { tableFromIPC } from "@uwdata/flechette";
import { afterAll, describe, expect, it } from "vitest";
import * as avro from "../../js/formats/avro/index.js";
import { record } from "./support.js";

const folder = mkdtempSync(join(tmpdir(), "varlane-workers-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const schema = record({ id: "int", note: ["null", "string"] });
const makeRows = (length) =>
  Array.from({ length }, (_, id) => ({ id, note: id % 3 ? "é".repeat(id % 200) : null }));

async function convert(name, rows, threads, change = () => {}) {
  const [input, output] = ["avro", "arrow"].map((extension) => join(folder, `${name}.${extension}`));
  await avro.writeFile(input, rows, schema, { compression: "null" });
  change(input);
  const { stdout } = await promisify(execFile)(process.execPath, [
    "examples/workers/to-arrow.js",
    input,
    output,
    threads,
  ]);
  return { stdout, table: tableFromIPC(readFileSync(output)) };
}

describe("the example of worker threads", () => {
  it("gives every row once and in order, from more ranges than threads", async () => {
    const rows = makeRows(70_000);
    const { stdout, table } = await convert("large", rows, "2");
    expect(stdout).toBe("70000 rows from 3 ranges on 2 threads\n");
    expect(JSON.stringify(table.toArray()) === JSON.stringify(rows)).toBe(true);
  });

  it("keeps the schema of a file with no rows", async () => {
    const { table } = await convert("empty", [], "3");
    expect([table.numRows, table.names]).toEqual([0, ["id", "note"]]);
  });

  it("fails on a cut file, and leaves no output", async () => {
    const cut = (path) => truncateSync(path, 200_000);
    await expect(convert("cut", makeRows(3000), "2", cut)).rejects.toThrow(/TRUNCATED/);
    expect(existsSync(join(folder, "cut.arrow"))).toBe(false);
  });
});
