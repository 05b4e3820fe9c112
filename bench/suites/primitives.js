// The bare loops in GB/s of encoded input or output, copies into and out of the kernel included.
import { deepEqual, equal } from "node:assert";
import { Buffer, isUtf8 } from "node:buffer";
import { measure, sink } from "../harness/measure.js";
import { varlane } from "../harness/varlane.js";
import { seeded } from "../workloads/random.js";

const primitives = await varlane("primitives");

const TABLE = "Primitives, in GB/s of encoded bytes";
const VALUES = 2_000_000;
const TEXT_BYTES = 16 * 2 ** 20;

/** The plain loop that every contender's bytes and values are checked against. */
function referenceBytes(values, isZigZag) {
  const bytes = [];
  for (const value of values) {
    let raw = !isZigZag ? Number(value) : value < 0 ? -2 * Number(value) - 1 : 2 * Number(value);
    for (; raw > 127; raw = Math.floor(raw / 128)) bytes.push((raw % 128) + 128);
    bytes.push(raw);
  }
  return Uint8Array.from(bytes);
}

function varints(direction, name, Kind, maxBits) {
  const random = seeded(1);
  const isZigZag = name.startsWith("ZigZag");
  const values = Kind.from({ length: VALUES }, () => {
    const value = random.below(2 ** (1 + random.below(maxBits))) * (isZigZag && random.chance(0.5) ? -1 : 1);
    return Kind.BYTES_PER_ELEMENT === 8 ? BigInt(value) : value;
  });
  const bytes = referenceBytes(values, isZigZag);
  const [input, expected] = direction === "decode" ? [bytes, values] : [values, bytes];
  const call = primitives[direction + name];
  return { bytes, run: (options) => call(input, options), check: (result) => deepEqual(result, expected) };
}

function text(extras) {
  const random = seeded(2);
  const sample = random.list(5000, () => random.word() + random.pick(extras)).join("");
  const bytes = Buffer.from(sample.repeat(TEXT_BYTES / Buffer.byteLength(sample)));
  return {
    bytes,
    run: (options) => primitives.isUtf8(bytes, options),
    check: (result) => equal(result, true),
    peers: { "`buffer.isUtf8`": () => isUtf8(bytes) },
  };
}

function frames(meanSize) {
  const random = seeded(3);
  const sizes = random.list(Math.floor(TEXT_BYTES / meanSize / 2), () => random.below(2 * meanSize));
  const bytes = Buffer.concat(sizes.flatMap((size) => [referenceBytes([size], false), new Uint8Array(size)]));
  const check = ({ bounds }) =>
    deepEqual(
      sizes.map((_, i) => bounds[2 * i + 1] - bounds[2 * i]),
      sizes,
    );
  return { bytes, run: (options) => primitives.scanFrames(bytes, options), check };
}

const JOBS = {
  "decode-32": ["`decodeVarints32`, mixed widths", () => varints("decode", "Varints32", Uint32Array, 32)],
  "decode-64": ["`decodeZigZag64`, mixed widths", () => varints("decode", "ZigZag64", BigInt64Array, 50)],
  "encode-32": ["`encodeVarints32`, mixed widths", () => varints("encode", "Varints32", Uint32Array, 32)],
  "encode-64": ["`encodeZigZag64`, mixed widths", () => varints("encode", "ZigZag64", BigInt64Array, 50)],
  "utf8-ascii": ["`isUtf8`, ASCII", () => text([" "])],
  "utf8-mixed": ["`isUtf8`, mixed scripts", () => text([" ", "é ", "жук ", "東京 ", "😀 "])],
  "frames-small": ["`scanFrames`, about 20 bytes each", () => frames(20)],
  "frames-large": ["`scanFrames`, about 500 bytes each", () => frames(500)],
};

export async function run(report) {
  for (const id of report.chosen(Object.keys(JOBS))) {
    const [row, make] = JOBS[id];
    const { bytes, run: call, check, peers } = make();
    const contenders = {
      kernel: () => call({ engine: "wasm" }),
      "JS fallback": () => call({ engine: "js" }),
      ...peers,
    };
    for (const contender of Object.values(contenders)) check(contender());
    const copy = new Uint8Array(bytes.length);
    const kept = Object.entries(contenders).map(([name, contender]) => [
      name,
      () => {
        sink.value = contender();
      },
    ]);
    const times = await measure({ ...Object.fromEntries(kept), "memory copy": () => copy.set(bytes) });
    for (const [column, milliseconds] of Object.entries(times)) {
      report.figure({ table: TABLE, row, column, value: bytes.length / milliseconds / 1e6 });
    }
  }
}
