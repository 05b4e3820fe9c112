import { Readable } from "node:stream";
import avsc from "avsc";
import { describe, expect, it } from "vitest";
import * as avro from "../../../js/formats/avro/index.js";
import { ENGINES } from "../../support/engines.js";
import { seeded } from "../../support/random.js";
import { bytesOf, collect } from "./container/support.js";
import { ourValue, randomCase, reshape, UNDERLYING } from "./peer.js";

const exactLong = avsc.types.LongType.__with({
  fromBuffer: (bytes) => bytes.readBigInt64LE(),
  toBuffer: (value) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value) => typeof value === "bigint",
  compare: (a, b) => Number(a > b) - Number(a < b),
});

const theirType = (schema) =>
  avsc.Type.forSchema(schema, {
    wrapUnions: true,
    registry: { long: exactLong },
    typeHook: (json) => (json?.type === "long" ? exactLong : undefined),
  });

const theirValue = (type, value) =>
  reshape(type, value, {
    leaf: ({ kind, bits }, item) =>
      item instanceof Uint8Array ? Buffer.from(item) : kind === "int" && bits === 64 ? BigInt(item) : item,
    wrap: (_, name, item) => ({ [name]: item }),
  });

function prepare(seed, count) {
  const { type, schema, exact } = randomCase(seeded(seed), count);
  const peer = theirType(schema);
  const theirs = exact.map((value) => theirValue(type, value));
  return {
    schema,
    peer,
    theirs,
    ours: exact.map((value) => ourValue(type, value)),
    messages: theirs.map((value) => peer.toBuffer(value)),
  };
}

describe("against avsc, on random schemas and values", () => {
  it("writes the same bytes and reads the same values on every engine", () => {
    for (let seed = 0; seed < 200; seed++) {
      const { schema, ours, messages } = prepare(seed, 4);
      for (const { name, options } of ENGINES) {
        const codec = avro.codec(schema, { ...options, ...UNDERLYING });
        expect(codec.decodeMany(messages), `seed ${seed}, ${name}`).toEqual(ours);
        expect(
          ours.map((value) => Buffer.from(codec.encode(value))),
          `seed ${seed}, ${name}`,
        ).toEqual(messages);
      }
    }
  });

  it.each(["null", "deflate"])("exchanges container files with the compression %s", async (codec) => {
    for (let seed = 1000; seed < 1040; seed++) {
      const { schema, peer, ours, theirs, messages } = prepare(seed, 30);
      // avsc's streams cannot carry null, and lose values that take no bytes.
      if (theirs.includes(null) || messages.some(({ length }) => length === 0)) continue;
      const written = await bytesOf(
        avro.write(ours, schema, { ...UNDERLYING, compression: codec, blockSize: 500 }),
      );
      const read = await collect(
        Readable.from([written]).pipe(new avsc.streams.BlockDecoder({ parseHook: theirType })),
      );
      expect(
        read.map((value) => peer.toBuffer(value)),
        `seed ${seed}`,
      ).toEqual(messages);

      const encoder = new avsc.streams.BlockEncoder(peer, { codec, blockSize: 500 });
      const file = await bytesOf(Readable.from(theirs).pipe(encoder));
      for (const { options } of ENGINES) {
        expect(
          await (await avro.open(file, { ...options, ...UNDERLYING })).toArray(),
          `seed ${seed}`,
        ).toEqual(ours);
      }
    }
  });
});
