// arf RPC against @grpc/grpc-js: one connection on loopback, with each server in a process of its own.
import { deepStrictEqual, equal } from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { plain } from "../harness/checks.js";
import { median } from "../harness/measure.js";
import { CONTENDERS, orderOf } from "../rpc/contenders.js";

const ROUNDS = 3;
const ROUND_MS = 350;
/** gRPC's many layers take a while to reach their full speed. */
const WARM_UP_MS = 700;
const STREAM_LENGTH = 5000;
const ID_SUM = (STREAM_LENGTH * (STREAM_LENGTH + 1)) / 2;

async function unary(client, id) {
  equal((await client.get(id)).id, id);
}

async function serverStream(client) {
  let sum = 0;
  await client.watch(STREAM_LENGTH, ({ id }) => {
    sum += id;
  });
  equal(sum, ID_SUM);
}

async function clientStream(client) {
  equal((await client.import(STREAM_LENGTH)).value, ID_SUM);
}

const JOBS = {
  unary: { title: "unary calls, 64 at once", call: unary, callers: 64 },
  sequential: { title: "unary calls, one at a time", call: unary },
  "server-stream": { title: "messages streamed to the client", call: serverStream, messages: STREAM_LENGTH },
  "client-stream": { title: "messages streamed to the server", call: clientStream, messages: STREAM_LENGTH },
};

/** Keeps `callers` calls going for a time. Returns messages per second, and each call's milliseconds. */
async function runRound(client, { call, callers = 1, messages = 1 }, duration) {
  const latencies = [];
  const start = performance.now();
  async function caller() {
    for (let now = performance.now(); now < start + duration; ) {
      const before = now;
      await call(client, latencies.length + 1);
      now = performance.now();
      latencies.push(now - before);
    }
  }
  await Promise.all(Array.from({ length: callers }, caller));
  return { rate: (latencies.length * messages * 1000) / (performance.now() - start), latencies };
}

async function start(name) {
  const server = fork(new URL("../rpc/server.js", import.meta.url), [name]);
  const died = once(server, "exit").then(() => Promise.reject(new Error(`the ${name} server ended`)));
  const [address] = await Promise.race([once(server, "message"), died]);
  const client = await CONTENDERS[name].connect(address);
  const streamed = [];
  await client.watch(3, (order) => streamed.push(order));
  deepStrictEqual(plain([await client.get(7), ...streamed]), [7, 1, 2, 3].map(orderOf));
  return { name, server, client };
}

export async function run(report) {
  const contenders = await Promise.all(Object.keys(CONTENDERS).map(start));
  for (const job of report.chosen(Object.keys(JOBS)).map((name) => JOBS[name])) {
    const rounds = contenders.map(() => []);
    for (const { client } of contenders) await runRound(client, job, WARM_UP_MS);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [at, { client }] of contenders.entries())
        rounds[at].push(await runRound(client, job, ROUND_MS));
    }
    const rates = rounds.map((results) => median(results.map(({ rate }) => rate)));
    report.ratio({
      job: `arf RPC, ${job.title}`,
      against: contenders[1].name,
      ratio: rates[0] / rates[1],
      must: 3,
    });
    for (const [at, { name }] of contenders.entries()) {
      report.figure({ table: "RPC, per second", row: job.title, column: name, value: rates[at] });
      if (job.messages) continue;
      const sorted = Float64Array.from(rounds[at].flatMap(({ latencies }) => latencies)).sort();
      for (const percentile of [50, 99]) {
        const value = 1000 * sorted[Math.floor((sorted.length * percentile) / 100)];
        report.figure({ table: "RPC latency, µs", row: job.title, column: `${name} p${percentile}`, value });
      }
    }
  }
  for (const { client, server } of contenders) {
    await client.close();
    server.disconnect();
  }
}
