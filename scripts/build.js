// Builds dist/: asc makes the kernel, tsc checks and emits js/, and rollup bundles it.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import "./build-kernel.js";

/** Packages of which dist/ holds the few functions that it uses, so that users load fewer files. The first stands for its loader. */
const BUNDLED = ["assemblyscript", "@intrnl/xxhash64", "@noble/hashes", "fflate", "unbzip2-stream"];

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
const imports = { "#platform/*": "./js/platform/node/*.js", "#kernel-text": "./kernel-text.js" };
writeFileSync("build/package.json", JSON.stringify({ type: "module", imports }));
run("node_modules/rollup/dist/bin/rollup", "--config", "--silent");
// Vercel and Next.js take the same build, but import WASM with a query.
cpSync("dist/edge", "dist/edge-light", { recursive: true });
for (const name of readdirSync("dist/edge").filter((file) => file.endsWith(".js"))) {
  const code = readFileSync(`dist/edge/${name}`, "utf8");
  writeFileSync(`dist/edge-light/${name}`, code.replace("./kernel.wasm", "./kernel.wasm?module"));
}
const notices = BUNDLED.map((name) => `# ${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}`);
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", notices.join("\n\n"));
cpSync("build/js", "dist/types", { recursive: true, filter: (path) => !path.endsWith(".js") });
