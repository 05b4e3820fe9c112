import { describe, expect, it } from "vitest";
import { kernelCounts } from "../../../js/engine/kernel/instance.js";
import * as arf from "../../../js/formats/arf/index.js";
import * as avro from "../../../js/formats/avro/index.js";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { ENGINES, outcome } from "../../support/engines.js";
import { seeded } from "../../support/random.js";

const arfList = (type) => (options) =>
  arf.codec(arf.parse(`package p;\nstruct S { items array<${type}>; }`), "p.S", options);
const avroList = (items) => (options) =>
  avro.codec(
    { type: "record", name: "S", fields: [{ name: "items", type: { type: "array", items } }] },
    options,
  );
const protoList = (type) => (options) =>
  protobuf.codec(
    protobuf.parse(`syntax = "proto3"; message S { repeated ${type} items = 1; }`),
    "S",
    options,
  );

const LISTS = [
  ...["int8", "uint8", "int16", "uint32", "int64", "uint64"].map((type) => [`arf ${type}`, arfList(type)]),
  ...["int", "long"].map((type) => [`Avro ${type}`, avroList(type)]),
  ...["int32", "uint32", "sint32", "int64", "uint64", "sint64"].map((type) => [
    `Protobuf ${type}`,
    protoList(type),
  ]),
];
const EDGES = [7, 8, 15, 16, 28, 31, 32, 49, 51, 53].flatMap((bits) =>
  [-1, 0, 1].flatMap((step) => [2 ** bits + step, -(2 ** bits) + step]),
);
const ODD_ITEMS = [-0, 0.5, Number.NaN, Infinity, 1e300, 5n, 2n ** 62n, "5", null, undefined, true];

describe.each(LISTS)("a long list of %s", (_, make) => {
  const [reference, ...others] = ENGINES.map(({ options }) => make(options));

  it("is written and read alike on every engine, wherever an unusual item stands", () => {
    const random = seeded(1);
    for (const item of [...EDGES, ...ODD_ITEMS]) {
      const items = random.list(random.pick([32, 33, 2049]), () => random.below(128));
      items[random.pick([0, 17, items.length - 1])] = item;
      const roundTrip = (codec) => {
        const bytes = codec.encodeMany([{ items }]);
        return JSON.stringify([
          [...bytes],
          codec.decodeMany(bytes)[0].items.map((each) => `${typeof each} ${each}`),
        ]);
      };
      const expected = outcome(() => roundTrip(reference));
      for (const codec of others) expect(outcome(() => roundTrip(codec))).toEqual(expected);
    }
  });

  it("is written by the kernel", () => {
    const { finished } = kernelCounts;
    make({ engine: "wasm" }).encode({ items: Array(100).fill(100) });
    expect(kernelCounts.finished).toBe(finished + 1);
  });
});

it.each(ENGINES)("says where a long list passes the limit on the $name", ({ options }) => {
  const codec = avroList("long")({ ...options, limits: { messageBytes: 1000 } });
  expect(() => codec.encode({ items: Array(100_000).fill(1e6) })).toThrow(/^items\[\d+\]: .*messageBytes/);
});
