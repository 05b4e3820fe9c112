import { expect, it } from "vitest";
import { avroBlock, avroHeader, join, long, record } from "../limits/inputs.js";
import { cliWith } from "../support/cli.js";
import { container, userSchema } from "./samples.js";

const EVIL = "\x1b[2J\x9b\x07\r\nforged";

const hostile = {
  ...record(`R${EVIL}`, { [EVIL]: { type: "enum", name: `E${EVIL}`, symbols: [EVIL] } }),
  doc: EVIL,
};
const fileOf = (schema, index) => join(avroHeader(schema), avroBlock(1, Buffer.from(long(index))));

const FILES = {
  "data.avro": await container(
    [{ id: 1, name: EVIL }],
    { ...userSchema(), doc: EVIL },
    { metadata: { [EVIL]: EVIL } },
  ),
  "names.avro": fileOf(hostile, 0),
  "bad-row.avro": fileOf(hostile, 5),
  "bad-header.avro": fileOf(record("R", { a: EVIL }), 0),
  "bad-compression.avro": join(avroHeader('"int"', EVIL), avroBlock(1, "a")),
  [`${EVIL}.avro`]: fileOf('"int"', 0),
  [`${EVIL}.arf`]: "package t; struct A { a strng; }",
  "bad.proto": `syntax = "proto3"; import "${EVIL.split("\r")[0]}";`,
  "rows.ndjson": JSON.stringify({ [EVIL]: EVIL }),
  "user.avsc": JSON.stringify(userSchema()),
};

it.each([
  ["cat data.avro names.avro bad-row.avro bad-header.avro bad-compression.avro", `${EVIL}.avro`, EVIL],
  ["cat bad-row.avro --recover"],
  ["cat names.avro --reader-schema user.avsc"],
  ["cat", `--${EVIL}`.replace("\n", "")],
  ["info data.avro names.avro bad-compression.avro", `${EVIL}.avro`],
  ["info --json data.avro names.avro", `${EVIL}.avro`],
  ["schema data.avro names.avro rows.ndjson"],
  ...["ts", "arf", "proto", "json-schema"].map((language) => [`schema names.avro --to ${language}`, EVIL]),
  ["check bad.proto bad-row.avro", `${EVIL}.avro`, `${EVIL}.arf`],
  ["check user.avsc --against names.avro"],
  ["convert names.avro - --to ndjson"],
  ["convert rows.ndjson out.avro --schema user.avsc"],
  ["gen --out out", `${EVIL}.avro`],
  ["gen --out out", `${EVIL}.arf`],
])("lets no control character of data, schemas or names through: %s", async (line, ...more) => {
  const { stdout, stderr } = await cliWith(FILES)([...line.split(" "), ...more]);
  expect(stdout + stderr).toContain("[2J");
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|^forged/mu);
});
