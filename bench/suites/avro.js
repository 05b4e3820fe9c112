// Avro containers in memory, against avsc and against our own fallback.
import { equal } from "node:assert";
import { Buffer } from "node:buffer";
import { checkColumns, checkRows, collect, rowSampler } from "../harness/checks.js";
import { measure, sink } from "../harness/measure.js";
import { varlane } from "../harness/varlane.js";
import { avscRead, avscType, avscWrite, snappyCodecs } from "../peers/avsc.js";
import { makeRows, WORKLOADS } from "../workloads/index.js";

const avro = await varlane("avro");

const AVSC = "avsc";
const FALLBACK = "our JS fallback";
/** For each job: its title, our contender, the peer's contender and title, and the targets. */
const JOBS = {
  rows: ["Avro container to rows", "rows", "avsc", AVSC, 4, 8],
  columns: ["to columns", "columns", "avsc", "avsc to rows", 12, 25],
  ndjson: ["to NDJSON bytes", "ndjson", "avscJson", "avsc and JSON.stringify", 6, 12],
  validate: ["validate only", "validate", "avsc", "avsc to rows", 15, 30],
  select: ["two fields selected, to rows", "select", "avscSelect", "avsc with a reader schema", 4, 10],
  snappy: ["snappy container to rows", "snappy", "avscSnappy", "avsc with npm `snappy`", 3, 6],
  deflate: ["deflate container to rows", "deflate", "avscDeflate", AVSC, 2.5, 4],
  nocodegen: ["rows, `codegen: false`", "nocodegen", "avsc", "avsc, which uses eval", 2, 4],
  write: ["rows to container", "write", "avscWrite", AVSC, 2.5, 5],
  js: ['rows, `engine: "js"`', "js", "avsc", AVSC, 1.5, 3],
  each: ["rows one by one, by `for await`", "each", "avsc", AVSC],
  "columns-js": ["columns on the kernel", "columns", "jsColumns", FALLBACK, 2, 5],
  "ndjson-js": ["NDJSON on the kernel", "ndjson", "jsNdjson", FALLBACK, 2, 5],
  "validate-js": ["validate on the kernel", "validate", "jsValidate", FALLBACK, 2, 5],
};

const WRITERS = ["write", "avscWrite"];

const keep = (value) => {
  sink.value = value;
};

/** Each contender is made only if a chosen job needs it. `run` hands its output to `take`. */
function contendersFor({ schema, select }, rows) {
  const type = avscType(schema);
  const container = async (options) => Buffer.concat(await avscWrite(rows, type, options));
  const files = {};
  const file = (codec) => {
    files[codec] ??=
      codec === "snappy"
        ? snappyCodecs().then(({ write }) => container({ codec, codecs: write }))
        : container({ codec });
    return files[codec];
  };

  // Each check runs a contender once.
  const hasRows = (expected) => async (run) => {
    const sampler = rowSampler(expected().length);
    await run(sampler.push);
    checkRows(sampler.rows, expected());
  };
  const gives = (check) => async (run) => {
    const items = [];
    await run((item) => items.push(item));
    await check(items);
  };
  const isRows = hasRows(() => rows);
  const isSelected = hasRows(() =>
    rows.map((row) => Object.fromEntries(select.map((key) => [key, row[key]]))),
  );
  const isColumns = gives((batches) => checkColumns(batches, rows));
  const isJson = gives((chunks) =>
    checkRows(Buffer.concat(chunks).toString().trimEnd().split("\n"), rows, (line) => JSON.parse(line)),
  );
  const isCount = gives(([count]) => equal(count, rows.length));
  const isContainer = gives(([chunks]) => isRows((take) => avscRead(Buffer.concat(chunks), type, take)));

  const ours =
    (way, check, options, codec = "null") =>
    async () => {
      const bytes = await file(codec);
      const run = async (take) => {
        const reader = await avro.open(bytes, options);
        if (way === "validate") take(await reader.validate());
        else for await (const item of way === "each" ? reader : reader[way]()) take(item);
      };
      return { run, check };
    };
  const peer =
    (check, makeOptions = () => ({}), codec = "null") =>
    async () => {
      const [bytes, options] = [await file(codec), await makeOptions()];
      return { run: (take) => avscRead(bytes, type, take, options), check };
    };
  async function avscJson() {
    const bytes = await file("null");
    const run = async (take) => {
      // Writing each line is up to twice as fast as joining lines, since one accent widens a joined string.
      let chunk = Buffer.alloc(0);
      let size = 0;
      await avscRead(bytes, type, (row) => {
        const line = JSON.stringify(row);
        if (size + 3 * line.length >= chunk.length) {
          take(chunk.subarray(0, size));
          chunk = Buffer.allocUnsafe(128 * 1024);
          size = 0;
        }
        size += chunk.write(line, size);
        chunk[size++] = 0x0a;
      });
      take(chunk.subarray(0, size));
    };
    return { run, check: isJson };
  }

  const js = { engine: "js" };
  const selected = { ...schema, fields: schema.fields.filter(({ name }) => select.includes(name)) };
  return {
    rows: ours("batches", isRows),
    each: ours("each", isRows),
    columns: ours("columns", isColumns),
    ndjson: ours("ndjson", isJson),
    validate: ours("validate", isCount),
    select: ours("batches", isSelected, { select }),
    snappy: ours("batches", isRows, {}, "snappy"),
    deflate: ours("batches", isRows, {}, "deflate"),
    nocodegen: ours("batches", isRows, { codegen: false }),
    js: ours("batches", isRows, js),
    jsColumns: ours("columns", isColumns, js),
    jsNdjson: ours("ndjson", isJson, js),
    jsValidate: ours("validate", isCount, js),
    write: () => ({
      run: async (take) => take(await collect(avro.write(rows, schema, { compression: "null" }))),
      check: isContainer,
    }),
    avsc: peer(isRows),
    avscJson,
    avscSelect: peer(isSelected, () => ({ readerSchema: avscType(selected) })),
    avscSnappy: peer(isRows, async () => ({ codecs: (await snappyCodecs()).read }), "snappy"),
    avscDeflate: peer(isRows, undefined, "deflate"),
    avscWrite: () => ({ run: async (take) => take(await avscWrite(rows, type)), check: isContainer }),
  };
}

/** Rows to write are what a program would have: parsed, with no string that is joined from parts. */
function parsed(value) {
  if (typeof value === "string") return Buffer.from(value).toString();
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  if (Array.isArray(value)) return typeof value[0] === "number" ? value : value.map(parsed);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, parsed(item)]));
}

/** Lets go of the rows before it times the readers, since a large heap slows avsc's reading more than ours. */
async function timesOf(workload, names) {
  const rows = makeRows(workload).map(parsed);
  const makers = contendersFor(workload, rows);
  const readers = {};
  const writers = {};
  for (const name of names) {
    const { run, check } = await makers[name]();
    await check(run);
    (WRITERS.includes(name) ? writers : readers)[name] = () => run(keep);
  }
  const writing = await measure(writers);
  rows.length = 0;
  globalThis.gc?.();
  return { ...writing, ...(await measure(readers)) };
}

export async function run(report) {
  const jobs = report.chosen(Object.keys(JOBS)).map((id) => JOBS[id]);
  const workloads = report.chosen(WORKLOADS.map(({ name }) => name));
  for (const workload of WORKLOADS.filter(({ name }) => workloads.includes(name))) {
    const times = await timesOf(workload, new Set(jobs.flatMap(([, ours, peer]) => [ours, peer])));
    for (const [job, ours, peer, against, must, goal] of jobs) {
      const charted = must !== undefined && against !== FALLBACK;
      report.ratio({
        job,
        against,
        workload: workload.name,
        ratio: times[peer] / times[ours],
        must,
        goal,
        charted,
      });
    }
    for (const [row, name] of Object.entries({
      avsc: "avsc",
      "varlane, rows": "rows",
      "varlane, rows in JS": "js",
      "varlane, columns": "columns",
    })) {
      if (name in times)
        report.figure({
          table: "ns for each row",
          row,
          column: workload.name,
          value: (times[name] * 1e6) / workload.count,
        });
    }
  }
}
