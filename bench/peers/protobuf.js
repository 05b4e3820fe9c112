import { PbfReader, PbfWriter } from "pbf";
import { compile } from "pbf/compile";
import protobufjs from "protobufjs";
import parseProto from "protocol-buffers-schema";
import { STATUSES } from "../workloads/index.js";

// Without Long, protobufjs reads 64-bit integers as numbers, which is faster and enough for these rows.
protobufjs.util.Long = null;
protobufjs.configure();

/** Each peer reads and writes one message, and reads many that stand after their lengths. */
export function protobufPeers(text, name) {
  const type = protobufjs.parse(text, { keepCase: true }).root.lookupType(`bench.${name}`);
  const { [`read${name}`]: read, [`write${name}`]: write } = compile(parseProto(text));
  return {
    protobufjs: {
      decode: (bytes) => type.decode(bytes),
      encode: (message) => type.encode(message).finish(),
      decodeMany(bytes) {
        const messages = [];
        for (const reader = protobufjs.Reader.create(bytes); reader.pos < reader.len; )
          messages.push(type.decodeDelimited(reader));
        return messages;
      },
    },
    pbf: {
      decode: (bytes) => read(new PbfReader(bytes)),
      encode(message) {
        const writer = new PbfWriter();
        write(message, writer);
        return writer.finish();
      },
      decodeMany(bytes) {
        const messages = [];
        for (const reader = new PbfReader(bytes); reader.pos < reader.length; )
          messages.push(read(reader, reader.readVarint() + reader.pos));
        return messages;
      },
    },
  };
}

/** Peers leave out absent fields or give zero values for them, and give enums as numbers. */
export function asExpected(actual, expected) {
  if (expected === null) return actual || null;
  if (typeof expected === "string" && typeof actual === "number") return STATUSES[actual];
  if (typeof expected !== "object") return actual ?? (expected ? undefined : expected);
  if (Array.isArray(expected)) return Array.from(actual, (item, index) => asExpected(item, expected[index]));
  return Object.fromEntries(
    Object.keys(expected).map((key) => [key, asExpected(actual[key], expected[key])]),
  );
}
