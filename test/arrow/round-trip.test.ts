import { deepStrictEqual } from "node:assert";
import { tableToIPC } from "@uwdata/flechette";
import { describe, expect, it } from "vitest";
import { toTable } from "../../js/arrow/index.js";
import { ipcStream } from "../../js/arrow/write.js";
import { Decoder } from "../../js/engine/decoder.js";
import { Encoder } from "../../js/engine/encoder.js";
import { Feed } from "../../js/engine/feed.js";
import { runtimeSpecializer } from "../../js/engine/generator/compile.js";
import { arfLayout } from "../../js/formats/arf/lower.js";
import { avroLayout } from "../../js/formats/avro/layout.js";
import { protobufLayout } from "../../js/formats/protobuf/lower.js";
import { VarlaneError } from "../../js/index.js";
import { bigIntFromBytes } from "../../js/model/logical/decimal.js";
import { exactSettings, resolveOptions } from "../../js/model/options.js";
import { ENGINES, outcome } from "../support/engines.js";
import { damage, seeded } from "../support/random.js";
import { randomExact, randomType } from "../support/random-types.js";
import { bytesOf, readIpc } from "./support.js";

const LAYOUTS = { avro: avroLayout, arf: arfLayout, protobuf: protobufLayout };
const SEEDS = Number(process.env.VARLANE_SEEDS ?? 120);

/** Exact values with what may differ made alike: a decimal's width, and a branch's position. */
function meaning(type, value) {
  if (value === null) return null;
  if (type.logical?.name === "decimal") return bigIntFromBytes(value);
  switch (type.kind) {
    case "optional":
      return meaning(type.item, value);
    case "record":
      return new Map(type.fields.map(({ name, type }) => [name, meaning(type, value[name])]));
    case "list":
      return value.map((item) => meaning(type.item, item));
    case "map":
      return value.map((item, index) => meaning(index % 2 ? type.value : type.key, item));
    case "union":
      return [type.names[value.branch], meaning(type.branches[value.branch], value.value)];
    default:
      return value instanceof Uint8Array ? [...value] : value;
  }
}

/** Three batches of a random type, unless that type is recursive. */
function makeCase(format, seed) {
  const random = seeded(seed);
  const type = randomType(random, format);
  const layout = LAYOUTS[format](type);
  const exact = exactSettings(resolveOptions());
  const encoder = new Encoder(layout, exact, runtimeSpecializer);
  const groups = random.list(3, () =>
    random.list(random.below(12), () => encoder.encode(randomExact(random, type))),
  );
  const decoder = new Decoder(
    layout,
    resolveOptions(ENGINES[seed % ENGINES.length].options),
    runtimeSpecializer,
  );
  const batches = outcome(() => groups.map((group) => decoder.columns(new Feed(group, "one")))).value;
  const values = new Decoder(layout, exact, runtimeSpecializer).rows(new Feed(groups.flat(), "one"));
  return batches && { random, type, batches, values };
}

/** Random bytes are seldom a duration that Arrow holds. */
async function writeCase({ type, batches }, format) {
  return bytesOf(ipcStream({ type, batches }, { format })).catch((error) => {
    expect(error.message).toMatch(/an Arrow interval holds/);
  });
}

describe.each(Object.keys(LAYOUTS))("random %s values", (format) => {
  it("come back equal from IPC streams and files", async () => {
    let checked = 0;
    for (let seed = 0; seed < SEEDS; seed++) {
      const made = makeCase(format, seed);
      const bytes = made && (await writeCase(made, seed % 3 ? "stream" : "file"));
      if (!bytes) continue;
      const { type, rows } = await readIpc(bytes);
      deepStrictEqual(
        rows.map((row) => meaning(type, row)),
        made.values.map((value) => meaning(made.type, value)),
      );
      checked++;
    }
    expect(checked).toBeGreaterThan(SEEDS / 2);
  });

  it("make a table that flechette writes as the same values", async () => {
    for (let seed = 0; seed < SEEDS; seed++) {
      const made = makeCase(format, seed);
      if (!made || Object.keys(made.batches[0].columns).length === 0) continue;
      const options = { logical: false };
      const ours = await readIpc(await bytesOf(ipcStream({ batches: made.batches }, options)));
      deepStrictEqual(await readIpc(tableToIPC(toTable(made.batches, options), {})), ours);
    }
  });

  it("give values or one of our errors when their IPC is damaged", async () => {
    const codes = new Set();
    for (let seed = 0; seed < SEEDS; seed++) {
      const made = makeCase(format, seed);
      const bytes = made && (await writeCase(made, seed % 2 ? "stream" : "file"));
      for (let round = 0; bytes && round < 6; round++) {
        const damaged = round % 3 ? bytes.slice() : damage(made.random, bytes);
        damaged[made.random.below(damaged.length)] = made.random.pick([0, 1, 8, 0x7f, 0x80, 0xff]);
        await readIpc(damaged).catch((error) => {
          if (!(error instanceof VarlaneError)) throw error;
          codes.add(error.code);
        });
      }
    }
    expect([...codes]).toEqual(expect.arrayContaining(["INVALID_ARROW", "TRUNCATED"]));
  });
});
