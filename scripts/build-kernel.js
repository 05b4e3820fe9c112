// Compiles assembly/ to build/kernel.wasm, and to the base64 module that the Node and web builds embed.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const output = "build/kernel-base64.js";
const inputs = readdirSync("assembly", { recursive: true }).map((name) => `assembly/${name}`);
inputs.push("asconfig.json", "js/engine/kernel/ops.ts");

if (!existsSync(output) || inputs.some((path) => statSync(path).mtimeMs > statSync(output).mtimeMs)) {
  const asc = await import("assemblyscript/asc");
  const { error } = await asc.main([], { stderr: process.stderr });
  if (error) process.exit(1);
  writeFileSync(output, `export default "${readFileSync("build/kernel.wasm", "base64")}";\n`);
}
