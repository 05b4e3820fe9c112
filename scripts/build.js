// Builds dist/: asc makes the kernel, tsc checks and emits js/, and rollup bundles it.
import { execFileSync } from "node:child_process";
import { cpSync, rmSync, writeFileSync } from "node:fs";
import "./build-kernel.js";

function run(script, ...args) {
  try {
    execFileSync(process.execPath, [script, ...args], { stdio: ["ignore", process.stderr, process.stderr] });
  } catch {
    process.exit(1);
  }
}

for (const folder of ["build/js", "dist"]) rmSync(folder, { recursive: true, force: true });
run("node_modules/typescript/bin/tsc");
// Lets Node run build/js as it is, for tools that need more than the public entries.
const imports = { "#platform/*": "./js/platform/node/*.js", "#kernel-base64": "./kernel-base64.js" };
writeFileSync("build/package.json", JSON.stringify({ type: "module", imports }));
run("node_modules/rollup/dist/bin/rollup", "--config", "--silent");
cpSync("build/js", "dist/types", { recursive: true, filter: (path) => !path.endsWith(".js") });
