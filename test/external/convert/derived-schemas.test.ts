import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Ajv from "ajv/dist/2020.js";
import { afterAll, describe, expect, it } from "vitest";
import { deriveSchema, inferSchema } from "../../../js/convert/index.js";
import { printDerived } from "../../../js/convert/row-schema.js";
import { ndjsonOf, record } from "../../convert/support.js";
import { avroCorpus, CORPUS } from "../../support/corpus.js";
import { seeded } from "../../support/random.js";
import { randomType } from "../../support/random-types.js";

const PROTOC = fileURLToPath(new URL("../node_modules/protoc/protoc.cjs", import.meta.url));
const root = mkdtempSync(join(tmpdir(), "varlane-derived-"));
afterAll(() => rmSync(root, { recursive: true, force: true }));

/** Each text gets a package of its own, so that one run compiles them all. */
function compile(texts) {
  const cwd = mkdtempSync(join(root, "case-"));
  const names = texts.map((text, n) => {
    const [, name] = /^package (.*);$/m.exec(text);
    writeFileSync(
      join(cwd, `f${n}.proto`),
      text.replace(`package ${name};`, `package p${n}.${name};`).replaceAll(` .${name}.`, ` .p${n}.${name}.`),
    );
    return `f${n}.proto`;
  });
  return execFileSync(process.execPath, [PROTOC, "--descriptor_set_out=out.binpb", ...names], {
    cwd,
    encoding: "utf8",
  });
}

const corpusFiles = () =>
  readdirSync(avroCorpus("files"), { recursive: true })
    .filter((name) => name.endsWith(".avro"))
    .map((name) => avroCorpus("files", name));

describe("protoc compiles the schemas that are derived", () => {
  it.each(["avro", "arf", "protobuf"])("from random %s types", (format) => {
    const texts = Array.from(
      { length: 300 },
      (_, seed) => printDerived(randomType(seeded(seed), format), "protobuf", false).text,
    );
    expect(() => compile(texts)).not.toThrow();
  });

  it("from names that it would confuse", () => {
    const symbols = ["a", "A", "option", "reserved", "Row", "Color", "RED", "COLOR_RED", "color_", "_"];
    const schema = record("com.google.Row", {
      userId: { type: "enum", name: "x.Color", symbols },
      user_id: { type: "enum", name: "y.Color", symbols },
      _user_id: ["null", "int"],
      message: { type: "long", logicalType: "timestamp-nanos" },
      things: { type: "map", values: record("ThingsEntry", { ThingsEntry: ["null", "ThingsEntry"] }) },
    });
    expect(() => compile([deriveSchema(schema, { to: "proto" })])).not.toThrow();
  });

  it.skipIf(!CORPUS)("from the corpus", async () => {
    const texts = [];
    for (const path of corpusFiles()) texts.push(await inferSchema(path, { to: "proto" }));
    expect(() => compile(texts)).not.toThrow();
  });
});

it.skipIf(!CORPUS)("Ajv finds the corpus's plain JSON valid by its JSON Schemas", async () => {
  for (const path of corpusFiles()) {
    const validate = new Ajv({ validateFormats: false }).compile(
      JSON.parse(await inferSchema(path, { to: "json-schema" })),
    );
    const rows = (await ndjsonOf(path)).split("\n").slice(0, -1);
    expect(
      rows.filter((row) => !validate(JSON.parse(row))),
      path,
    ).toEqual([]);
    expect(validate({ "no such key": [[]] }), path).toBe(false);
  }
});
