import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { launchChromium, serveFolder } from "./support/browser.js";
import { emptyProject, install, packedProject, run, tool } from "./support/packed.js";
import { startWorker } from "./support/workerd.js";

const SAMPLE = resolve("examples/data/people.avro");
const ENTRIES = Object.keys(JSON.parse(readFileSync("package.json", "utf8")).exports)
  .filter((path) => path !== "./package.json")
  .map((path) => `varlane${path.slice(1)}`);

let folder = "";
let tarball = "";
let lines = "";
let count = 0;
const save = (name, text) => writeFileSync(join(folder, name), text);

beforeAll(async () => {
  ({ folder, tarball } = await packedProject());
  cpSync("examples", join(folder, "examples"), { recursive: true });
  lines = await run(".", process.execPath, "dist/node/cli.js", "cat", SAMPLE);
  count = lines.split("\n").length - 1;
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

async function expectMainJob(project) {
  expect(count).toBeGreaterThan(10);
  expect(await run(project, join(project, "node_modules/.bin/varlane"), "cat", SAMPLE)).toBe(lines);
  cpSync("examples/node/import.js", join(project, "import.js"));
  expect(await run(project, process.execPath, "import.js", SAMPLE)).toContain(`imported ${count} rows`);
}

describe("an installed package", () => {
  it("does the main job from npm pack", () => expectMainJob(folder));

  it("does the main job from a git URL", { timeout: 600_000 }, async () => {
    const project = emptyProject();
    try {
      await install(project, `git+${pathToFileURL(resolve("."))}`);
      await expectMainJob(project);
    } finally {
      rmSync(project, { recursive: true, force: true });
    }
  });

  it("can be required, entry by entry", async () => {
    save(
      "require.cjs",
      `for (const name of ${JSON.stringify(ENTRIES)}) console.log(Object.keys(require(name)).length > 0);`,
    );
    expect(await run(folder, process.execPath, "require.cjs")).toBe("true\n".repeat(ENTRIES.length));
  });

  it("has types that compile under strict, without Node's", async () => {
    save("types.ts", ENTRIES.map((name, index) => `export * as entry${index} from "${name}";`).join("\n"));
    const compilerOptions = { strict: true, noEmit: true, module: "nodenext", target: "es2022", types: [] };
    save("tsconfig.json", JSON.stringify({ compilerOptions, files: ["types.ts"] }));
    const output = await run(folder, resolve("node_modules/.bin/tsc")).catch(({ message }) => message);
    // flechette's own declarations have an implicit any, which only skipLibCheck hides.
    expect(
      output.split("\n").filter((line) => line && !/^Command failed|@uwdata\/flechette\/dist/.test(line)),
    ).toEqual([]);
  });

  it("is clean for publint and attw", async () => {
    expect(await run(folder, tool("publint"), "run", "--strict", tarball)).toContain("All good");
    expect(await run(folder, tool("attw"), "--profile", "esm-only", tarball)).toContain("varlane/avro");
  });

  it.each(["edge", "edge-light"])(
    "has no code generation, Buffer or node: import in its %s build",
    (name) => {
      const root = join(folder, "node_modules/varlane/dist", name);
      const files = readdirSync(root).filter((file) => file.endsWith(".js"));
      const code = files.map((file) => readFileSync(join(root, file), "utf8")).join("\n");
      expect(code).toContain(name === "edge" ? "'./kernel.wasm'" : "'./kernel.wasm?module'");
      expect(code.match(/.*(new Function|\beval\(|["']node:|\bBuffer\.).*/g)).toBeNull();
    },
  );

  it.each(["arf", "avro", "protobuf"])("pulls in no other format with varlane/%s", async (format) => {
    const marks = { arf: "arf has no type", avro: "avro.schema", protobuf: "google.protobuf" };
    const stdin = { contents: `export * from "varlane/${format}";`, resolveDir: folder };
    const { outputFiles } = await build({ stdin, bundle: true, format: "esm", minify: true, write: false });
    expect(Object.keys(marks).filter((name) => outputFiles[0].text.includes(marks[name]))).toEqual([format]);
  });
});

describe("a user's bundle", () => {
  const program = `import { capabilities } from "varlane";
    import { open, write } from "varlane/avro";
    open(write([1, 2, 3], "int")).then((file) => file.toArray()).then((rows) => console.log(JSON.stringify([rows, capabilities().kernel])));`;

  it.each(["esm", "cjs"])("builds with esbuild for Node as %s, and runs", async (format) => {
    const outfile = join(folder, format === "esm" ? "bundle.mjs" : "bundle.cjs");
    const { warnings } = await build({
      stdin: { contents: program, resolveDir: folder },
      bundle: true,
      platform: "node",
      format,
      outfile,
      logLevel: "silent",
    });
    expect(warnings).toEqual([]);
    expect(await run(folder, process.execPath, outfile)).toBe("[[1,2,3],true]\n");
  });

  it("builds with Vite, and runs in Chromium", async () => {
    save("app.js", program);
    save("index.html", '<!doctype html><script type="module" src="/app.js"></script>');
    await run(folder, tool("node"), tool("vite"), "build", "--outDir", "vite-site");
    const [browser, server] = await Promise.all([launchChromium(), serveFolder(join(folder, "vite-site"))]);
    try {
      const page = await browser.newPage();
      const [message] = await Promise.all([
        page.waitForEvent("console", (event) => event.type() === "log"),
        page.goto(`${server.url}/index.html`),
      ]);
      expect(message.text()).toBe("[[1,2,3],true]");
    } finally {
      await browser.close();
      server.close();
    }
  });
});

describe("the examples", () => {
  it("list columns on Deno", async () => {
    expect(
      await run(folder, tool("deno"), "run", "--allow-read", "examples/deno/columns.js", SAMPLE),
    ).toContain(`${count} rows`);
  });

  it("print JSON lines on Bun", async () => {
    expect(await run(folder, tool("bun"), "examples/bun/ndjson.js", SAMPLE)).toBe(lines);
  });

  it("stream an upload back from a worker, and refuse a bad one", async () => {
    const worker = await startWorker(join(folder, "examples/edge-worker/index.js"), folder);
    try {
      expect(await (await fetch(worker.url, { method: "POST", body: readFileSync(SAMPLE) })).text()).toBe(
        lines,
      );
      const refusal = await fetch(worker.url, { method: "POST", body: "not Avro at all" });
      expect([refusal.status, (await refusal.json()).message]).toEqual([
        400,
        expect.stringContaining("container"),
      ]);
    } finally {
      worker.stop();
    }
  });

  it("pass Wrangler's dry run", async () => {
    const wrangler = resolve("test/external/node_modules/wrangler/bin/wrangler.js");
    await run(
      join(folder, "examples/edge-worker"),
      tool("node"),
      wrangler,
      "deploy",
      "--dry-run",
      "--outdir",
      "out",
    );
    expect(readdirSync(join(folder, "examples/edge-worker/out")).join()).toMatch(/kernel\.wasm/);
  });
});
