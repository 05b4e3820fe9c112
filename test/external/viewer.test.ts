import { appendFileSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import { launchChromium } from "./support/browser.js";
import { run } from "./support/packed.js";

const SCHEMA = {
  type: "record",
  name: "Note",
  fields: [
    { name: "id", type: "long" },
    { name: "text", type: "string" },
  ],
};
const MARKUP = '<img src=x onerror="document.title=1">, "quoted": {';
const folder = mkdtempSync(join(tmpdir(), "varlane-viewer-"));
const notes = (count) => Array.from({ length: count }, (_, id) => ({ id, text: `note ${id} `.repeat(10) }));
let browser = null;

beforeAll(async () => {
  await run(".", process.execPath, "scripts/build-viewer.js");
  browser = await launchChromium();
});
afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true, force: true });
});

async function view(...names) {
  const page = await browser.newPage();
  await page.goto(pathToFileURL(resolve("examples/viewer/index.html")).href);
  await page.setInputFiles(
    "#picker",
    names.map((name) => join(folder, name)),
  );
  const text = (selector) => expect.poll(() => page.locator(selector).allTextContents(), { timeout: 60_000 });
  return { page, text };
}

describe("the viewer", () => {
  it("shows schema, facts and rows, with values as exact text", async () => {
    await avro.writeFile(
      join(folder, "notes.avro"),
      [{ id: 2n ** 63n - 1n, text: MARKUP }, ...notes(119)],
      SCHEMA,
    );
    const { page, text } = await view("notes.avro");
    await text("#range").toEqual(["Rows 1–50 of 120"]);
    await text("tbody tr:first-child td").toEqual(["1", "9223372036854775807", MARKUP]);
    await text("#facts dd").toContain("deflate");
    await text("#schema").toEqual([expect.stringContaining('"name": "Note"')]);
    expect(await page.locator("img").count()).toBe(0);
    await page.click("#last");
    await text("#range").toEqual(["Rows 101–120 of 120"]);
  });

  it("says what is wrong with a bad file, and shows the rows before the damage", async () => {
    writeFileSync(join(folder, "table.csv"), "id,text\n1,one\n");
    await (await view("table.csv"))
      .text("#problem")
      .toEqual([expect.stringMatching(/Cannot read table.csv: .*container/)]);
    await avro.writeFile(join(folder, "cut.avro"), notes(5000), SCHEMA);
    writeFileSync(join(folder, "cut.avro"), readFileSync(join(folder, "cut.avro")).subarray(0, -100));
    const { text } = await view("cut.avro");
    await text("#problem").toEqual([expect.stringContaining("damaged")]);
    await text("#range").toEqual(["Rows 1–50"]);
  });

  it("reads arf data beside its schema", async () => {
    const schema = "package t; struct Note { id int64; text string; }";
    writeFileSync(join(folder, "note.arf"), schema);
    await arf.writeFile(join(folder, "notes.bin"), notes(60), arf.parse(schema), "t.Note");
    await (await view("notes.bin", "note.arf")).text("#range").toEqual(["Rows 1–50 of 60"]);
  });

  it("reaches the last page of a 500 MB file", async () => {
    const path = join(folder, "large.avro");
    await avro.writeFile(path, notes(100_000), SCHEMA, { compression: "null" });
    const whole = readFileSync(path);
    const blocks = whole.subarray(whole.indexOf(whole.subarray(-16)) + 16);
    let rows = 100_000;
    for (; statSync(path).size < 500e6; rows += 100_000) appendFileSync(path, blocks);
    const { page, text } = await view("large.avro");
    await text("#range").toEqual([`Rows 1–50 of ${rows.toLocaleString("en")}`]);
    await page.click("#last");
    await text("tbody tr:last-child td.number").toEqual(["99999"]);
  });
});
