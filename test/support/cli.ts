import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { testFolder } from "./folder.js";

export const CLI = resolve("dist/node/cli.js");

/** Puts `files` into a fresh folder, and returns a function that runs the built CLI there. */
export function cliWith(files = {}) {
  const cwd = testFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  }
  const run = (line, input = "") =>
    new Promise((done) => {
      const args = Array.isArray(line) ? line : line.split(" ");
      const child = execFile(
        process.execPath,
        [CLI, ...args],
        { cwd, maxBuffer: 2 ** 26 },
        (error, stdout, stderr) => done({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
      );
      child.stdin.on("error", () => {}).end(input);
    });
  return Object.assign(run, { cwd });
}
