import { deepStrictEqual } from "node:assert";
import { describe, expect, it } from "vitest";
import { kernelCounts, usesKernel, withKernel } from "../../../js/engine/kernel/instance.js";
import * as avro from "../../../js/formats/avro/index.js";
import { seeded } from "../../support/random.js";

const schema = {
  type: "record",
  name: "Entry",
  fields: [
    { name: "text", type: "string" },
    { name: "numbers", type: { type: "array", items: "long" } },
    { name: "blob", type: ["null", "bytes"] },
  ],
};
const onKernel = avro.codec(schema, { engine: "wasm" });
const inJs = avro.codec(schema, { engine: "js" });

const memoryBytes = () => usesKernel("wasm", true) && withKernel((kernel) => kernel.bytes.length);

describe("the kernel's memory", () => {
  it("takes input larger than its window, with rows larger than the overlap", () => {
    const random = seeded(3);
    const rows = random.list(3000, (index) => ({
      text: index % 701 === 700 ? "é".repeat(150_000) : "x".repeat(random.below(300)),
      numbers: random.list(index === 1500 ? 100_000 : random.below(20), () =>
        random.below(2 ** random.below(50)),
      ),
      blob: random.chance(0.5) ? null : random.bytes(random.below(50)),
    }));
    const bytes = inJs.encodeMany(rows);
    const before = { ...kernelCounts };
    deepStrictEqual(onKernel.decodeMany(bytes), rows);
    deepStrictEqual(onKernel.decodeColumns(bytes), inJs.decodeColumns(bytes));
    expect(onKernel.validateMany(bytes)).toBe(rows.length);
    deepStrictEqual(onKernel.decodeMany(rows.map((row) => inJs.encode(row))), rows);
    expect(kernelCounts).toEqual({ ...before, finished: before.finished + 4 });
  });

  it("is let go after an unusually large value", () => {
    const bytes = inJs.encodeMany([{ text: "x".repeat(40e6), numbers: [], blob: null }]);
    expect(onKernel.decodeColumns(bytes).columns.text.values.length).toBe(40e6);
    expect(memoryBytes()).toBeLessThan(2 ** 20);
  });

  it("is never what a result is a view of", () => {
    const bytes = inJs.encodeMany([{ text: "kept", numbers: [1], blob: Uint8Array.of(1, 2, 3) }]);
    const results = () => [onKernel.decodeMany(bytes), onKernel.decodeColumns(bytes)];
    const earlier = results();
    withKernel((kernel) => kernel.bytes.fill(0xee, kernel.programEnd));
    deepStrictEqual(earlier, results());
    const { text, numbers, blob } = earlier[1].columns;
    expect(new Set([text.values, numbers.offsets, blob.validity].map(({ buffer }) => buffer)).size).toBe(1);
    expect(new Uint8Array(results()[1].columns.text.values.buffer)).not.toContain(0xee);
  });

  it("is not disturbed by a converter that decodes on the kernel too", () => {
    const inner = inJs.encodeMany([{ text: "inner".repeat(50), numbers: [7], blob: null }]);
    const logical = {
      date: { decode: (days) => days + onKernel.decodeMany(inner)[0].numbers[0], encode: (days) => days },
    };
    const dates = avro.codec({ type: "int", logicalType: "date" }, { engine: "wasm", logical });
    expect(dates.decodeMany(Uint8Array.of(2, 4, 6))).toEqual([8, 9, 10]);
  });
});
