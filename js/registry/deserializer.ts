import { DataError, relocate } from "../model/errors.js";
import { type CodecOptions, oneOf, resolveOptions } from "../model/options.js";
import type { Api } from "./api.js";
import { Batch } from "./batch.js";
import { ColumnReader, type DecodedColumns } from "./columns.js";
import type { KafkaMessage } from "./framing.js";
import { type DecodedRows, decodeRows } from "./rows.js";
import type { RegistrySchema } from "./schemas.js";
import { Writers } from "./writers.js";

/** What a deserializer reads, and as what. */
export interface DeserializerOptions extends CodecOptions {
  /** The shape that every message is read as. Default: each message's own schema. */
  readerSchema?: RegistrySchema;
  /** With a Protobuf `readerSchema`: the message's name. Default: the file's first message. */
  type?: string;
  /** Read the keys of Kafka messages rather than their values. Default `false`. */
  key?: boolean;
}

/**
 * Reads messages of any registered schema. The batch calls list bad messages in `errors`, and reject only
 * for what is no message's fault, such as a registry that is down. Its methods need no `this`.
 */
export interface Deserializer<T> {
  /** Rejects for a bad message. A null one stays null. */
  decode(message: KafkaMessage): Promise<T | null>;
  /** Rows in the order of the messages, whichever schemas wrote them. */
  decodeMany(messages: readonly KafkaMessage[]): Promise<DecodedRows<T>>;
  /** Needs a `readerSchema` if the batch has several schemas. */
  decodeColumns(messages: readonly KafkaMessage[]): Promise<DecodedColumns>;
}

export function createDeserializer<T>(api: Api, options: DeserializerOptions): Deserializer<T> {
  const settings = resolveOptions({ ...options, limits: { ...api.limits, ...options.limits } });
  const isKey = oneOf("key", options.key, [false, true]);
  const writers = new Writers(api, settings, options.readerSchema, options.type);
  const columnReader = new ColumnReader(writers);

  async function prepare(messages: readonly KafkaMessage[]): Promise<Batch> {
    const batch = new Batch(messages, writers, isKey);
    if (!batch.isReady) await batch.loadSchemas();
    return batch;
  }

  return {
    async decode(message) {
      const batch = new Batch([message], writers, isKey);
      if (!batch.isReady) await batch.loadSchemas();
      try {
        const [reading] = batch.readings;
        if (reading) return reading.decoder.decode(batch.payloads[0]) as T;
      } catch (error) {
        batch.refuse(0, error);
      }
      const [bad] = batch.badMessages();
      if (!bad) return null;
      throw bad.error instanceof DataError ? relocate(bad.error, { index: undefined }) : bad.error;
    },
    decodeMany: async (messages) => decodeRows(await prepare(messages), settings.limits),
    decodeColumns: async (messages) => columnReader.decode(await prepare(messages)),
  };
}
