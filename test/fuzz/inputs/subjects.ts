// A subject is a random schema with valid messages: { format, type, about, codecFor, messages }.
import { toBinary } from "@bufbuild/protobuf";
import { Encoder } from "../../../js/engine/encoder.js";
import { runtimeSpecializer } from "../../../js/engine/generator/compile.js";
import { typeCodec } from "../../../js/formats/arf/codec.js";
import { arfLayout } from "../../../js/formats/arf/lower.js";
import * as avro from "../../../js/formats/avro/index.js";
import { avroLayout } from "../../../js/formats/avro/layout.js";
import { messageCodec } from "../../../js/formats/protobuf/codec.js";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { protobufLayout } from "../../../js/formats/protobuf/lower.js";
import { exactSettings, resolveOptions } from "../../../js/model/options.js";
import { randomMessage } from "../../formats/protobuf/support/random-message.js";
import { randomSchema as randomProto } from "../../formats/protobuf/support/random-schema.js";
import { scramble } from "../../formats/protobuf/support/scramble.js";
import { schemaFromType } from "../../support/avro-schema.js";
import { laterVersion, randomSchema as randomWriterSchema } from "../../support/avro-versions.js";
import { randomExact, randomType } from "../../support/random-types.js";

const MESSAGES = 12;
const EXACT = exactSettings(resolveOptions({ engine: "js", codegen: false }));

/** Now and then, with its fields repeated to make a hundred or so. */
function typeOf(random, format) {
  const type = randomType(random, format);
  if (!type.fields || !random.chance(0.04)) return type;
  const copyOf = (field, copy) => ({
    ...field,
    name: `${field.name}_${copy}`,
    ...(field.number && { number: field.number + 20_000 * copy }),
  });
  const fields = random.list(30, (copy) => type.fields.map((field) => copyOf(field, copy))).flat();
  return { kind: "record", name: "Wide", fields };
}

function messagesOf(random, layout) {
  const encoder = new Encoder(layout, EXACT, runtimeSpecializer);
  return random.list(MESSAGES, () =>
    encoder.encode(randomExact(random, layout.one.type, 2 + random.below(4))),
  );
}

export function avroSubject(random, schema = schemaFromType(typeOf(random, "avro"))) {
  return {
    format: "avro",
    type: schema.type,
    schema,
    about: String(schema),
    codecFor: (options) => avro.codec(schema, options),
    messages: messagesOf(random, avroLayout(schema.type)),
  };
}

/** Mostly a later version of the writer's schema, and at times one that reads little or nothing of it. */
export function resolutionSubject(random) {
  const written = randomWriterSchema(random);
  const later = laterVersion(random, written);
  const [writerSchema, readerSchema] = (random.chance(0.8) ? [written, later] : [later, written]).map(
    (json) => avro.parse(json),
  );
  return {
    ...avroSubject(random, writerSchema),
    type: readerSchema.type,
    readerSchema,
    about: { writer: String(writerSchema), reader: String(readerSchema) },
    codecFor: (options) => avro.codec(readerSchema, { ...options, writerSchema }),
  };
}

function modelSubject(random, format, layoutOf, codecOf) {
  const type = typeOf(random, format);
  const codecFor = (options) => codecOf(type, options);
  return { format, type, about: type, codecFor, messages: messagesOf(random, layoutOf(type)) };
}

export const arfSubject = (random) => modelSubject(random, "arf", arfLayout, typeCodec);

/** Fields in order, as the kernel reads them itself. */
export const protobufSubject = (random) =>
  modelSubject(random, "protobuf", protobufLayout, (type, options) => messageCodec(type, () => {}, options));

/** From `.proto` text with well-known types, and as protobuf-es writes it. */
export function protoTextSubject(random, { scrambles = true } = {}) {
  const { text, registry, root } = randomProto(random);
  const schema = protobuf.parse(text);
  const messages = random.list(MESSAGES, () => {
    const bytes = toBinary(root, randomMessage(random, root, registry, 2 + random.below(2)));
    return scrambles && random.chance(0.4) ? scramble(random, root, bytes) : bytes;
  });
  const codecFor = (options) => protobuf.codec(schema, "t.M0", options);
  return { format: "protobuf", type: schema.type("t.M0"), schema, about: text, codecFor, messages };
}
