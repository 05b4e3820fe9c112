import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { launchChromium, serveFolder } from "./support/browser.js";
import { packedProject, run, tool } from "./support/packed.js";
import { startWorker } from "./support/workerd.js";

let folder = "";
const save = (name, text) => writeFileSync(join(folder, name), text);

beforeAll(async () => {
  ({ folder } = await packedProject());
  cpSync("test/external/runtimes/suite.js", join(folder, "suite.js"));
  save("fixtures.js", await run(".", "/usr/bin/python3", "test/external/runtimes/write-fixtures.py"));
  save("main.js", 'import { runSuite } from "./suite.js"; console.log(JSON.stringify(await runSuite()));');
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

function expectPassed({ capabilities, results }, expected) {
  expect(Object.keys(results).length).toBeGreaterThan(15);
  expect(results).toEqual(Object.fromEntries(Object.keys(results).map((name) => [name, "ok"])));
  expect(capabilities).toMatchObject(expected);
}

describe("the packed package", () => {
  const all = { kernel: true, codegen: true, build: "node" };
  it.each([
    ["the Node that runs the tests", [process.execPath], all],
    ["Node 24", [tool("node")], all],
    ["Deno", [tool("deno"), "run", "--allow-read"], all],
    ["Bun", [tool("bun")], all],
    [
      "Node without code generation",
      [process.execPath, "--disallow-code-generation-from-strings"],
      { ...all, codegen: false },
    ],
    [
      "Node without WASM",
      [process.execPath, "--no-expose-wasm"],
      { kernel: false, reason: "this runtime has no WebAssembly" },
    ],
  ])("passes the suite on %s", async (_, command, expected) => {
    expectPassed(JSON.parse(await run(folder, ...command, "main.js")), expected);
  });

  it.each([
    ["an old", "2023-01-01"],
    ["the current", undefined],
  ])("passes the suite inside a request to workerd at %s compatibility date", async (_, date) => {
    save(
      "worker.js",
      'import { runSuite } from "./suite.js"; export default { fetch: async () => Response.json(await runSuite()) };',
    );
    const worker = await startWorker(join(folder, "worker.js"), folder, date);
    try {
      expectPassed(await (await fetch(worker.url)).json(), { kernel: true, codegen: false, build: "edge" });
      expect(readFileSync(worker.bundle, "utf8")).not.toMatch(/new Function|\beval\(|["']node:/);
    } finally {
      worker.stop();
    }
  });

  describe("in Chromium", () => {
    let browser = null;
    let server = null;
    beforeAll(async () => {
      save(
        "page.js",
        `import { runSuite } from "./suite.js";
        const violations = [];
        addEventListener("securitypolicyviolation", ({ blockedURI }) => violations.push(blockedURI));
        const report = await runSuite(JSON.parse(new URL(location).searchParams.get("options")));
        setTimeout(() => { globalThis.report = { ...report, violations }; }, 200);`,
      );
      await build({
        entryPoints: [join(folder, "page.js")],
        outdir: join(folder, "site"),
        bundle: true,
        splitting: true,
        format: "esm",
        logLevel: "silent",
      });
      save("site/index.html", '<!doctype html><script type="module" src="page.js"></script>');
      [browser, server] = await Promise.all([launchChromium(), serveFolder(join(folder, "site"))]);
    });
    afterAll(async () => {
      await browser?.close();
      server?.close();
    });

    async function reportUnder(policy, options = {}) {
      const page = await browser.newPage();
      await page.goto(
        `${server.url}/index.html?${new URLSearchParams({ csp: `script-src 'self' ${policy}`, options: JSON.stringify(options) })}`,
      );
      await expect
        .poll(() => page.evaluate(() => Boolean(globalThis.report)), { timeout: 90_000 })
        .toBe(true);
      return page.evaluate(() => globalThis.report);
    }

    it("passes the suite", async () => {
      expectPassed(await reportUnder("'unsafe-eval'"), { kernel: true, codegen: true, build: "web" });
    });

    it("passes the suite where eval is forbidden, after one attempt", async () => {
      const report = await reportUnder("'wasm-unsafe-eval'");
      expectPassed(report, { kernel: true, codegen: false });
      expect(report.violations).toEqual(["eval"]);
    });

    it("causes no violation with codegen: false", async () => {
      const report = await reportUnder("'wasm-unsafe-eval'", { codegen: false });
      expectPassed(report, { kernel: true, codegen: false });
      expect(report.violations).toEqual([]);
    });

    it("passes the suite where eval and WASM are both forbidden", async () => {
      expectPassed(await reportUnder(""), { kernel: false, codegen: false });
    });
  });
});
