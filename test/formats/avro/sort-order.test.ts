import avsc from "avsc";
import { describe, expect, it } from "vitest";
import { codec, comparator } from "../../../js/formats/avro/index.js";
import { DecodeError, LimitError } from "../../../js/index.js";
import { randomSchema, randomValue } from "../../support/avro-versions.js";
import { seeded } from "../../support/random.js";

const INTS = { type: "array", items: "int" };

describe("the sort order of encoded values", () => {
  it("agrees with avsc", () => {
    const results = new Set();
    for (let seed = 0; seed < 100; seed++) {
      const random = seeded(seed);
      const schema = randomSchema(random, { sortable: true });
      const theirs = avsc.Type.forSchema(schema, { wrapUnions: true });
      const compare = comparator(schema);
      const values = random.list(8, () => theirs.toBuffer(randomValue(random, theirs)));
      const matrix = (order) => values.flatMap((a) => values.map((b) => order(a, b)));
      const expected = matrix((a, b) => Math.sign(theirs.compareBuffers(a, b)) || 0);
      expect(matrix(compare), `seed ${seed}`).toEqual(expected);
      for (const result of expected) results.add(result);
    }
    expect(results.size).toBe(3);
  });

  it.each([
    ["long", [-(2n ** 63n), -1, 2 ** 53 - 1, 2n ** 53n, 2n ** 53n + 1n]],
    ["double", [-Infinity, -1, 0, Infinity, Number.NaN]],
    ["string", ["", "a", "aa", "b", "\uffff", "😀"]],
    [{ type: "enum", name: "E", symbols: ["z", "a"] }, ["z", "a"]],
    [
      ["string", "int"],
      ["z", -1, 0],
    ],
    [INTS, [[], [1], [1, 0], [2]]],
  ])("orders %j", (schema, ascending) => {
    const encoded = ascending.map(codec(schema).encode);
    const compare = comparator(schema);
    for (const [i, a] of encoded.entries()) {
      for (const [j, b] of encoded.entries()) expect(compare(a, b)).toBe(Math.sign(i - j));
    }
  });

  it("does not depend on how an array is cut into blocks", () => {
    const sizedBlocks = Uint8Array.of(1, 2, 2, 3, 4, 4, 6, 0);
    expect(
      [
        [1, 2, 3],
        [1, 2, 4],
        [1, 2],
      ].map((list) => comparator(INTS)(sizedBlocks, codec(INTS).encode(list))),
    ).toEqual([0, -1, 1]);
  });

  it("refuses a map, unless its field is ignored", () => {
    expect(() => comparator("record R { array<map<int>> m; }")).toThrow("R.m holds a map");
    const compare = comparator('record R { map<int> @order("ignore") m; int n; }');
    expect(compare(Uint8Array.of(2, 0, 9, 0, 2), Uint8Array.of(0, 4))).toBe(-1);
  });

  it("refuses bad bytes and what passes a limit, and works after that", () => {
    const compare = comparator("record L { L? next; string s; }");
    expect(() => compare(Uint8Array.of(0, 8), Uint8Array.of(0, 8))).toThrow(DecodeError);
    const deep = new Uint8Array(1000).fill(2);
    expect(() => compare(deep, deep)).toThrow(LimitError);
    expect(compare(Uint8Array.of(0, 0), Uint8Array.of(0, 0))).toBe(0);
    const nulls = Uint8Array.of(0xfe, 0xff, 0xff, 0xff, 0x7f, 0);
    expect(() => comparator({ type: "array", items: "null" })(nulls, nulls)).toThrow("limits.emptyItems");
  });
});
