// Compiles assembly/ to build/kernel.wasm, and to the module that the Node and web builds embed.
// That holds hex, which gzips a quarter smaller than base64 because it keeps the bytes aligned.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const output = "build/kernel-hex.js";
const inputs = readdirSync("assembly", { recursive: true }).map((name) => `assembly/${name}`);
inputs.push("asconfig.json", "js/engine/kernel/ops.ts");

if (!existsSync(output) || inputs.some((path) => statSync(path).mtimeMs > statSync(output).mtimeMs)) {
  const asc = await import("assemblyscript/asc");
  const { error } = await asc.main([], { stderr: process.stderr });
  if (error) process.exit(1);
  writeFileSync(output, `export default "${readFileSync("build/kernel.wasm", "hex")}";\n`);
}
