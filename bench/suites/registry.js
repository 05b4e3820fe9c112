// Batches of 1,000 registry messages, against @kafkajs/confluent-schema-registry. Both have every schema
// cached before they are timed, so the loopback stand-in for the registry takes no part.
import { SchemaRegistry as Peer } from "@kafkajs/confluent-schema-registry";
import { startRegistry } from "../../test/support/registry-stand-in.js";
import { checkColumns, checkRows } from "../harness/checks.js";
import { measure, sink } from "../harness/measure.js";
import { varlane } from "../harness/varlane.js";
import { makeRows, WORKLOADS } from "../workloads/index.js";

const { SchemaRegistry } = await varlane("registry");

const BATCH_SIZE = 1000;
const AGAINST = "@kafkajs/confluent-schema-registry";

const JOBS = {
  rows: { job: "1,000 registry messages to rows", call: "decodeMany", ids: 1, must: 4 },
  mixed: { job: "1,000 registry messages to rows, ids alternating", call: "decodeMany", ids: 2, must: 4 },
  columns: { job: "1,000 registry messages to columns, ids alternating", call: "decodeColumns", ids: 2 },
};

/** The peer gives a timestamp as its number unless it is taught otherwise, which only spares it work. */
function withDates(row, expected) {
  const isDate = (name) => expected[name] instanceof Date;
  return Object.fromEntries(
    Object.entries(row).map(([name, value]) => [name, isDate(name) ? new Date(value) : value]),
  );
}

/** Times the jobs that read the same messages, and gives each one's ratio to the peer's faster way. */
async function timeJobs(url, { name: topic, schema }, rows, jobs) {
  const registry = new SchemaRegistry(url);
  const serializers = [];
  for (let version = 0; version < jobs[0].ids; version++) {
    serializers.push(await registry.serializer({ topic, schema: { ...schema, doc: `version ${version}` } }));
  }
  const messages = rows.map((row, index) => serializers[index % serializers.length].encode(row));
  const batches = Array.from({ length: rows.length / BATCH_SIZE }, (_, at) =>
    messages.slice(at * BATCH_SIZE, (at + 1) * BATCH_SIZE),
  );

  const deserializer = registry.deserializer({ readerSchema: schema });
  // With a reader schema the peer would parse that again for each message, so it is given none.
  const peer = new Peer({ host: url });
  const decoders = {
    ...Object.fromEntries(jobs.map(({ call }) => [call, deserializer[call]])),
    together: (batch) => Promise.all(batch.map((message) => peer.decode(message))),
    async inTurn(batch) {
      const values = [];
      for (const message of batch) values.push(await peer.decode(message));
      return values;
    },
  };

  const contenders = {};
  for (const [name, decode] of Object.entries(decoders)) {
    // Batch by batch, as a consumer would. Keeping every row would teach V8 to allocate rows as long-lived.
    for (const [at, batch] of batches.entries()) {
      const result = await decode(batch);
      const expected = rows.slice(at * BATCH_SIZE, (at + 1) * BATCH_SIZE);
      if (name === "decodeMany") checkRows(result.values, expected);
      else if (name === "decodeColumns") checkColumns([result.columns], expected);
      else checkRows(result, expected, withDates);
    }
    contenders[name] = async () => {
      for (const batch of batches) sink.value = await decode(batch);
    };
  }
  const times = await measure(contenders);
  return jobs.map(({ call }) => Math.min(times.together, times.inTurn) / times[call]);
}

export async function run(report) {
  const server = await startRegistry();
  try {
    const workloads = report.chosen(WORKLOADS.map(({ name }) => name));
    const chosen = report.chosen(Object.keys(JOBS)).map((id) => JOBS[id]);
    for (const workload of WORKLOADS.filter(({ name }) => workloads.includes(name))) {
      const rows = makeRows(workload, Math.ceil(workload.count / 6 / BATCH_SIZE) * BATCH_SIZE);
      for (const ids of new Set(chosen.map((spec) => spec.ids))) {
        const jobs = chosen.filter((spec) => spec.ids === ids);
        const ratios = await timeJobs(server.url, workload, rows, jobs);
        for (const [at, { job, must }] of jobs.entries())
          report.ratio({ job, against: AGAINST, workload: workload.name, ratio: ratios[at], must });
      }
    }
  } finally {
    await server.close();
  }
}
