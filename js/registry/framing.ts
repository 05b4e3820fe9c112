// What stands before a message's value, or in its Kafka header: a schema's id or GUID, and for Protobuf
// the path to the message's type.
import { DecodeError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { uuidFromBytes, uuidToBytes } from "../model/logical/uuid.js";
import { isBytes } from "../model/values.js";

/** Headers by name, as kafkajs gives them; a `Map`; or a list of objects, as node-rdkafka gives them. */
type KafkaHeaders =
  | Readonly<Record<string, unknown>>
  | ReadonlyMap<string, unknown>
  | readonly Readonly<Record<string, unknown>>[];

/** A message's bytes, `null` for a tombstone, or the message as a Kafka client delivers it. */
export type KafkaMessage =
  Uint8Array | null | { key?: Uint8Array | null; value?: Uint8Array | null; headers?: KafkaHeaders };

/** An id, or a GUID as text. */
export type SchemaKey = number | string;

const enum Magic {
  Id,
  Guid,
}

export const ID_PREFIX_BYTES = 5;
const GUID_PREFIX_BYTES = 17;

export function headerName(isKey: boolean): string {
  return isKey ? "__key_schema_id" : "__value_schema_id";
}

export function prefixOf(key: SchemaKey): number[] {
  if (typeof key === "string") return [Magic.Guid, ...uuidToBytes(key)];
  return [Magic.Id, key >>> 24, (key >>> 16) & 255, (key >>> 8) & 255, key & 255];
}

export function zigzagBytes(count: number): number[] {
  const bytes: number[] = [];
  let rest = count * 2;
  for (; rest > 127; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 128);
  return [...bytes, rest];
}

/** Of a header that is repeated, the last one counts. */
function lastHeader(headers: KafkaHeaders, name: string): unknown {
  if (Array.isArray(headers)) return headers.findLast((header) => header?.[name] !== undefined)?.[name];
  const found = headers instanceof Map ? headers.get(name) : (headers as Record<string, unknown>)[name];
  return Array.isArray(found) ? found.at(-1) : found;
}

/** Takes messages apart, one after another. */
export class Frame {
  key: SchemaKey = 0;
  /** The message's bytes. */
  bytes: Uint8Array = new Uint8Array(0);
  /** What holds the id: `bytes`, or a header. */
  prefix: Uint8Array = this.bytes;
  /** How much of `prefix` has been read. */
  position = 0;
  private readonly header: string;
  /** Making a GUID's text costs more than decoding a small message. */
  private readonly guids: { bytes: Uint8Array; text: string }[] = [];

  constructor(private readonly isKey: boolean) {
    this.header = headerName(isKey);
  }

  /** Returns `false` for a null message. */
  open(message: KafkaMessage): boolean {
    if (message instanceof Uint8Array) this.bytes = this.prefix = message;
    else if (!this.openRecord(message)) return false;
    const { prefix } = this;
    if (prefix[0] === Magic.Id && prefix.length >= ID_PREFIX_BYTES) {
      this.key = ((prefix[1] << 24) | (prefix[2] << 16) | (prefix[3] << 8) | prefix[4]) >>> 0;
      this.position = ID_PREFIX_BYTES;
    } else if (prefix[0] === Magic.Guid && prefix.length >= GUID_PREFIX_BYTES) {
      this.key = this.guid();
      this.position = GUID_PREFIX_BYTES;
    } else {
      throw this.badPrefix();
    }
    return true;
  }

  /** Whether the message starts with an id, as most do. */
  get startsWithId(): boolean {
    return this.prefix === this.bytes && this.position === ID_PREFIX_BYTES;
  }

  /** A ZigZag varint that is not negative, or -1. */
  count(): number {
    let value = 0;
    for (let shift = 0; shift < 28 && this.position < this.prefix.length; shift += 7) {
      const byte = this.prefix[this.position++];
      value |= (byte & 127) << shift;
      if (byte < 128) return value & 1 ? -1 : value >> 1;
    }
    return -1;
  }

  /** The value, once all of the prefix has been read. */
  payload(): Uint8Array {
    const { bytes, position } = this;
    if (this.prefix !== bytes) return bytes;
    // A Buffer's own `subarray` is several times slower.
    return new Uint8Array(bytes.buffer, bytes.byteOffset + position, bytes.length - position);
  }

  private openRecord(message: unknown): boolean {
    const isRecord =
      typeof message === "object" && message !== null && ("value" in message || "key" in message);
    const { key, value, headers } = (isRecord ? message : {}) as Exclude<KafkaMessage, Uint8Array | null>;
    const bytes = isRecord ? ((this.isKey ? key : value) ?? null) : message;
    if (bytes === null) return false;
    const prefix = (headers && lastHeader(headers, this.header)) ?? bytes;
    if (!isBytes(bytes)) {
      const expected = "a Uint8Array, null, or a Kafka message that holds one";
      throw new DecodeError("WRONG_INPUT", `expected ${expected}, found ${describeValue(bytes)}`);
    }
    if (!isBytes(prefix)) {
      throw new DecodeError(
        "WRONG_INPUT",
        `expected bytes in the header ${this.header}, found ${describeValue(prefix)}`,
      );
    }
    this.bytes = bytes;
    this.prefix = prefix;
    return true;
  }

  private guid(): string {
    const { prefix, guids } = this;
    for (const { bytes, text } of guids) {
      let same = 0;
      while (same < bytes.length && bytes[same] === prefix[1 + same]) same++;
      if (same === bytes.length) return text;
    }
    const bytes = prefix.subarray(1, GUID_PREFIX_BYTES);
    const text = uuidFromBytes(bytes);
    if (guids.length < 16) guids.push({ bytes, text });
    return text;
  }

  private badPrefix(): DecodeError {
    const { prefix } = this;
    const where = prefix === this.bytes ? "a registry message" : `the header ${this.header}`;
    if (!(prefix[0] > Magic.Guid)) {
      const reason = `expected a schema's id or GUID in ${where}, but it has only ${prefix.length} bytes`;
      return new DecodeError("TRUNCATED", reason, { offset: 0 });
    }
    const text = String.fromCharCode(...prefix.subarray(0, 4));
    let hint = "if its id is in a header, pass the message with its headers; avro.codec reads bare values";
    if (text === "Obj\x01") hint = "it is an Avro container file, which avro.open reads";
    else if (text.startsWith("\xc3\x01"))
      hint = "it is in Avro's single-object encoding, which avro.singleObject reads";
    else if (/^\s*[[{]/.test(text)) hint = "it looks like JSON text";
    const reason = `expected ${where} to start with 0x00 or 0x01, found 0x${prefix[0].toString(16).padStart(2, "0")}`;
    return new DecodeError("WRONG_INPUT", `${reason}; ${hint}`, { offset: 0 });
  }
}
