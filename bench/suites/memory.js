// Peak resident memory on a 2 GB file, each job in a process of its own.
import { equal } from "node:assert";
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { varlane } from "../harness/varlane.js";
import { makeRows, WORKLOADS } from "../workloads/index.js";

const avro = await varlane("avro");
const FILE_BYTES = 2 ** 31;
const [people] = WORKLOADS;

/** Blocks are self-contained, so repeating them makes a large file quickly. Returns its number of rows. */
async function writeLargeFile(path) {
  await avro.writeFile(path, makeRows(people), people.schema, { compression: "null" });
  const whole = readFileSync(path);
  const blocks = whole.subarray(whole.indexOf(whole.subarray(-16)) + 16);
  let rows = people.count;
  for (; statSync(path).size < FILE_BYTES; rows += people.count) appendFileSync(path, blocks);
  return rows;
}

/** Each program reads `input`, may write in `folder`, and sets `rows`. */
const JOBS = [
  [
    "Reading 2 GB as rows",
    200,
    "for await (const batch of (await avro.open(input)).batches()) rows += batch.length;",
  ],
  [
    "Reading 2 GB as columns",
    200,
    "for await (const batch of (await avro.open(input)).columns()) rows += batch.length;",
  ],
  [
    "Reading 2 GB as NDJSON",
    200,
    "for await (const chunk of (await avro.open(input, { onProgress })).ndjson());",
  ],
  [
    "Writing 2 GB of rows",
    200,
    `const file = await avro.open(input);
    const sample = await file.batches()[Symbol.asyncIterator]().next();
    await file.close();
    function* repeat() { for (; rows < total; rows++) yield sample.value[rows % sample.value.length]; }
    for await (const chunk of avro.write(repeat(), file.schema, { compression: "null" }));`,
  ],
  [
    "Converting 2 GB of Avro to Arrow",
    250,
    'await (await import("varlane/convert")).convertFile(input, folder + "/out.arrow", { onProgress });',
  ],
];

export async function run(report) {
  const folder = mkdtempSync(join(tmpdir(), "varlane-bench-"));
  try {
    const input = join(folder, "people.avro");
    const total = await writeLargeFile(input);
    for (const [name, atMost, job] of JOBS) {
      const program = `import * as avro from "varlane/avro";
        const [input, folder, total] = ${JSON.stringify([input, folder, total])};
        let rows = 0;
        const onProgress = (progress) => { rows = progress.rows; };
        ${job}
        console.log(JSON.stringify([rows, process.resourceUsage().maxRSS]));`;
      const cwd = fileURLToPath(new URL("../..", import.meta.url));
      const [rows, peakKiB] = JSON.parse(
        execFileSync(process.execPath, ["--input-type=module", "-e", program], { cwd }),
      );
      equal(rows, total);
      report.figure({
        name: `${name}: peak resident memory`,
        value: (peakKiB * 1024) / 1e6,
        unit: "MB",
        atMost,
      });
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
