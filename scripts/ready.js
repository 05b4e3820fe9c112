// Installs and builds what is missing or out of date. Arguments name more folders with a package.json.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function lacksPackages(folder) {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  return Object.keys({ ...dependencies, ...devDependencies }).some(
    (name) => !existsSync(`${folder}/node_modules/${name}`),
  );
}

for (const folder of [".", ...process.argv.slice(2)].filter(lacksPackages)) {
  console.error(`Installing the packages of ${folder}/package.json…`);
  execSync("npm ci --include=dev --no-audit --no-fund", { cwd: folder, stdio: ["ignore", 2, 2] });
}

const STAMP = "dist/types/index.d.ts";
const sources = ["js", "assembly", "scripts"].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
);
sources.push("package.json", "tsconfig.json", "asconfig.json", "rollup.config.js");

if (!existsSync(STAMP) || sources.some((path) => statSync(path).mtimeMs > statSync(STAMP).mtimeMs)) {
  console.error("Building…");
  await import("./build.js");
}
