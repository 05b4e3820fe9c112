// What it costs to ship varlane and to start it.
import { equal } from "node:assert";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { median } from "../harness/measure.js";
import { avscType, avscWrite } from "../peers/avsc.js";
import { makeRows, WORKLOADS } from "../workloads/index.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const STARTS = 15;

/** The entry and what it imports statically. Compression that is loaded on demand is left out. */
async function bundleBytes(conditions) {
  const { outputFiles, metafile } = await build({
    stdin: { contents: 'export { open } from "varlane/avro";', resolveDir: root },
    absWorkingDir: root,
    outdir: "out",
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    conditions,
    loader: { ".wasm": "copy" },
    metafile: true,
    write: false,
  });
  const needed = new Set(["out/stdin.js"]);
  for (const path of needed) {
    for (const each of metafile.outputs[path].imports)
      if (each.kind === "import-statement") needed.add(each.path);
  }
  const files = [...needed].map((path) =>
    outputFiles.find((file) => file.path.endsWith(path.slice("out".length))),
  );
  return files.reduce((sum, { contents }) => sum + gzipSync(contents, { level: 9 }).length, 0);
}

const firstRecord = (path) => ({
  varlane: `const { open } = await import("varlane/avro"); for await (const row of await open(${JSON.stringify(path)})) done(row);`,
  avsc: `const { default: avsc } = await import("avsc"); avsc.createFileDecoder(${JSON.stringify(path)}).on("data", done);`,
});

function timeFirstRecord(program) {
  const frame =
    "const start = performance.now(); const done = (row) => { const ms = performance.now() - start; console.log(JSON.stringify([ms, row.id])); process.exit(); };";
  return JSON.parse(
    execFileSync(process.execPath, ["--input-type=module", "-e", frame + program], { cwd: root }),
  );
}

function reportStart(report, path, codec) {
  const times = { varlane: [], avsc: [] };
  for (let round = 0; round < STARTS; round++) {
    const [ours, theirs] = Object.values(firstRecord(path)).map(timeFirstRecord);
    equal(ours[1], theirs[1]);
    times.varlane.push(ours[0]);
    times.avsc.push(theirs[0]);
  }
  report.figure({
    name: `Import and first record in a new process, compression \`${codec}\` (the bound is avsc's time)`,
    value: median(times.varlane),
    unit: "ms",
    atMost: Number(median(times.avsc).toFixed(1)),
  });
}

export async function run(report) {
  for (const [target, conditions] of Object.entries({ browsers: [], "edge workers": ["workerd"] })) {
    const name = `A bundle for ${target} that reads Avro containers, minified and gzipped, with the kernel`;
    report.figure({ name, value: (await bundleBytes(conditions)) / 1000, unit: "kB", atMost: 70 });
  }
  const folder = mkdtempSync(join(tmpdir(), "varlane-bench-"));
  try {
    const [people] = WORKLOADS;
    const rows = makeRows(people, 10_000);
    for (const codec of ["null", "deflate"]) {
      const path = join(folder, `${codec}.avro`);
      writeFileSync(path, Buffer.concat(await avscWrite(rows, avscType(people.schema), { codec })));
      reportStart(report, path, codec);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
