import { describe, expect, it } from "vitest";
import { kernelCounts } from "../../js/engine/kernel/instance.js";
import * as avro from "../../js/formats/avro/index.js";
import * as entry from "../../js/primitives/index.js";
import { ENGINES, outcome } from "../support/engines.js";
import { damage, seeded } from "../support/random.js";

const primitives = { ...entry };

const KINDS = [
  { name: "Varints32", bits: 32, signed: false },
  { name: "Varints64", bits: 64, signed: false },
  { name: "ZigZag32", bits: 32, signed: true },
  { name: "ZigZag64", bits: 64, signed: true },
];

function varint(raw) {
  return raw < 128n ? [Number(raw)] : [Number(raw & 127n) | 128, ...varint(raw >> 7n)];
}

const unzigzag = (raw) => (raw & 1n ? -(raw >> 1n) - 1n : raw >> 1n);

/** The values on both sides of every power of two that fits. */
function boundaries(bits) {
  const near = Array.from({ length: bits + 1 }, (_, bit) =>
    [-2n, -1n, 0n, 1n].map((step) => 2n ** BigInt(bit) + step),
  );
  return near.flat().filter((raw) => raw >= 0n && raw < 2n ** BigInt(bits));
}

/** `before` one-byte values, the bytes under test, and enough after them for the SIMD loop to take them all. */
const placed = (before, bytes) => Uint8Array.from([...Array(before).fill(0), ...bytes, ...Array(9).fill(0)]);

describe.each(["js", "wasm"])("varint arrays on %s", (engine) => {
  describe.each(KINDS)("$name", ({ name, bits, signed }) => {
    const decode = (bytes) => primitives[`decode${name}`](bytes, { engine });
    const encode = (values) => primitives[`encode${name}`](values, { engine });
    const valueFor = (raw) => (signed ? unzigzag(raw) : raw);

    it("reads every width and boundary at every position of a 64-byte stride", () => {
      const { refused } = kernelCounts;
      const wrong = [];
      for (const raw of boundaries(bits)) {
        for (let before = 0; before <= 70; before++) {
          const values = decode(placed(before, varint(raw)));
          if (BigInt(values[before]) !== valueFor(raw) || values.length !== before + 10)
            wrong.push([raw, before]);
        }
      }
      expect(wrong).toEqual([]);
      expect(kernelCounts.refused).toBe(refused);
    });

    it("goes both ways over many windows", () => {
      const random = seeded(bits);
      const edges = boundaries(bits);
      const raws = random.list(30_000, () => random.pick(edges));
      const bytes = Buffer.from(raws.flatMap(varint));
      const values = decode(bytes);
      expect(values.join()).toBe(raws.map(valueFor).join());
      expect(bytes.equals(encode(values))).toBe(true);
      expect(bytes.equals(encode(raws.map(valueFor)))).toBe(true);
    });

    it("takes a varint that is longer than it needs to be", () => {
      expect(Number(decode(placed(9, [0x82, ...Array(8).fill(0x80), 0]))[9])).toBe(signed ? 1 : 2);
    });

    it("says where a varint is cut, too long or too large", () => {
      const bad = [
        ["INVALID_VARINT", [...Array(9).fill(0x80), 2]],
        ["INVALID_VARINT", [...Array(10).fill(0x80), 0]],
        ["INVALID_VARINT", [...Array(80).fill(0x80), 0]],
        ...(bits === 32 ? [32n, 35n, 56n, 63n].map((bit) => ["OUT_OF_RANGE", varint(2n ** bit)]) : []),
      ];
      for (let offset = 0; offset <= 70; offset++) {
        for (const [code, bytes] of bad) {
          expect(() => decode(placed(offset, bytes))).toThrow(expect.objectContaining({ code, offset }));
        }
        const cut = placed(offset, [0x80]).subarray(0, offset + 1);
        expect(() => decode(cut)).toThrow(expect.objectContaining({ code: "TRUNCATED", offset }));
      }
    });

    it("refuses to write what would wrap or round", () => {
      const span = 2n ** BigInt(signed ? bits - 1 : bits);
      for (const value of [span, signed ? -span - 1n : -1, 1.5, "1", null, Number.NaN, 2 ** 53]) {
        expect(() => encode([0, value])).toThrow(expect.objectContaining({ name: "EncodeError", index: 1 }));
      }
      expect(() => encode([1.5])).toThrow(expect.objectContaining({ code: "INEXACT" }));
      expect(() => encode("12")).toThrow(/expected an array/);
    });

    it("takes empty input", () => {
      expect([decode(new Uint8Array(0)).length, encode([]).length]).toEqual([0, 0]);
    });
  });
});

it("gives the same values or error on both engines for damaged input", () => {
  const random = seeded(1);
  const edges = boundaries(33);
  for (let round = 0; round < 1500; round++) {
    const bytes = damage(random, random.list(random.below(60), () => varint(random.pick(edges))).flat());
    const decode = primitives[`decode${random.pick(KINDS).name}`];
    expect(outcome(() => decode(bytes, { engine: "wasm" }))).toEqual(
      outcome(() => decode(bytes, { engine: "js" })),
    );
  }
});

it.each(ENGINES)("reads and checks every boundary in an Avro array on the $name", ({ options }) => {
  for (const [items, bits] of [
    ["int", 32],
    ["long", 64],
  ]) {
    const codec = avro.codec({ type: "array", items }, options);
    const list = (before, raw) =>
      Uint8Array.from([...varint(BigInt(2 * (before + 10))), ...placed(before, varint(raw)), 0]);
    const raws = boundaries(bits);
    for (let before = 0; before <= 70; before++) {
      const messages = raws.map((raw) => list(before, raw));
      expect(
        codec
          .decodeMany(messages)
          .map((values) => values[before])
          .join(),
      ).toBe(raws.map(unzigzag).join());
      const tooLarge = [list(before, 2n ** BigInt(bits))];
      expect(() => codec.decodeMany(tooLarge)).toThrow(`[${before}]`);
      expect(() => codec.validateMany(tooLarge)).toThrow(`[${before}]`);
    }
  }
});
