// The headline ratios again, with both varlane and avsc on another runtime.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { runSuite } from "../harness/spawn.js";
import { summarize } from "../harness/tables.js";

const tool = (name) =>
  fileURLToPath(new URL(`../../test/external/node_modules/.bin/${name}`, import.meta.url));
const RUNTIMES = {
  Node: [tool("node")],
  Deno: [tool("deno"), "run", "--allow-read", "--allow-env"],
  Bun: [tool("bun")],
};

export async function run(report) {
  for (const [name, command] of Object.entries(RUNTIMES)) {
    const [version] = /\d+\.\d+/.exec(execFileSync(command[0], ["--version"], { encoding: "utf8" }));
    for (const { job, mean } of summarize(
      await runSuite("avro", ["rows", "columns", "ndjson", "validate", "write"], command),
    )) {
      report.figure({
        table: "Times as fast as avsc, mean of the workloads",
        row: job,
        column: `${name} ${version}`,
        value: mean,
      });
    }
  }
}
