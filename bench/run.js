import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { renderChart } from "./harness/chart.js";
import { runSuite } from "./harness/spawn.js";
import { figureMissed, renderTables, summarize } from "./harness/tables.js";

const local = (path) => fileURLToPath(new URL(path, import.meta.url));
const filters = process.argv.slice(2);
const FIRST = ["avro", "messages"];
const all = [
  ...new Set([...FIRST, ...readdirSync(local("suites")).map((file) => file.replace(/\.js$/, ""))]),
];
const named = all.filter((suite) => filters.includes(suite));
// A filter that names no suite names jobs or workloads, which only these have.
const suites = named.length ? named : filters.length ? FIRST : all;

const sections = [];
for (const suite of suites) {
  console.error(`Running ${suite}…`);
  const results = await runSuite(suite, filters);
  sections.push({ suite, results });
  console.log(`${renderTables(results)}\n`);
}

const results = sections.flatMap((section) => section.results);
const misses = summarize(results).filter(({ missed }) => missed).length + results.filter(figureMissed).length;
console.log(misses ? `Targets missed: ${misses}.` : "No target was missed.");

if (filters.length === 0) {
  const machine = `Measured on Node ${process.versions.node}, on ${cpus().length} cores of ${cpus()[0].model.trim()}.`;
  const texts = [
    ["machine", machine],
    ...sections.map(({ suite, results }) => [suite, renderTables(results)]),
  ];
  let page = readFileSync(local("../docs/performance.md"), "utf8");
  for (const [name, text] of texts) {
    page = page.replace(
      new RegExp(`(<!-- ${name} -->\n)[^]*?(<!-- /${name} -->)`),
      (_, start, end) => `${start}${text}\n${end}`,
    );
  }
  writeFileSync(local("../docs/performance.md"), page);
  writeFileSync(
    local("../docs/performance.svg"),
    renderChart(summarize(results).filter(({ charted }) => charted)),
  );
}
