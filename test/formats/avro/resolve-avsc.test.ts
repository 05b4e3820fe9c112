import avsc from "avsc";
import { expect, it } from "vitest";
import { enginesOf } from "../../../js/engine/codec.js";
import { Feed } from "../../../js/engine/feed.js";
import { checkCompatibility, codec, parse } from "../../../js/formats/avro/index.js";
import { laterVersion, randomSchema, randomValue } from "../../support/avro-versions.js";
import { ENGINES, outcome } from "../../support/engines.js";
import { seeded } from "../../support/random.js";

const SEEDS = Number(process.env.VARLANE_SEEDS ?? 60);

function readings(values, bytes) {
  const lines = enginesOf(values).decoder.json(new Feed([bytes], "unknown"));
  return {
    rows: values.decodeMany(bytes),
    json: String(Buffer.concat(lines)),
    // A recursive type has no columns.
    columns: outcome(() => values.decodeColumns(bytes)),
    count: values.validateMany(bytes),
  };
}

it.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
  "every engine resolves as avsc does, to rows, JSON and columns (seed %i)",
  (seed) => {
    const random = seeded(seed);
    const writerSchema = randomSchema(random);
    const readerSchema = laterVersion(random, writerSchema);
    const [writer, reader] = [writerSchema, readerSchema].map((schema) =>
      avsc.Type.forSchema(schema, { wrapUnions: true }),
    );
    const resolver = reader.createResolver(writer);
    const written = random.list(8, () => writer.toBuffer(randomValue(random, writer)));
    // What avsc resolved, written again with the reader's schema, needs no resolution to read.
    const resolved = written.map((bytes) => reader.toBuffer(reader.fromBuffer(bytes, resolver)));
    const schema = parse(readerSchema);
    const expected = readings(codec(schema, ENGINES[0].options), Buffer.concat(resolved));

    for (const { name, options } of ENGINES) {
      const values = codec(schema, { ...options, writerSchema });
      expect(readings(values, Buffer.concat(written)), name).toEqual(expected);
      expect(values.decode(written[0]), name).toEqual(expected.rows[0]);
    }
    expect(checkCompatibility(schema, writerSchema)).toEqual([]);
  },
);
