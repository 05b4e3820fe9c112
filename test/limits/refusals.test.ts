import { expect, it } from "vitest";
import { GROUPS } from "./cases/index.js";
import { isExpected, refusalsOf } from "./small-heap.js";

it.each(Object.keys(GROUPS))("%s: refused by every call and engine, within a small heap", async (group) => {
  const outcomes = await refusalsOf(group);
  expect(outcomes.filter((outcome) => !isExpected(outcome))).toEqual([]);
  expect([...new Set(outcomes.map(({ name }) => name))]).toEqual(GROUPS[group].map(({ name }) => name));
});
