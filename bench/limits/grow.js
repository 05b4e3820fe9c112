// Takes one dimension through every job at its usual size and at ten times that, and prints what that cost as JSON.
import { deepEqual, equal } from "node:assert";
import { buffer } from "node:stream/consumers";
import { drain, ENGINES } from "../../test/limits/inputs.js";
import { varlane } from "../harness/varlane.js";
import { DIMENSIONS } from "./dimensions.js";

const [arf, avro, protobuf, { convert }] = await Promise.all(
  ["arf", "avro", "protobuf", "convert"].map(varlane),
);
const FORMATS = { avro, arf, protobuf };
const dimension = process.argv[2];
const { usual, make, chunkBytes = Infinity } = DIMENSIONS[dimension];

/** The most that was in use when a job ended, garbage included. */
let peakBytes = 0;

function* chunks(bytes) {
  for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
}

/** Returns the CPU milliseconds of each job. Each result is checked, outside the timing. */
async function runJobs(name, { schema: text, rows }) {
  const costs = {};
  async function timed(job, work) {
    const start = process.cpuUsage();
    const result = await work();
    const { user, system } = process.cpuUsage(start);
    costs[job] = (user + system) / 1000;
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    peakBytes = Math.max(peakBytes, heapUsed + arrayBuffers);
    return result;
  }
  const format = FORMATS[name];
  const schema = await timed("parse", () => format.parse(text));
  const type = name === "avro" ? [] : ["t.Root"];
  let json;
  for (const engine of ["interpreter", "generator", "kernel"]) {
    const options = { ...ENGINES[engine], ...(name === "avro" && { compression: "null" }) };
    const file = await timed(`${engine} write`, () => buffer(format.write(rows, schema, ...type, options)));
    const open = () =>
      format.open(chunks(file), ...(name === "avro" ? [] : [schema]), ...type, ENGINES[engine]);
    deepEqual(await timed(`${engine} rows`, async () => (await open()).toArray()), rows);
    equal(await timed(`${engine} validate`, async () => (await open()).validate()), rows.length);
    await timed(`${engine} columns`, async () => drain((await open()).columns()));
    json = await timed(`${engine} JSON`, async () => buffer((await open()).ndjson()));
  }
  const codec = format.codec(schema, ...type);
  deepEqual(await timed("toJson and fromJson", () => codec.fromJson(codec.toJson(rows[0]))), rows[0]);
  // Plain JSON holds a union's bare value, which cannot tell these branches apart.
  if (dimension !== "Union branches")
    await timed("convert", () =>
      drain(convert(chunks(json), { from: "ndjson", to: name, schema, type: type[0] })),
    );
  return costs;
}

async function runFormats(size) {
  const inputs = make(size);
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  peakBytes = 0;
  const milliseconds = {};
  for (const [name, input] of Object.entries(inputs)) milliseconds[name] = await runJobs(name, input);
  return { milliseconds, bytes: peakBytes - heapUsed - arrayBuffers };
}

// Compiling varlane's own code would flatter the ratio, so a first run pays for that. Its size differs,
// or the next would find its schemas compiled already.
await runFormats(0.8 * usual);
console.log(JSON.stringify([await runFormats(usual), await runFormats(10 * usual)]));
