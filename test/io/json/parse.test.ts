import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { JsonNumber, JsonPositions, jsonKeys, parseJson } from "../../../js/io/json/parse.js";
import { stringifyJson } from "../../../js/io/json/stringify.js";
import { outcome } from "../../support/engines.js";
import { damage, seeded } from "../../support/random.js";

const rounded = (value) =>
  JSON.stringify(value, (_, part) => (typeof part === "bigint" ? Number(part) : part));

describe("parseJson", () => {
  it("reads what JSON.parse reads", () => {
    const check = (text) => rounded(parseJson(text)) === rounded(JSON.parse(text));
    fc.assert(fc.property(fc.json({ stringUnit: "binary" }), check), { seed: 1, numRuns: 300 });
  });

  it("refuses what JSON.parse refuses", () => {
    const random = seeded(2);
    const sample = Buffer.from('{"a": [1, -2.5e3, true, null], "bb": {"ccc": "x\\n\\u00e9"}, "dddd": 0}');
    for (let round = 0; round < 3000; round++) {
      const text = Buffer.from(damage(random, sample)).toString("latin1");
      const { value, error } = outcome(() => parseJson(text));
      if (error?.includes("INVALID_JSON")) expect(() => JSON.parse(text), text).toThrow();
      else if (!error) expect(rounded(value)).toBe(rounded(JSON.parse(text)));
    }
  });

  it("keeps every digit, the order of keys and __proto__", () => {
    const text = '{"b":9007199254740993,"2":-0.0,"1":1.10,"__proto__":{"x":1}}';
    const value = parseJson(text, { numberText: true });
    expect(jsonKeys(value)).toEqual(["b", "2", "1", "__proto__"]);
    expect([value.b, value[1], value.x]).toEqual([9007199254740993n, new JsonNumber("1.10"), undefined]);
    expect(stringifyJson(value)).toBe(text);
  });

  it.each([
    ['{"a":1,\r\n "a":2}', /key "a" twice/, 2, 2],
    ["[1,\n2,]", /no comma after the last/, 2, 2],
    ["{'a':1}", /key in double quotes/, 1, 2],
    ['["a\n"]', /not closed/, 1, 2],
    ["[01]", /leading zeros/, 1, 2],
    ["1e999", /too large/, 1, 1],
    ["// note\n1", /expected a JSON value/, 1, 1],
    ["", /the end of the text/, 1, 1],
  ])("locates the fault in %j", (text, message, line, column) => {
    expect(() => parseJson(text)).toThrow(
      expect.objectContaining({ message: expect.stringMatching(message), line, column }),
    );
  });

  it("takes comments and lax JSON only on request", () => {
    expect(parseJson('\ufeff/* a */ ["//" // b\n]// c', { comments: true })).toEqual(["//"]);
    expect(parseJson('{"a":1,"a":[NaN,-Infinity,1e999,"\n\\t"]}', { lax: true })).toEqual({
      a: [Number.NaN, -Infinity, Infinity, "\n\t"],
    });
  });

  it("says where values start", () => {
    const positions = new JsonPositions();
    const value = parseJson(' {"a": [1,  2]}', { positions });
    expect([positions.root, positions.of(value, "a"), positions.of(value.a, 1)]).toEqual([1, 7, 12]);
  });

  it("refuses deep nesting with a LimitError, whatever the limit", () => {
    for (const depth of [undefined, Infinity]) {
      expect(() => parseJson("[".repeat(1e6), { depth })).toThrow(
        expect.objectContaining({ limit: "depth" }),
      );
    }
  });
});

it("stringifyJson lays out as JSON.stringify does, and escapes every control", () => {
  const value = { a: [1, { b: [] }, undefined], c: {}, d: undefined, e: new Date(0) };
  expect(stringifyJson(value, 2)).toBe(JSON.stringify(value, null, 2));
  expect(stringifyJson("\x1b\x9b")).toBe('"\\u001b\\u009b"');
});
