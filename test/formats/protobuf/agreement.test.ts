import { deepStrictEqual as same } from "node:assert";
import { fromBinary, fromJsonString, toBinary, toJson, toJsonString } from "@bufbuild/protobuf";
import { sizeDelimitedEncode } from "@bufbuild/protobuf/wire";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { describe, it } from "vitest";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { ENGINES, outcome } from "../../support/engines.js";
import { damage, seeded } from "../../support/random.js";
import { randomMessage, rowOf } from "./support/random-message.js";
import { randomSchema } from "./support/random-schema.js";
import { scramble } from "./support/scramble.js";

const SEEDS = Number(process.env.VARLANE_SEEDS ?? 25);

/** Runs `check` on a few random messages of each random schema, with a codec for every engine. */
function forEachSchema(check, options = () => ({})) {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = seeded(seed);
    const { text, set, registry, root } = randomSchema(random);
    const messages = random.list(4, () => randomMessage(random, root, registry));
    const given = options(random);
    try {
      const schema = protobuf.parse(text);
      const codecs = ENGINES.map((engine) => protobuf.codec(schema, "t.M0", { ...engine.options, ...given }));
      check({ random, schema, set, registry, root, messages, codecs, given });
    } catch (error) {
      error.message = `seed ${seed}: ${error.message}\n${text}`;
      throw error;
    }
  }
}

const joined = (parts) => Uint8Array.from(Buffer.concat(parts));

describe("every engine, against protobuf-es on random schemas", () => {
  it("reads what it writes", () => {
    forEachSchema(({ root, messages, codecs }) => {
      const rows = messages.map((message) => rowOf(root, message));
      const each = messages.map((message) => toBinary(root, message));
      const delimited = joined(messages.map((message) => sizeDelimitedEncode(root, message)));
      for (const codec of codecs) {
        same(each.map(codec.decode), rows);
        same(codec.decodeMany(each), rows);
        same(codec.decodeMany(delimited), rows);
        same(codec.validateMany(delimited), rows.length);
      }
    });
  });

  it("writes what it reads, in as many bytes", () => {
    forEachSchema(({ root, messages, codecs }) => {
      for (const message of messages) {
        const row = rowOf(root, message);
        const [bytes, ...others] = codecs.map((codec) => codec.encode(row));
        same(rowOf(root, fromBinary(root, bytes)), row);
        // Not the same bytes, since its maps are objects, whose integer keys sort.
        same(bytes.toSorted(), toBinary(root, message).toSorted());
        for (const other of others) same(other, bytes);
      }
    });
  });

  it("reads shuffled, repeated, merged, repacked and unknown fields alike, and keeps the unknown ones", () => {
    forEachSchema(({ random, root, messages, codecs }) => {
      const plain = messages.map((message) => toBinary(root, message));
      const inputs = [...plain, joined(plain)].map((bytes) => scramble(random, root, bytes));
      inputs.push(joined(plain), plain[0]);
      const rows = inputs.map((bytes) => rowOf(root, fromBinary(root, bytes)));
      const tidy = inputs.map((bytes) => codecs[0].encode(codecs[0].decode(bytes)));
      for (const codec of codecs) {
        same(inputs.map(codec.decode), rows);
        same(codec.decodeMany(inputs), rows);
        same(codec.validateMany(inputs), rows.length);
        same(
          outcome(() => codec.decodeColumns(inputs)),
          outcome(() => codecs[0].decodeColumns(tidy)),
        );
        same(
          rows.map((row) => rowOf(root, fromBinary(root, codec.encode(structuredClone(row))))),
          rows,
        );
      }
    });
  });

  it("prints and parses the same canonical JSON, with every option", () => {
    const options = (random) => ({
      json: {
        emitDefaults: random.chance(0.4),
        protoNames: random.chance(0.4),
        enumsAsIntegers: random.chance(0.4),
      },
    });
    forEachSchema(({ root, registry, messages, codecs, given: { json } }) => {
      const style = {
        registry,
        alwaysEmitImplicit: json.emitDefaults,
        useProtoFieldName: json.protoNames,
        enumAsInteger: json.enumsAsIntegers,
      };
      for (const message of messages) {
        const expected = toJson(root, message, style);
        for (const codec of codecs) {
          const text = codec.toJson(rowOf(root, message));
          same(JSON.parse(text), expected);
          same(toJson(root, fromJsonString(root, text, { registry }), style), expected);
          const parsed = codec.fromJson(toJsonString(root, message, style));
          same(toJson(root, fromBinary(root, codec.encode(parsed)), style), expected);
        }
      }
    }, options);
  });

  it("gives the same value or error for damaged bytes", () => {
    forEachSchema(({ random, root, messages, codecs }) => {
      for (const message of [...messages, ...messages]) {
        const bytes = damage(random, toBinary(root, message));
        const [expected, ...others] = codecs.map((codec) => outcome(() => codec.decodeMany([bytes])));
        for (const other of others) same(other, expected);
        if (expected.value) outcome(() => codecs[0].toJson(expected.value[0]));
      }
    });
  });

  it("makes the same types from a descriptor set as from text", () => {
    forEachSchema(({ schema, set }) => {
      const described = protobuf.parse(toBinary(FileDescriptorSetSchema, set));
      same(described.type("t.M0"), schema.type("t.M0"));
      same(described.files[0].messages, schema.files[0].messages);
    });
  });
});
