// node to-arrow.js IN.avro OUT.arrow [THREADS]
import { once } from "node:events";
import { stat } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import * as arrow from "varlane/arrow";

/** Each worker reads one share at a time, so memory stays the same however large the file is. */
const MAX_SHARE_BYTES = 4 * 2 ** 20;

const [input, output, threadsText = availableParallelism()] = process.argv.slice(2);
const threads = Number(threadsText);
if (!output || !Number.isInteger(threads) || threads < 1) {
  console.error("usage: node to-arrow.js IN.avro OUT.arrow [THREADS]");
  process.exit(2);
}

const { size } = await stat(input);
const shareBytes = Math.min(Math.ceil(size / threads), MAX_SHARE_BYTES) || 1;
const shares = Math.ceil(size / shareBytes) || 1;
const workers = Array.from(
  { length: Math.min(threads, shares) },
  () => new Worker(new URL("read-range.js", import.meta.url), { workerData: input }),
);

/** A range may start and end anywhere: each block belongs to exactly one of the ranges that tile a file. */
function read(share) {
  const worker = workers[share % workers.length];
  worker.postMessage({ start: share * shareBytes, end: (share + 1) * shareBytes });
  const answer = once(worker, "message");
  // A failure is thrown when its turn comes, and must not count as unhandled before.
  answer.catch(() => {});
  return answer;
}

let rows = 0;

async function* batchesInOrder() {
  const underWay = workers.map((_, share) => read(share));
  for (let share = 0; share < shares; share++) {
    const [batches] = await underWay.shift();
    if (share + workers.length < shares) underWay.push(read(share + workers.length));
    for (const batch of batches) rows += batch.length;
    yield* batches;
  }
}

try {
  await arrow.writeFile(output, batchesInOrder());
  console.log(`${rows} rows from ${shares} ranges on ${workers.length} threads`);
} finally {
  await Promise.all(workers.map((worker) => worker.terminate()));
}
