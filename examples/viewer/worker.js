// All reading happens here, off the page's thread. Each file gets a new worker.
import { cellsOf } from "./cells.js";
import { openDataset } from "./dataset.js";

const NEWLINE = 10;

let parts = [];
/** The number of the first row of each part, as far as counting has come. */
const firstRows = [0];

async function countRows() {
  try {
    for (const [index, part] of parts.entries()) {
      firstRows.push(firstRows[index] + (await part.count()));
      postMessage({ kind: "count", rows: firstRows.at(-1), done: index === parts.length - 1 });
    }
  } catch (error) {
    postMessage({ kind: "count", rows: firstRows.at(-1), problem: error.message });
  }
}

async function* linesFrom(first) {
  let index = firstRows.findLastIndex((row) => row <= first);
  let toSkip = first - firstRows[index];
  for (; index < parts.length; index++) {
    for await (const chunk of (await parts[index].open()).ndjson()) {
      for (
        let start = 0, end = chunk.indexOf(NEWLINE);
        end >= 0;
        start = end + 1, end = chunk.indexOf(NEWLINE, start)
      ) {
        if (toSkip-- <= 0) yield new TextDecoder().decode(chunk.subarray(start, end));
      }
    }
  }
}

async function readPage(first, size) {
  const page = { kind: "page", first, rows: [] };
  try {
    for await (const line of linesFrom(first)) if (page.rows.push(cellsOf(line)) === size) break;
  } catch (error) {
    page.problem = error.message;
  }
  postMessage(page);
}

addEventListener("message", async ({ data }) => {
  if (data.kind === "page") return readPage(data.first, data.size);
  try {
    const { parts: opened, ...description } = await openDataset(data.files, data.type);
    parts = opened;
    postMessage({ kind: "opened", ...description });
    await readPage(0, data.size);
    await countRows();
  } catch (error) {
    postMessage({ kind: "failed", problem: error.message });
  }
});
