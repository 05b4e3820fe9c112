import { describe, expect, it } from "vitest";
import { convert, deriveSchema } from "../../js/convert/index.js";
import { layoutOf, parseDerived, printDerived } from "../../js/convert/row-schema.js";
import { Encoder } from "../../js/engine/encoder.js";
import { runtimeSpecializer } from "../../js/engine/generator/compile.js";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { exactSettings, resolveOptions } from "../../js/model/options.js";
import { ENGINES } from "../support/engines.js";
import { seeded } from "../support/random.js";
import { randomExact, randomType } from "../support/random-types.js";
import { avroFile, avroRows, bytesOf, convertTo, ndjsonOf, record } from "./support.js";

const FORMATS = ["avro", "arf", "protobuf", "ndjson", "arrow"];

const ORDER = record("shop.Order", {
  id: "long",
  customerName: ["null", "string"],
  placed: { type: "long", logicalType: "timestamp-micros" },
  day: { type: "int", logicalType: "date" },
  total: { type: "bytes", logicalType: "decimal", precision: 9, scale: 2 },
  status: { type: "enum", name: "Status", symbols: ["open", "paidInFull"] },
  lines: { type: "array", items: record("Line", { sku: "string", weight: "float", hash: "bytes" }) },
  grid: { type: "array", items: { type: "array", items: ["null", "double"] } },
  labels: { type: "map", values: "string" },
  payment: ["null", "long", record("Card", { last4: "string" })],
});

const orders = Array.from({ length: 24 }, (_, n) => ({
  id: n % 2 ? 2n ** 63n - BigInt(n) : -n - 1,
  customerName: n % 3 ? `Zoë ${n} 😀` : null,
  placed: 1_700_000_000_123_456 - n * 10 ** 14,
  day: new Date((n - 5) * 86_400_000),
  total: `-${n + 1}.80`,
  status: n % 2 ? "open" : "paidInFull",
  lines: n % 4 ? [{ sku: "a\nb", weight: Math.fround(0.1), hash: Uint8Array.of(n, 255) }] : [],
  grid: [[], [null, -0, Number.NaN, 1e300]],
  labels: n % 2 ? { constructor: "x", "": "" } : {},
  payment: [null, 0, { last4: "" }][n % 3],
}));

describe.each(ENGINES)("on the $name", ({ options }) => {
  const pairs = FORMATS.flatMap((first) => FORMATS.map((second) => [first, second]));
  it.each(pairs)("rows come back equal through %s and then %s", async (first, second) => {
    const one = await convertTo(await avroFile(ORDER, orders), { ...options, to: first });
    const reading = first === "ndjson" ? { ...one.reading, schema: ORDER } : one.reading;
    const two = await convertTo(one.bytes, { ...options, ...reading, to: second });
    // JSON is described by the schema that printed it, and a schema that was not derived is the same one.
    const keepsSchema = second === first || (second === "ndjson" && first !== "avro");
    const back = { ...(keepsSchema && reading), ...two.reading, to: "avro", toSchema: ORDER };
    expect(await avroRows(await bytesOf(convert(two.bytes, { ...options, ...back })))).toEqual(orders);
  });
});

/** A file of random rows, with its schema as `parse` gives it. */
function randomFile(seed, format) {
  const random = seeded(seed);
  const settings = exactSettings(resolveOptions());
  const printed = printDerived(randomType(random, format), format, true);
  const own = parseDerived(printed, settings.limits);
  const encoder = new Encoder(layoutOf(own), settings, runtimeSpecializer);
  const rows = random.list(8, () => randomExact(random, own.type));
  const schema = own.avro ?? { arf, protobuf }[format].parse(printed.text);
  const encode = async (values) =>
    format === "avro"
      ? bytesOf(
          avro.write(
            values.map((value) => encoder.encode(value)),
            schema,
            { encoded: true },
          ),
        )
      : encoder.encodeMany(values);
  const reading = format === "avro" ? {} : { from: format, schema, type: printed.type };
  return { rows, encode, reading, schema, type: printed.type };
}

/** The values that a derived schema is documented not to hold. */
const MISFITS = /past the largest signed|years 1 to 9999|for the unknown number/;

describe.each(["avro", "arf", "protobuf"])("random %s schemas", (format) => {
  it.each(["avro", "arf", "protobuf", "arrow"])("come back equal from %s", async (to) => {
    let kept = 0;
    for (let seed = 0; seed < Number(process.env.VARLANE_SEEDS ?? 24); seed++) {
      const { rows, encode, reading, schema, type } = randomFile(seed, format);
      const { options } = ENGINES[seed % ENGINES.length];
      let there = null;
      while (!there) {
        try {
          there = await convertTo(await encode(rows), { ...options, ...reading, to });
        } catch (error) {
          if (to === "arrow" && /a recursive type|an Arrow interval/.test(error.message)) break;
          if (!MISFITS.test(error.message) || error.index === undefined)
            throw new Error(`seed ${seed}`, { cause: error });
          rows.splice(error.index, 1);
        }
      }
      if (!there) continue;
      const backward = {
        ...options,
        ...(to === format ? reading : there.reading),
        toSchema: schema,
        toType: type,
      };
      const back = await bytesOf(convert(there.bytes, backward)).catch((cause) => {
        throw new Error(`seed ${seed}, back`, { cause });
      });
      const original = await encode(rows);
      for (const logical of [true, false]) {
        expect(await ndjsonOf(back, { ...reading, logical }), `seed ${seed}`).toBe(
          await ndjsonOf(original, { ...reading, logical }),
        );
      }
      kept += rows.length;
    }
    expect(kept).toBeGreaterThan(80);
  });

  it("print as schemas that parse again", () => {
    for (let seed = 100; seed < 125; seed++) {
      const { schema, type } = randomFile(seed, format);
      expect(arf.parse(deriveSchema(schema, { to: "arf", type })).types.size).toBeGreaterThan(0);
      expect(protobuf.parse(deriveSchema(schema, { to: "proto", type })).types.size).toBeGreaterThan(0);
      expect(
        avro.parse(deriveSchema(schema, { to: "avro", type }), { strict: format !== "avro" }).type,
      ).toBeDefined();
      expect(JSON.parse(deriveSchema(schema, { to: "json-schema", type })).$schema).toContain("2020-12");
      expect(deriveSchema(schema, { to: "ts", type })).toContain("export");
    }
  });
});
