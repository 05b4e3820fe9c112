import { allocateKafkaBytes } from "#platform/kafka-bytes";
import { Encoder } from "../engine/encoder.js";
import { runtimeSpecializer } from "../engine/generator/compile.js";
import { avroLayout } from "../formats/avro/layout.js";
import { protobufLayout } from "../formats/protobuf/lower.js";
import { Schema as ProtobufSchema } from "../formats/protobuf/schema/schema.js";
import { usageError } from "../model/errors.js";
import { describeValue, quote } from "../model/fault.js";
import { guardStack } from "../model/limits.js";
import { type CodecOptions, oneOf, resolveOptions, resolveStrictOptions } from "../model/options.js";
import type { Type } from "../model/types.js";
import type { Api, SchemaDefinition, Version } from "./api.js";
import { RegistryError } from "./error.js";
import { headerName, prefixOf } from "./framing.js";
import { findMessage } from "./message-indexes.js";
import {
  Definer,
  type ParsedSchema,
  parseDefinition,
  type ReferenceOptions,
  type RegistrySchema,
} from "./schemas.js";

/** Which schema a serializer writes, and under which subject. */
export interface SerializerOptions extends Omit<CodecOptions, "select">, ReferenceOptions {
  /** Default: made by `subjectStrategy`. */
  subject?: string;
  /** For the subject's name. */
  topic?: string;
  /** `"topic"` (default) gives `TOPIC-value` or `TOPIC-key`, `"record"` the type's full name, `"topic-record"` both. */
  subjectStrategy?: "topic" | "record" | "topic-record";
  /** Whether these are messages' keys. Default `false`. */
  key?: boolean;
  /** Default: the subject's schema at `version`. */
  schema?: RegistrySchema;
  /** Protobuf only: the message's name. Default: the file's first message. */
  type?: string;
  /** Default `true`. With `false`, `schema` must be registered under the subject already. */
  register?: boolean;
  /** Only without `schema`. Default `"latest"`, as it is when the serializer is made. */
  version?: Version;
  /** `"prefix"` (default) puts the id before each value. `"header"` leaves values bare, and the GUID in `headers`. */
  schemaId?: "prefix" | "header";
}

/** Writes messages of one registered schema, with no further requests. */
export interface Serializer<T> {
  readonly subject: string;
  readonly id: number;
  /** To send with each message. Empty unless `schemaId` is `"header"`. */
  readonly headers: Readonly<Record<string, Uint8Array>>;
  /** `null` stays null, a tombstone. In Node the result is a `Buffer`, as Kafka clients need. */
  encode(value: T): T extends null ? Uint8Array | null : Uint8Array;
  encode(value: T | null): Uint8Array | null;
}

/** The type to write, and the message indexes that follow the id. */
function rootOf(schema: ParsedSchema, name: string | undefined): { type: Type; indexes: number[] } {
  if (schema instanceof ProtobufSchema) return findMessage(schema, name);
  if (name !== undefined) throw usageError("type names a Protobuf message, and this schema is Avro");
  return { type: schema.type, indexes: [] };
}

function subjectOf({ subject, topic, subjectStrategy, key }: SerializerOptions, type?: Type): string {
  const strategy = oneOf("subjectStrategy", subjectStrategy, ["topic", "record", "topic-record"]);
  if (subject !== undefined) return subject;
  if (strategy !== "record" && (typeof topic !== "string" || topic === "")) {
    throw usageError(`a serializer needs a subject or a topic, found the topic ${describeValue(topic)}`);
  }
  if (strategy === "topic") return `${topic}-${key ? "key" : "value"}`;
  if (!type || !("name" in type))
    throw usageError(`subjectStrategy "${strategy}" needs a schema with a name`);
  return strategy === "record" ? type.name : `${topic}-${type.name}`;
}

function kafkaBytes(head: ArrayLike<number>, body: Uint8Array): Uint8Array {
  const bytes = allocateKafkaBytes(head.length + body.length);
  for (let at = 0; at < head.length; at++) bytes[at] = head[at];
  bytes.set(body, head.length);
  return bytes;
}

function withoutLength(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(bytes.findIndex((byte) => byte < 128) + 1);
}

export async function createSerializer<T>(api: Api, given: SerializerOptions): Promise<Serializer<T>> {
  const options = { ...given, limits: { ...api.limits, ...given?.limits } };
  const isKey = oneOf("key", options.key, [false, true]);
  const registers = oneOf("register", options.register, [true, false]);
  const usesHeader = oneOf("schemaId", options.schemaId, ["prefix", "header"]) === "header";
  if (options.schema !== undefined && options.version !== undefined) {
    throw usageError("give a serializer either a schema or a version, not both");
  }
  const settings = resolveOptions(options);

  let known: { id: number; guid?: string } | undefined;
  let definition: SchemaDefinition;
  if (options.schema === undefined) {
    known = definition = await api.byVersion(subjectOf(options), options.version ?? "latest");
  } else {
    definition = await new Definer(api, registers).define(options.schema, options.references);
  }
  const rules = { limits: settings.limits, strict: !known, file: known && `schema ${known.id}` };
  const schema =
    options.schema instanceof ProtobufSchema ? options.schema : await parseDefinition(api, definition, rules);
  const { type, indexes } = rootOf(schema, options.type);
  const isProtobuf = schema instanceof ProtobufSchema && type.kind === "record";
  const encoder = isProtobuf
    ? new Encoder(
        guardStack(() => protobufLayout(type)),
        resolveStrictOptions("Protobuf", options),
        runtimeSpecializer,
      )
    : new Encoder(avroLayout(type), settings, runtimeSpecializer);

  const subject = subjectOf(options, type);
  if (!known && registers) known = { id: await api.register(subject, definition) };
  if (!known || (usesHeader && !known.guid)) known = await api.lookup(subject, definition);
  const { id, guid } = known;
  if (usesHeader && !guid) {
    throw new RegistryError(
      "REGISTRY_FAILED",
      `the registry gives ${quote(subject)} no GUID; use schemaId: "prefix"`,
    );
  }

  const prefix = Uint8Array.from([...prefixOf(usesHeader ? (guid as string) : id), ...indexes]);
  const head = usesHeader ? new Uint8Array(0) : prefix;
  const encode = (value: T | null): Uint8Array | null => {
    if (value === null) return null;
    const body = encoder.encode(value);
    return kafkaBytes(head, type.kind === "bytes" ? withoutLength(body) : body);
  };
  const headers = usesHeader ? { [headerName(isKey)]: kafkaBytes([], prefix) } : {};
  return { subject, id, headers, encode: encode as Serializer<T>["encode"] };
}
