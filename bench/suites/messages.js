// Codec calls: one message at a time in each format, and many at once in arf and Protobuf.
import { Buffer } from "node:buffer";
import { checkColumns, checkRows, rowSampler } from "../harness/checks.js";
import { measure, sink } from "../harness/measure.js";
import { varlane } from "../harness/varlane.js";
import { avscType } from "../peers/avsc.js";
import { asExpected, protobufPeers } from "../peers/protobuf.js";
import { makeRows, WORKLOADS } from "../workloads/index.js";
import { arfText, protoText, reshape } from "../workloads/schemas.js";

const [arf, avro, protobuf] = await Promise.all(["arf", "avro", "protobuf"].map((entry) => varlane(entry)));

const FASTER = "the faster of protobufjs and pbf";
/** For each job: its title, our contender, the peers' contenders and title, and the targets. */
const JOBS = {
  "avro-decode": ["one Avro message, decode", "avro decode", ["avsc decode"], "avsc", 1.5, 3],
  "avro-encode": ["one Avro message, encode", "avro encode", ["avsc encode"], "avsc", 1.5, 3],
  "arf-many": ["arf `decodeMany`", "arf decodeMany", ["protobufjs decodeMany"], "protobufjs", 2.5, 5],
  "arf-decode": ["one arf message, decode", "arf decode", ["protobufjs decode"], "protobufjs", 1],
  "arf-encode": ["one arf message, encode", "arf encode", ["protobufjs encode"], "protobufjs", 1],
  "protobuf-many": [
    "Protobuf `decodeMany`",
    "protobuf decodeMany",
    ["protobufjs decodeMany", "pbf decodeMany"],
    FASTER,
    1.5,
    3,
  ],
  "protobuf-columns": [
    "Protobuf to columns",
    "protobuf decodeColumns",
    ["protobufjs decodeMany", "pbf decodeMany"],
    FASTER,
    4,
  ],
  "protobuf-decode": [
    "one Protobuf message, decode",
    "protobuf decode",
    ["protobufjs decode", "pbf decode"],
    FASTER,
    1,
  ],
  "protobuf-encode": [
    "one Protobuf message, encode",
    "protobuf encode",
    ["protobufjs encode", "pbf encode"],
    FASTER,
    1,
  ],
};

/** `decodeMany` gets the data in batches of this many bytes or so, as a consumer would. */
const BATCH_BYTES = 512 * 1024;

function librariesFor({ schema }, avroRows) {
  const name = `bench.${schema.name}`;
  const type = avscType(schema);
  const protoRows = avroRows.map((row) => reshape(schema, row));
  const encoded = (codec, rows) => {
    const messages = rows.map((row) => Buffer.from(codec.encode(row)));
    const size = Math.ceil(
      (BATCH_BYTES * rows.length) / messages.reduce((sum, { length }) => sum + length, 0),
    );
    const batches = Array.from({ length: Math.ceil(rows.length / size) }, (_, at) =>
      Buffer.from(codec.encodeMany(rows.slice(at * size, (at + 1) * size))),
    );
    return { codec, rows, messages, batches };
  };
  const avroData = encoded(avro.codec(schema), avroRows);
  const protoData = encoded(protobuf.codec(protobuf.parse(protoText(schema)), name), protoRows);
  const peers = protobufPeers(protoText(schema), schema.name);
  return {
    avro: avroData,
    avsc: {
      ...avroData,
      codec: { decode: (bytes) => type.fromBuffer(bytes), encode: (row) => type.toBuffer(row) },
    },
    arf: encoded(
      arf.codec(arf.parse(arfText(schema)), name),
      avroRows.map((row) => reshape(schema, row, (entries) => new Map(entries))),
    ),
    protobuf: protoData,
    protobufjs: { ...protoData, codec: peers.protobufjs, normalize: asExpected },
    pbf: { ...protoData, codec: peers.pbf, normalize: asExpected },
  };
}

/** Each library encodes the objects that it decodes itself, which is the shape that it likes best. */
function contender({ codec, rows, messages, batches, normalize }, call) {
  const own = () => messages.map((bytes) => codec.decode(bytes));
  const inputs = call === "decode" ? messages : call === "encode" ? own() : batches;
  const run = codec[call];
  if (call === "decodeColumns") {
    checkColumns(
      inputs.map((input) => run(input)),
      rows,
    );
  } else {
    const sampler = rowSampler(rows.length);
    for (const input of inputs)
      sampler.push(call === "encode" ? codec.decode(Buffer.from(run(input))) : run(input));
    checkRows(sampler.rows, rows, normalize);
  }
  return () => {
    for (const input of inputs) sink.value = run(input);
  };
}

async function runJobs(report, jobs) {
  const workloads = report.chosen(WORKLOADS.map(({ name }) => name));
  for (const workload of WORKLOADS.filter(({ name }) => workloads.includes(name))) {
    const libraries = librariesFor(workload, makeRows(workload, workload.count / 4));
    const names = [...new Set(jobs.flatMap(([, ours, peers]) => [ours, ...peers]))];
    const times = await measure(
      Object.fromEntries(
        names.map((name) => [name, contender(libraries[name.split(" ")[0]], name.split(" ")[1])]),
      ),
    );
    for (const [job, ours, peers, against, must, goal] of jobs) {
      const ratio = Math.min(...peers.map((peer) => times[peer])) / times[ours];
      report.ratio({ job, against, workload: workload.name, ratio, must, goal, charted: goal !== undefined });
    }
  }
}

/** Encoding keeps what each library has decoded, which slows its decoding afterwards, so it comes last. */
export async function run(report) {
  const ids = report.chosen(Object.keys(JOBS));
  for (const encodes of [false, true]) {
    const jobs = ids.filter((id) => id.endsWith("-encode") === encodes).map((id) => JOBS[id]);
    if (jobs.length > 0) await runJobs(report, jobs);
  }
}
