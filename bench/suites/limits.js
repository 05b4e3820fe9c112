// How soon bad input is refused, and how cost grows below the limits. Times are CPU time, of all threads.
import { deepEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { GROUPS } from "../../test/limits/cases/index.js";
import { isExpected, refusalsOf } from "../../test/limits/small-heap.js";
import { median } from "../harness/measure.js";
import { DIMENSIONS } from "../limits/dimensions.js";

const GROW = fileURLToPath(new URL("../limits/grow.js", import.meta.url));
/** In proportion is 10 and quadratic is 100. Caches and the garbage collector account for some of the gap. */
const MOST_GROWTH = 20;

async function timeRefusals(report) {
  const table = "Refused with a 256 MB heap";
  for (const row of Object.keys(GROUPS)) {
    const outcomes = await refusalsOf(row);
    deepEqual(
      outcomes.filter((outcome) => !isExpected(outcome)),
      [],
    );
    const times = outcomes.map(({ milliseconds }) => milliseconds);
    report.figure({ table, row, column: "Median call, ms", value: median(times) });
    report.figure({ table, row, column: "Slowest call, ms", value: Math.max(...times), atMost: 500 });
  }
}

function measureGrowth(report) {
  const table = "Ten times the size costs, times as much";
  const total = (jobs) => Object.values(jobs).reduce((sum, time) => sum + time);
  for (const [name, { usual }] of Object.entries(DIMENSIONS)) {
    const row = `${name}, from ${usual.toLocaleString("en")}`;
    const [small, large] = JSON.parse(execFileSync(process.execPath, ["--expose-gc", GROW, name]));
    for (const [format, jobs] of Object.entries(large.milliseconds)) {
      const value = total(jobs) / total(small.milliseconds[format]);
      report.figure({ table, row, column: `Time, ${format}`, value, atMost: MOST_GROWTH });
    }
    report.figure({ table, row, column: "Memory", value: large.bytes / small.bytes, atMost: MOST_GROWTH });
  }
}

export async function run(report) {
  const parts = report.chosen(["refusals", "growth"]);
  if (parts.includes("refusals")) await timeRefusals(report);
  if (parts.includes("growth")) measureGrowth(report);
}
