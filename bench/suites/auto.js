// How `engine: "auto"` compares with the better of the two engines, from one row up.
import { deepStrictEqual } from "node:assert";
import { measure, sink } from "../harness/measure.js";
import { varlane } from "../harness/varlane.js";
import { makeRows, WORKLOADS } from "../workloads/index.js";

const avro = await varlane("avro");

const SIZES = [1, 4, 16, 128, 2048];
const CALLS = ["decodeMany", "decodeColumns", "validateMany"];
/** One timed step reads about this many bytes, in different batches, so that no predictor learns them. */
const STEP_BYTES = 100_000;

/** Noise only adds time, and a median has more of it than the tenth that is at stake, so the best round counts. */
const TIMING = { rounds: 20, roundMs: 3, summary: (times) => Math.min(...times) };

export async function run(report) {
  const worst = new Map();
  for (const workload of WORKLOADS) {
    const rows = makeRows(workload, SIZES.at(-1));
    const codecs = Object.fromEntries(
      ["auto", "js", "wasm"].map((engine) => [engine, avro.codec(workload.schema, { engine })]),
    );
    for (const size of SIZES) {
      const batches = [];
      for (
        let at = 0, bytes = 0;
        at < rows.length && bytes < STEP_BYTES && batches.length < 100;
        at += size
      ) {
        batches.push(codecs.js.encodeMany(rows.slice(at, at + size)));
        bytes += batches.at(-1).length;
      }
      for (const call of CALLS) {
        const contenders = Object.entries(codecs).map(([engine, codec]) => {
          deepStrictEqual(codec[call](batches[0]), codecs.js[call](batches[0]));
          const step = () => {
            for (const batch of batches) sink.value = codec[call](batch);
          };
          return [engine, step];
        });
        const { auto, js, wasm } = await measure(Object.fromEntries(contenders), TIMING);
        const key = `${call} ${size}`;
        worst.set(key, Math.max(worst.get(key) ?? 0, (100 * auto) / Math.min(js, wasm)));
      }
    }
  }
  for (const [key, value] of worst) {
    const [call, size] = key.split(" ");
    const table = "Time of `auto` in % of the better engine's, on the worst workload";
    report.figure({ table, row: `\`${call}\``, column: size === "1" ? "1 row" : size, value, atMost: 110 });
  }
}
