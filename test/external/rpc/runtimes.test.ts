import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { createAuthority } from "../../support/certificates.js";

// The built package, as a project that depends on it sees it.
const project = mkdtempSync(join(tmpdir(), "varlane-rpc-"));
afterAll(() => rmSync(project, { recursive: true, force: true }));
mkdirSync(join(project, "node_modules"));
symlinkSync(resolve("."), join(project, "node_modules/varlane"));
writeFileSync(join(project, "package.json"), '{ "type": "module", "dependencies": { "varlane": "*" } }');
for (const name of ["scenario.js", "loopback.js", "worker.js"])
  cpSync(`test/external/rpc/${name}`, join(project, name));

const { serve } = await import(pathToFileURL(resolve("dist/node/arf-rpc.js")).href);
const { handlers, runScenario, schema } = await import(pathToFileURL(join(project, "scenario.js")).href);

const EXPECTED = { echoed: 3_000_000, sum: 20_000 * 19_999, cancelled: 1, error: [42, 1] };
const tool = (name) => resolve(`test/external/node_modules/.bin/${name}`);
const env = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
const { ca, issue } = createAuthority();

async function nodeServer(options) {
  const server = await serve("ws://127.0.0.1:0", schema, handlers, options);
  onTestFinished(() => server.close({ timeout: 0 }));
  return server.url;
}

/** Starts a server that prints its port. */
async function startProcess(command, args, portPattern) {
  const child = spawn(command, args, { cwd: project, env, stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => child.kill("SIGKILL"));
  return `127.0.0.1:${portPattern.exec((await once(child.stdout, "data"))[0])[1]}`;
}

describe.each([
  ["Node 24", "node", []],
  ["Deno", "deno", ["run", "-A"]],
  ["Bun", "bun", []],
])("%s", (name, command, flags) => {
  const secure = [{ tls: issue("127.0.0.1") }, { tls: { ca } }];

  it.each([
    ["tcp", ["tcp://:0"]],
    ["tls", ["tls://:0", ...secure]],
    ["unix", [`unix://${project}/${name}.sock`]],
    ["ws", ["ws://:0"]],
    ["wss", ["wss://:0", ...secure]],
  ])("serves and calls over %s", async (_, setup) => {
    const args = [...flags, "loopback.js", JSON.stringify(setup)];
    const { stdout } = await promisify(execFile)(tool(command), args, { cwd: project, env, timeout: 20_000 });
    expect(JSON.parse(stdout)).toEqual(EXPECTED);
  });
});

it("serves from a fetch handler in Deno", async () => {
  const source = `import worker from "./worker.js";
    Deno.serve({ hostname: "127.0.0.1", port: 0, onListen: ({ port }) => console.log(\`\${port}\`) }, worker.fetch);`;
  writeFileSync(join(project, "deno-server.js"), source);
  const host = await startProcess(tool("deno"), ["run", "-A", "deno-server.js"], /(\d+)/);
  expect(await runScenario(`ws://${host}`)).toEqual(EXPECTED);
});

it.each(["2024-09-23", "2026-12-01"])(
  "serves and calls in a worker with compatibility date %s",
  async (date) => {
    const outfile = join(project, "bundle.js");
    await build({
      entryPoints: [join(project, "worker.js")],
      outfile,
      bundle: true,
      format: "esm",
      conditions: ["workerd"],
      external: ["*.wasm"],
    });
    cpSync("dist/edge/kernel.wasm", join(project, "kernel.wasm"));
    writeFileSync(
      join(project, "worker.capnp"),
      `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (compatibilityDate = "${date}", modules = [
          (name = "bundle.js", esModule = embed "bundle.js"), (name = "kernel.wasm", wasm = embed "kernel.wasm")])),
        (name = "internet", network = (allow = ["local"])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`,
    );
    const host = await startProcess(
      tool("workerd"),
      ["serve", "worker.capnp", "--control-fd=1"],
      /"port":(\d+)/,
    );
    expect(await runScenario(`ws://${host}`)).toEqual(EXPECTED);
    expect(await runScenario(`ws://${host}/own-socket`)).toEqual(EXPECTED);
    await expect(runScenario(`ws://${host}`, { headers: { origin: "https://app.example" } })).rejects.toThrow(
      "403",
    );
    expect((await fetch(`http://${host}`)).status).toBe(426);
    expect(await (await fetch(`http://${host}/call?url=${await nodeServer()}`)).json()).toEqual(EXPECTED);
  },
);

it("calls from a browser, only where the page's origin is allowed", async () => {
  const outfile = join(project, "page.js");
  await build({ entryPoints: [join(project, "scenario.js")], outfile, bundle: true, globalName: "scenario" });
  const site = createServer((_, response) => response.end("page")).listen(0, "127.0.0.1");
  await once(site, "listening");
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  onTestFinished(() => browser.close().then(() => site.close()));
  const origin = `http://127.0.0.1:${site.address().port}`;
  const page = await browser.newPage();
  await page.goto(origin);
  await page.addScriptTag({ content: readFileSync(outfile, "utf8") });
  const call = (url) =>
    page.evaluate((target) => scenario.runScenario(target).catch(({ code }) => code), url);
  expect(await call(await nodeServer({ origins: [origin] }))).toEqual(EXPECTED);
  expect(await call(await nodeServer())).toBe(1008);
});
