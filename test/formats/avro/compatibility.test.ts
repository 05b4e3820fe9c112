import { describe, expect, it } from "vitest";
import { checkCompatibility } from "../../../js/formats/avro/index.js";

const places = (...args) => checkCompatibility(...args).map(({ rule, path }) => `${rule} ${path}`);

describe("checkCompatibility", () => {
  const old = "record User { int id; string name; }";

  it("checks backward unless told otherwise", () => {
    const next = "record User { long id; }";
    expect(places(next, old)).toEqual([]);
    expect(places(next, old, { mode: "forward" })).toEqual([
      "type-changed User.id",
      "missing-default User.name",
    ]);
  });

  it("says in which direction each break of a full check lies", () => {
    const messages = checkCompatibility("record User { int id; string mail; }", old, { mode: "full" }).map(
      ({ message }) => message,
    );
    expect(messages).toEqual([
      expect.stringMatching(/^the new schema cannot read old data: .*no default/),
      expect.stringMatching(/^the old schema cannot read new data: .*no default/),
    ]);
  });

  it("reports every break, even those that only some data meets", () => {
    const before = `record R { E e; string? note; array<I> items; F f; decimal(5, 2) price; N n; }
      enum E { A, B, C } record I { R? up; } fixed F(1); record N {}`;
    const after = `record R { E e; string note; array<I> items; F f; decimal(5, 1) price; M n; }
      enum E { A } record I { union { R } up; } fixed F(2); record M {}`;
    expect(places(`schema R; ${after}`, `schema R; ${before}`)).toEqual([
      "symbol-missing R.e",
      "symbol-missing R.e",
      "size-changed R.f",
      "logical-type-changed R.price",
      "name-changed R.n",
      "type-changed R.note",
      "branch-missing R.items[].up",
    ]);
  });

  it("accepts defaults, aliases and an enum's default both ways", () => {
    const before = "record R { E e; int a = 0; } enum E { A, B } = A;";
    const after = 'record R { E e; int @aliases(["a"]) b = 0; string? c = null; } enum E { A, C } = A;';
    expect(places(after, before, { mode: "full" })).toEqual([]);
  });

  it("refuses a mode that it does not know", () => {
    expect(() => checkCompatibility(old, old, { mode: "both" })).toThrow("mode must be one of");
    expect(() => checkCompatibility(old, old, "full")).toThrow("expected options");
  });
});
