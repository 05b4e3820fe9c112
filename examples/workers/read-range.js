// A worker thread: it answers each byte range of one Avro file with that range's columns.
import { parentPort, workerData as path } from "node:worker_threads";
import * as avro from "varlane/avro";

/** All the columns of a batch lie on one ArrayBuffer, so any view leads to it. */
function buffersOf(column) {
  const view = column.values ?? column.offsets ?? column.validity;
  return view ? [view.buffer] : (column.children ?? []).flatMap(buffersOf);
}

parentPort.on("message", async (range) => {
  const file = await avro.open(path, { range });
  const batches = [];
  for await (const batch of file.columns()) batches.push(batch);
  // A batch of no rows still gives the output its schema.
  if (batches.length === 0 && range.start === 0) batches.push(avro.codec(file.schema).decodeColumns([]));
  const buffers = batches.flatMap(({ columns }) => Object.values(columns).flatMap(buffersOf));
  parentPort.postMessage(batches, [...new Set(buffers)]);
});
