import { md5 } from "@noble/hashes/legacy.js";
import type { Codec } from "../../engine/codec.js";
import { lazy } from "../../engine/lazy.js";
import { codec } from "../../formats/avro/codec.js";
import { branchFinder } from "../../formats/avro/match.js";
import { type Message, Protocol } from "../../formats/avro/protocol.js";
import { protocolFromJson } from "../../formats/avro/protocol-json.js";
import { documentFromText } from "../../formats/avro/schema/document.js";
import { avroName, shortName } from "../../formats/avro/schema/names.js";
import { parse } from "../../formats/avro/schema/parse.js";
import { Schema, type SchemaInput } from "../../formats/avro/schema/schema.js";
import { SchemaError, usageError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import { type Limits, resolveLimits } from "../../model/limits.js";
import { toHex } from "../../model/logical/hex.js";
import type { CodecOptions } from "../../model/options.js";
import type { Type } from "../../model/types.js";
import { connectionError, RpcCode, RpcError } from "../error.js";
import { DeclaredError } from "./errors.js";
import { errorHead } from "./heads.js";

/** A protocol as parsed, as IDL or JSON text, or as a JSON value. */
export type ProtocolInput = Protocol | SchemaInput;

function toProtocol(input: ProtocolInput, limits: Limits): Protocol {
  const parsed = parse(input, { limits });
  if (parsed instanceof Protocol) return parsed;
  throw new SchemaError("expected a protocol, found a schema, which has no messages");
}

function hashOf(text: string): Uint8Array {
  return md5(new TextEncoder().encode(text));
}

/** Writes one message's values as our protocol has them, and reads them as the peer's does. */
export class MessageCodecs {
  readonly request: () => Codec<unknown>;
  readonly response: () => Codec<unknown>;
  private readonly errors = new Map<Type, Codec<unknown>>();

  constructor(
    readonly own: Message,
    private readonly theirs: Message,
    private readonly options: CodecOptions,
  ) {
    this.request = lazy(() => this.codecFor(own.request, theirs.request));
    this.response = lazy(() => this.codecFor(own.response, theirs.response));
  }

  private codecFor(reader: Type, writer: Type): Codec<unknown> {
    return codec(new Schema(reader), { ...this.options, writerSchema: new Schema(writer) });
  }

  private errorCodec(reader: Type, writer: Type): Codec<unknown> {
    if (!this.errors.has(writer)) this.errors.set(writer, this.codecFor(reader, writer));
    return this.errors.get(writer) as Codec<unknown>;
  }

  encodeError({ type, value }: DeclaredError): Uint8Array[] {
    const { errors, name } = this.own;
    const names = errors.map(avroName);
    const index = names.includes(type) ? names.indexOf(type) : names.map(shortName).indexOf(type);
    if (index < 0)
      throw usageError(`the message ${quote(name)} does not declare the error ${quote(String(type))}`);
    return [
      errorHead.encode({ branch: index + 1 }),
      this.errorCodec(errors[index], errors[index]).encode(value),
    ];
  }

  /** An error that only the peer declares is read as the peer has it. */
  decodeError(branch: number, bytes: Uint8Array): DeclaredError {
    const writer = this.theirs.errors[branch - 1];
    if (!writer) throw new RpcError(RpcCode.PROTOCOL_ERROR, `the server's protocol has no error ${branch}`);
    const reader = this.own.errors[branchFinder(this.own.errors)(writer) ?? -1] ?? writer;
    return new DeclaredError(avroName(reader), this.errorCodec(reader, writer).decode(bytes));
  }
}

/** A peer's protocol, set against ours. */
export class PeerProtocol {
  private readonly codecs = new Map<string, MessageCodecs>();

  constructor(
    readonly protocol: Protocol,
    readonly hash: Uint8Array,
    private readonly own: Protocol,
    private readonly options: CodecOptions,
  ) {}

  /** The two need not agree on `one-way`, which Apache's Python library leaves out of its text. */
  message(name: string): MessageCodecs {
    let codecs = this.codecs.get(name);
    if (!codecs) {
      const [own, theirs] = [this.own.messages.get(name), this.protocol.messages.get(name)];
      if (!own || !theirs)
        throw new RpcError(
          RpcCode.UNKNOWN_METHOD,
          `the message ${quote(name)} is not in both sides' protocols`,
        );
      codecs = new MessageCodecs(own, theirs, this.options);
      this.codecs.set(name, codecs);
    }
    return codecs;
  }
}

const MOST_CACHED = 64;

/** Our own protocol, and the peers' protocols that were used last, by their hashes. */
export class Protocols {
  readonly own: PeerProtocol;
  readonly text: string;
  private readonly limits: Limits;
  private readonly cache = new Map<string, { peer: PeerProtocol; size: number }>();
  private cachedSize = 0;

  constructor(
    input: ProtocolInput,
    private readonly options: CodecOptions,
  ) {
    this.limits = resolveLimits(options.limits);
    const protocol = toProtocol(input, this.limits);
    this.text = protocol.toString();
    this.own = new PeerProtocol(protocol, hashOf(this.text), protocol, options);
  }

  /** The protocol with this hash, if it is known or its text is given. */
  find(hash: Uint8Array, text: string | null): PeerProtocol | undefined {
    const key = toHex(hash);
    if (key === toHex(this.own.hash)) return this.own;
    const known = this.cache.get(key);
    if (known) {
      this.cache.delete(key);
      this.cache.set(key, known);
      return known.peer;
    }
    if (text === null) return undefined;
    const peer = new PeerProtocol(this.parse(text), hash, this.own.protocol, this.options);
    // One peer must not decide what another's hash stands for.
    if (toHex(hashOf(text)) === key) this.remember(key, peer, text.length);
    return peer;
  }

  private parse(text: string): Protocol {
    const { limits } = this;
    try {
      return protocolFromJson(documentFromText(text, limits, undefined, true), { limits, strict: false });
    } catch (cause) {
      throw connectionError(RpcCode.PROTOCOL_ERROR, "the peer's protocol is not valid", cause);
    }
  }

  private remember(key: string, peer: PeerProtocol, size: number): void {
    this.cache.set(key, { peer, size });
    this.cachedSize += size;
    for (const [oldest, entry] of this.cache) {
      if (this.cache.size <= MOST_CACHED && this.cachedSize <= this.limits.schemaBytes) break;
      this.cache.delete(oldest);
      this.cachedSize -= entry.size;
    }
  }
}
