import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll } from "vitest";

const COMPILER_OPTIONS = {
  target: "ES2022",
  module: "NodeNext",
  types: [],
  strict: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  noUncheckedIndexedAccess: true,
  noImplicitReturns: true,
  noFallthroughCasesInSwitch: true,
  exactOptionalPropertyTypes: true,
  verbatimModuleSyntax: true,
  erasableSyntaxOnly: true,
  declaration: true,
  stripInternal: true,
};

/** A user's project in a temporary folder, with the built package installed. */
export function userProject() {
  const root = mkdtempSync(join(tmpdir(), "varlane-gen-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  const node = (...args) => spawnSync(process.execPath, args, { cwd: root, encoding: "utf8" });

  function save(name, text) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }

  save("package.json", '{ "type": "module" }');
  mkdirSync(join(root, "node_modules"));
  symlinkSync(resolve("."), join(root, "node_modules/varlane"));

  return {
    root,
    save,
    node,
    varlane: (...args) => node(resolve("dist/node/cli.js"), ...args),
    /** Compiles a folder, and returns the compiler's complaints. */
    compile(folder) {
      save(`${folder}/tsconfig.json`, JSON.stringify({ compilerOptions: COMPILER_OPTIONS }));
      const { stdout, stderr } = node(resolve("node_modules/typescript/bin/tsc"), "-p", folder);
      return stdout + stderr;
    },
    import: (name) => import(pathToFileURL(join(root, name)).href),
  };
}
