import { WORKLOADS } from "../workloads/index.js";

const NAMES = WORKLOADS.map(({ name }) => name);

export function formatNumber(value) {
  return value >= 100
    ? Math.round(value).toLocaleString("en")
    : value.toFixed(value >= 10 ? 0 : value >= 1 ? 1 : 2);
}

function table(header, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  return [line(header), line(header.map(() => "---")), ...rows.map(line)].join("\n");
}

/** One entry for each job, with its geometric mean. A miss is a mean under `must`, or any workload under 1. */
export function summarize(results) {
  const jobs = new Map();
  for (const result of results.filter(({ kind }) => kind === "ratio")) {
    const key = `${result.job} ${result.against}`;
    if (!jobs.has(key)) jobs.set(key, { ...result, ratios: {} });
    jobs.get(key).ratios[result.workload ?? ""] = result.ratio;
  }
  return [...jobs.values()].map((job) => {
    const ratios = Object.values(job.ratios);
    const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
    const missed =
      job.must !== undefined && (mean < job.must || ratios.some((ratio) => ratio < Math.min(1, job.must)));
    return { ...job, mean, missed };
  });
}

function ratioTable(jobs) {
  const rows = jobs.map(({ job, against, ratios, mean, must, goal, missed }) => [
    job,
    against,
    ...NAMES.map((name) => (name in ratios ? formatNumber(ratios[name]) : "")),
    `**${mean >= 10 && mean < 100 ? mean.toFixed(1) : formatNumber(mean)}**`,
    must === undefined ? "" : `${must}${missed ? " (missed)" : ""}`,
    goal === undefined ? "" : `${goal}${mean < goal ? " (not reached)" : ""}`,
  ]);
  return table(["Job", "Times as fast as", ...NAMES, "Mean", "Must", "Goal"], rows);
}

export function figureMissed({ value, atMost }) {
  return atMost !== undefined && value > atMost;
}

/** Figures that name a `row` and a `column` make a grid for each `table`; the others make one list. */
function figureTables(figures) {
  const unique = (items) => [...new Set(items)];
  const text = (figure) => `${formatNumber(figure.value)}${figureMissed(figure) ? " (missed)" : ""}`;
  const grids = unique(figures.flatMap((figure) => figure.table ?? [])).map((title) => {
    const cells = figures.filter((figure) => figure.table === title);
    const columns = unique(cells.map(({ column }) => column));
    const rows = unique(cells.map(({ row }) => row)).map((row) => [
      row,
      ...columns
        .map((column) => cells.find((cell) => cell.row === row && cell.column === column))
        .map((cell) => (cell ? text(cell) : "")),
    ]);
    return table([title, ...columns], rows);
  });
  const singles = figures
    .filter((figure) => figure.table === undefined)
    .map((figure) => [
      figure.name,
      `${text(figure)} ${figure.unit}`,
      figure.atMost === undefined ? "" : `${figure.atMost} ${figure.unit}`,
    ]);
  return [...grids, ...(singles.length ? [table(["Figure", "Measured", "At most"], singles)] : [])];
}

export function renderTables(results) {
  const jobs = summarize(results);
  return [
    ...(jobs.length ? [ratioTable(jobs)] : []),
    ...figureTables(results.filter(({ kind }) => kind === "figure")),
  ].join("\n\n");
}
