// An import job: node examples/node/import.js examples/data/people.avro
import { VarlaneError } from "varlane";
import { open } from "varlane/avro";

/** Stands for your database. While it waits, the reader waits too, so memory stays flat. */
async function insert(rows) {
  console.log(`inserted ${rows.length} rows`);
}

const interrupted = new AbortController();
process.once("SIGINT", () => interrupted.abort());

try {
  const file = await open(process.argv[2], { signal: interrupted.signal });
  let total = 0;
  for await (const rows of file.batches()) {
    await insert(rows);
    total += rows.length;
  }
  console.log(`imported ${total} rows`);
} catch (error) {
  if (!(error instanceof VarlaneError)) throw error;
  console.error(`${error.code}: ${error.message}`);
  process.exitCode = 1;
}
