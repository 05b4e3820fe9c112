import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";

it("Infer gives the types that infer.types.ts expects", async () => {
  // Inside the project, so that tsc finds its type packages.
  const folder = mkdtempSync(resolve("build/infer-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const project = {
    extends: resolve("tsconfig.json"),
    compilerOptions: { noEmit: true, rootDir: resolve(".") },
    include: [resolve("test/formats/avro/infer.types.ts"), resolve("js/**/*.d.ts")],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(project));
  const tsc = [resolve("node_modules/typescript/bin/tsc"), "-p", folder];
  const { stdout, code = 0 } = await promisify(execFile)(process.execPath, tsc).catch((error) => error);
  expect({ stdout, code }).toEqual({ stdout: "", code: 0 });
});
