// An Avro container in memory to an Arrow table, against nodejs-polars.
import { Buffer } from "node:buffer";
import pl from "nodejs-polars";
import { checkRows } from "../harness/checks.js";
import { measure, sink } from "../harness/measure.js";
import { varlane } from "../harness/varlane.js";
import { avscType, avscWrite } from "../peers/avsc.js";
import { makeRows, WORKLOADS } from "../workloads/index.js";

const [arrow, avro] = await Promise.all(["arrow", "avro"].map((entry) => varlane(entry)));

/** polars reads no maps, which `orders` has. */
const READABLE = ["people", "metrics", "wide"];

const JOBS = {
  table: { job: "Avro to Arrow", codec: "null", must: 5 },
  "table-deflate": { job: "Avro with deflate to Arrow", codec: "deflate", rounds: 3 },
};

/** Both libraries give 64-bit integers as bigints, and lists as typed arrays. */
function asNumbers(value) {
  if (typeof value === "bigint") return Number(value);
  return typeof value === "object" && value !== null ? Array.from(value, asNumbers) : value;
}

function checkTable(length, rowAt, rows) {
  const indexes = Array.from({ length }, (_, index) => index);
  checkRows(indexes, rows, (index) =>
    Object.fromEntries(Object.entries(rowAt(index)).map(([name, value]) => [name, asNumbers(value)])),
  );
}

export async function run(report) {
  const workloads = report.chosen(READABLE);
  for (const workload of WORKLOADS.filter(({ name }) => workloads.includes(name))) {
    const rows = makeRows(workload);
    for (const { job, codec, must, rounds } of report.chosen(Object.keys(JOBS)).map((id) => JOBS[id])) {
      const file = Buffer.concat(await avscWrite(rows, avscType(workload.schema), { codec }));
      const ours = async () => arrow.toTable(await avro.open(file));
      const table = await ours();
      checkTable(table.numRows, (index) => table.at(index), rows);
      const frame = pl.readAvro(file);
      checkTable(frame.height, (index) => frame.slice(index, 1).toRecords()[0], rows);

      const times = await measure(
        {
          async ours() {
            sink.value = await ours();
          },
          polars() {
            sink.value = pl.readAvro(file);
          },
        },
        { rounds },
      );
      const ratio = times.polars / times.ours;
      report.ratio({ job, against: "nodejs-polars", workload: workload.name, ratio, must });
    }
  }
}
