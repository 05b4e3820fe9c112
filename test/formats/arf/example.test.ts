import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";

it("runs the arf example", () => {
  const env = { ...process.env, FORCE_COLOR: "0" };
  expect(
    execFileSync(process.execPath, ["examples/arf/evolve.js"], { encoding: "utf8", env }).split("\n"),
  ).toEqual([
    "breaks: 0",
    'new reads old: {"id":1,"status":"PAID","total":{"cents":1999,"currency":"EUR"},"shipped":null}',
    "old reads new: order 1152921504606846976 has status 2",
    "",
  ]);
});
