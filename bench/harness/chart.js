import { formatNumber } from "./tables.js";

const ROW = 30;
const LABELS = 400;
const BARS = 380;
const TOP = 44;

const escaped = (text) => text.replaceAll("`", "").replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);

/** A bar for each job's mean, on a linear scale, with a line where the peer stands. */
export function renderChart(jobs) {
  const scale = BARS / Math.max(...jobs.map(({ mean }) => mean));
  const height = TOP + jobs.length * ROW + 12;
  const bars = jobs.flatMap(({ job, against, mean }, index) => {
    const y = TOP + index * ROW;
    const width = (mean * scale).toFixed(1);
    return [
      `<text x="${LABELS - 10}" y="${y + 15}" text-anchor="end">${escaped(job)} <tspan fill="#667085">vs ${escaped(against)}</tspan></text>`,
      `<rect x="${LABELS}" y="${y}" width="${width}" height="21" rx="3" fill="#2f6fde"/>`,
      `<text x="${LABELS + Number(width) + 6}" y="${y + 15}" font-weight="600">${formatNumber(mean)}×</text>`,
    ];
  });
  const peer = (LABELS + scale).toFixed(1);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${LABELS + BARS + 60} ${height}" font-family="system-ui, sans-serif" font-size="12" fill="#1d2433" role="img">`,
    "<title>How many times as fast varlane is as its peers</title>",
    `<rect width="100%" height="100%" rx="8" fill="#fff"/>`,
    `<text x="16" y="26" font-size="14" font-weight="600">Times as fast as the peer (dashed line), geometric mean of four workloads</text>`,
    ...bars,
    `<line x1="${peer}" x2="${peer}" y1="${TOP - 4}" y2="${height - 12}" stroke="#1d2433" stroke-dasharray="3 3"/>`,
    "</svg>\n",
  ].join("\n");
}
