// The two ways in which a message names its schema.
import * as avro from "../../../js/formats/avro/index.js";
import { prefixOf } from "../../../js/registry/framing.js";
import { SchemaRegistry } from "../../../js/registry/index.js";
import { ENGINES } from "../../support/engines.js";
import { JS_AND_KERNEL, onEngines, onEnginesAsync, requireSame } from "../compare.js";
import { join, mutate } from "../inputs/bytes.js";
import { protoTextSubject, resolutionSubject } from "../inputs/subjects.js";
import { amidMarker } from "../marker.js";

const GUID = "00112233-4455-6677-8899-aabbccddeeff";
const limits = { emptyItems: 2000 };

/** A registry that holds one schema, and answers without a network. */
function registryOf(definition) {
  const fetch = async (url) =>
    /\/ids\/1\b/.test(url) || url.includes(GUID)
      ? Response.json(definition)
      : Response.json({ error_code: 40403, message: "Schema not found" }, { status: 404 });
  return new SchemaRegistry("http://127.0.0.1", { fetch, retries: 0, limits });
}

function framed(random, { format, messages }) {
  const indexes = format === "protobuf" ? random.pick([[0], [0], [2, 0], [2, 2], [4, 0, 0]]) : [];
  const sound = Buffer.from([...prefixOf(random.pick([1, 1, GUID])), ...indexes]);
  const prefix = random.chance(0.15) ? mutate(random, sound) : sound;
  const value = random.chance(0.5) ? mutate(random, random.pick(messages)) : random.pick(messages);
  if (random.chance(0.8)) return amidMarker(join([prefix, value]));
  return { value: random.chance(0.1) ? null : value, headers: { __value_schema_id: prefix } };
}

const registryTarget = {
  name: "registry",
  share: 4,
  inputsPerSetup: 400,
  setUp(random) {
    const subject = random.pick([resolutionSubject, protoTextSubject])(random);
    const { format, schema, readerSchema, about } = subject;
    const registry = registryOf({
      schemaType: format.toUpperCase(),
      schema: format === "avro" ? String(schema) : about,
    });
    const readers = JS_AND_KERNEL.map(({ options }) => registry.deserializer({ ...options, readerSchema }));
    return {
      about,
      make: (each) => ({
        call: each.pick(["decodeMany", "decodeColumns"]),
        messages: each.list(1 + each.below(3), () => framed(each, subject)),
      }),
      async check({ call, messages }) {
        const read = async (engine) => {
          const { errors, ...rest } = await readers[engine][call](messages);
          return { ...rest, errors: errors.map(({ index, error }) => `${index} ${error}`) };
        };
        const { value } = await onEnginesAsync(call, read, JS_AND_KERNEL);
        if (!value) return false;
        if (value.values) {
          const missing = [...value.values].filter((row) => row === undefined);
          requireSame(missing.length, value.errors.length, "the number of messages without a value");
        }
        return value.errors.length === 0;
      },
    };
  },
};

const singleObjectTarget = {
  name: "single-object",
  share: 10,
  inputsPerSetup: 500,
  setUp(random) {
    const { schema, readerSchema, messages, about } = resolutionSubject(random);
    const engines = ENGINES.slice(0, 2);
    const codecs = engines.map(({ options }) =>
      avro.singleObject(readerSchema, { ...options, limits, writerSchemas: [schema] }),
    );
    const prefix = Buffer.from(`c301${avro.singleObject(schema).fingerprint}`, "hex");
    return {
      about,
      make: (each) => amidMarker(mutate(each, join([prefix, each.pick(messages)]))),
      check: (bytes) => !onEngines("decode", (engine) => codecs[engine].decode(bytes), engines).error,
    };
  },
};

export const FRAMING_TARGETS = [registryTarget, singleObjectTarget];
