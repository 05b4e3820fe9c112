import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import * as avro from "../../../js/formats/avro/index.js";
import { parseJson } from "../../../js/io/json/parse.js";
import { temporaryFolder } from "../../formats/avro/container/support.js";
import { seeded } from "../../support/random.js";

// Needs Debian's python3-avro, python3-snappy, python3-zstandard and avro-bin.

const folder = temporaryFolder();
const run = (command, ...args) => execFileSync(command, args, { encoding: "utf8", maxBuffer: 2 ** 28 });

const schema = {
  type: "record",
  name: "test.Row",
  fields: Object.entries({
    flag: "boolean",
    small: "int",
    large: "long",
    single: "float",
    double: "double",
    text: "string",
    data: "bytes",
    code: { type: "fixed", name: "Code", size: 3 },
    suit: { type: "enum", name: "Suit", symbols: ["CLUBS", "HEARTS"] },
    list: { type: "array", items: "long" },
    map: { type: "map", values: "string" },
    choice: ["null", "string", { type: "record", name: "Point", fields: [{ name: "x", type: "int" }] }],
    day: { type: "int", logicalType: "date" },
    time: { type: "long", logicalType: "timestamp-millis" },
    price: { type: "bytes", logicalType: "decimal", precision: 9, scale: 2 },
  }).map(([name, type]) => ({ name, type })),
};

const random = seeded(1);
const rows = random.list(1500, (index) => ({
  flag: random.chance(0.5),
  small: random.pick([0, -1, 2 ** 31 - 1, -(2 ** 31), index]),
  large: random.pick([2n ** 63n - 1n, -(2n ** 63n), 2 ** 53 - 1, index]),
  single: index / 8,
  double: random.next() + 0.5,
  text: random.pick(["", "plain", "Zoë 日本語 😀", "long ".repeat(40)]),
  data: Uint8Array.from(random.list(random.below(5), () => 65 + random.below(26))),
  code: Uint8Array.of(97, 98, 48 + random.below(10)),
  suit: random.pick(["CLUBS", "HEARTS"]),
  list: random.list(random.below(4), () => random.below(1e9)),
  map: Object.fromEntries(random.list(random.below(3), (key) => [`k${key}`, "v"])),
  choice: random.pick([null, "text", { x: index }]),
  day: new Date(Date.UTC(2020, 0, index)),
  time: new Date(Date.UTC(2020, 0, 1, index, 0, 0, 125)),
  price: `${random.pick(["", "-"])}${index + 1}.50`,
}));

async function written(compression) {
  const path = join(folder, `${compression}.avro`);
  await avro.writeFile(path, rows.slice(0, 1000), schema, { compression, blockSize: 20_000 });
  await avro.writeFile(path, rows.slice(1000), schema, { append: true });
  return path;
}

describe("Apache's Python library", () => {
  const script = fileURLToPath(new URL("apache.py", import.meta.url));
  const base64 = (bytes) => Buffer.from(bytes).toString("base64");
  const expected = rows.map((row) => ({
    ...row,
    data: base64(row.data),
    code: base64(row.code),
    day: row.day.toISOString().slice(0, 10),
    time: row.time.toISOString().replace("T", " ").replace("Z", "000+00:00"),
  }));

  it.each([
    ["null", "null"],
    ["deflate", "deflate"],
    ["snappy", "snappy"],
    ["zstandard", "zstandard"],
    ["null", "bzip2"],
  ])("reads our %s, and we read its %s", async (ours, theirs) => {
    const copy = join(folder, `python-${theirs}.avro`);
    expect(parseJson(run("/usr/bin/python3", script, theirs, await written(ours), copy))).toEqual(expected);
    const file = await avro.open(copy);
    expect([file.compression, await file.toArray()]).toEqual([theirs, rows]);
  });
});

describe("Apache's C tools", () => {
  it.each(["null", "deflate", "snappy"])("read our %s, and we read theirs", async (compression) => {
    const path = await written(compression);
    const printed = run("avrocat", path)
      .trimEnd()
      .split("\n")
      .map((line) => parseJson(line));
    const text = (bytes) => Buffer.from(bytes).toString();
    expect(printed).toMatchObject(
      rows.map(({ price: _, ...row }) => ({
        ...row,
        data: text(row.data),
        code: text(row.code),
        choice: row.choice && { [row.choice === "text" ? "string" : "Point"]: row.choice },
        day: row.day.getTime() / 86_400_000,
        time: row.time.getTime(),
      })),
    );

    const copy = join(folder, `c-${compression}.avro`);
    run("avromod", `--codec=${compression}`, path, copy);
    // The C library drops logical types from the schema that it writes.
    expect(await (await avro.open(copy, { readerSchema: schema })).toArray()).toEqual(rows);
  });
});
