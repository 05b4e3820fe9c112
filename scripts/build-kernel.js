// Compiles assembly/ to build/kernel.wasm, and to the module that the Node and web builds embed.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/**
 * A byte below 86 is one character from "(" on. Before it, "#" adds 86 and "%" adds 172. This gzips almost as
 * small as the bytes do, where base64 hides their repeats.
 */
function asText(bytes) {
  return Array.from(
    bytes,
    (byte) => ["", "#", "%"][Math.floor(byte / 86)] + String.fromCharCode(40 + (byte % 86)),
  ).join("");
}

const output = "build/kernel-text.js";
const inputs = readdirSync("assembly", { recursive: true }).map((name) => `assembly/${name}`);
inputs.push("asconfig.json", "js/engine/kernel/ops.ts", "scripts/build-kernel.js");

if (!existsSync(output) || inputs.some((path) => statSync(path).mtimeMs > statSync(output).mtimeMs)) {
  const asc = await import("assemblyscript/asc");
  const { error } = await asc.main([], { stderr: process.stderr });
  if (error) process.exit(1);
  writeFileSync(output, `export default ${JSON.stringify(asText(readFileSync("build/kernel.wasm")))};\n`);
}
