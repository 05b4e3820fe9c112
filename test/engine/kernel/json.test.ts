import { describe, expect, it } from "vitest";
import { enginesOf } from "../../../js/engine/codec.js";
import { Feed } from "../../../js/engine/feed.js";
import { kernelCounts } from "../../../js/engine/kernel/instance.js";
import * as avro from "../../../js/formats/avro/index.js";
import { seeded } from "../../support/random.js";

/** The JSON lines that the kernel itself writes for underlying values. */
function kernelLines(schema, values) {
  const bytes = avro.codec(schema, { logical: false }).encodeMany(values);
  const { refused } = kernelCounts;
  const chunks = enginesOf(avro.codec(schema, { engine: "wasm" })).decoder.json(new Feed([bytes], "unknown"));
  expect(kernelCounts.refused).toBe(refused);
  return Buffer.concat(chunks).toString().trimEnd().split("\n");
}

function expectLines(actual, expected) {
  expect(actual.length).toBe(expected.length);
  expect(
    actual.flatMap((line, index) => (line === expected[index] ? [] : [[line, expected[index]]])).slice(0, 5),
  ).toEqual([]);
}

describe("the kernel's JSON", () => {
  it("prints every double as JS does", () => {
    const random = seeded(1);
    const anyBits = [...new Float64Array(random.bytes(8 * 200_000).buffer)];
    const powersOfTwo = random.list(2098, (index) => 2 ** (index - 1074));
    const powersOfTen = random.list(632, (index) => Number(`1e${index - 323}`));
    const neighbours = [...powersOfTwo, ...powersOfTen].flatMap((value) => [
      value * (1 - 2 ** -53),
      value * (1 + 2 ** -52),
    ]);
    const short = random.list(50_000, () =>
      Number(`${random.below(10 ** (1 + random.below(9)))}e${random.below(60) - 35}`),
    );
    const subnormal = random.list(2000, (index) => index * 5e-324);
    const widened = [...new Float32Array(random.bytes(4 * 50_000).buffer)];
    const values = [
      ...anyBits,
      ...powersOfTwo,
      ...powersOfTen,
      ...neighbours,
      ...short,
      ...subnormal,
      ...widened,
    ].filter(Number.isFinite);
    expectLines(kernelLines("double", values), values.map(String));
  });

  it("spells out what JSON has no number for, and keeps the sign of zero", () => {
    expect(kernelLines("double", [Number.NaN, Infinity, -Infinity, -0])).toEqual([
      '"NaN"',
      '"Infinity"',
      '"-Infinity"',
      "-0.0",
    ]);
  });

  it("prints every digit of integers of each length", () => {
    const around = Array.from({ length: 19 }, (_, power) =>
      [-1n, 0n, 1n].map((step) => 10n ** BigInt(power) + step),
    ).flat();
    const values = [...around, ...around.map((value) => -value), 2n ** 63n - 1n, -(2n ** 63n)];
    expectLines(kernelLines("long", values), values.map(String));
    expect(kernelLines({ type: "array", items: "long" }, [values])).toEqual([`[${values.join()}]`]);
  });

  it("prints dates and timestamps as Date does, from year 1 to 9999", () => {
    const random = seeded(2);
    const [first, last] = [Date.parse("0001-01-01T00:00:00Z"), Date.parse("9999-12-31T23:59:59.999Z")];
    const millis = [
      first,
      last,
      -1,
      0,
      ...random.list(50_000, () => first + Math.floor(random.next() * (last - first))),
    ];
    const texts = millis.map((value) => new Date(value).toISOString());
    expectLines(
      kernelLines({ type: "long", logicalType: "timestamp-millis" }, millis),
      texts.map((text) => `"${text}"`),
    );
    const days = millis.map((value) => Math.floor(value / 86_400_000));
    expectLines(
      kernelLines({ type: "int", logicalType: "date" }, days),
      texts.map((text) => `"${text.slice(0, 10)}"`),
    );
    expect(kernelLines({ type: "long", logicalType: "local-timestamp-nanos" }, [-1])).toEqual([
      '"1969-12-31T23:59:59.999999999"',
    ]);
  });

  it("escapes every control character, wherever it stands", () => {
    const texts = Array.from({ length: 0xc0 }, (_, code) =>
      [0, 15, 16, 31, 32].map((at) => `${"x".repeat(at)}${String.fromCharCode(code)}y`),
    ).flat();
    const lines = kernelLines("string", texts);
    expect(lines.map((line) => JSON.parse(line))).toEqual(texts);
    expect(lines.join("")).not.toMatch(/\p{Cc}/u);
  });

  it("prints decimals with all their scale's digits", () => {
    const schema = { type: "bytes", logicalType: "decimal", precision: 40, scale: 2 };
    const values = [[0x02, 0x44], [0xff], [], [0x80, 0, 0, 0, 0, 0, 0, 0, 0]].map((bytes) =>
      Uint8Array.from(bytes),
    );
    expect(kernelLines(schema, values)).toEqual([
      '"5.80"',
      '"-0.01"',
      '"0.00"',
      '"-23611832414348226068.48"',
    ]);
  });
});
