import type { Codec } from "../engine/codec.js";
import type { Peer } from "../rpc/transport/transport.js";

// Generated files use these aliases, since a schema may well declare a `Promise` of its own.

export type Reply<T> = Promise<T>;
export type Awaitable<T> = T | PromiseLike<T>;
/** Values from the peer. It can be read once. */
export type Stream<T> = AsyncIterableIterator<T>;
/** Values for the peer. */
export type StreamSource<T> = Iterable<T> | AsyncIterable<T>;

/** The last argument of a client's method. */
export interface CallOptions {
  /** Cancels the call, which then fails with the signal's reason. */
  signal?: AbortSignal;
  /** Cancels the call after this many milliseconds. Default: never. */
  timeout?: number;
  /** Cancels the call at this time: a `Date`, or milliseconds since 1970. Default: never. */
  deadline?: Date | number;
}

/** The last argument of a handler. */
export interface CallContext {
  /** Fires when the call ends without a response: it was cancelled, failed or lost its connection. */
  readonly signal: AbortSignal;
  readonly peer: Peer;
  /** Such as `shop.v1.Orders`. */
  readonly service: string;
  /** Such as `shop.v1.Orders.Get`. */
  readonly method: string;
  /** The unary inputs. */
  readonly inputs: readonly unknown[];
}

/** A struct or an enum in a method's signature. */
export interface MessageDefinition {
  kind: "struct" | "enum";
  codec: Pick<Codec<never>, "encode"> & Pick<Codec<unknown>, "decode">;
}

export interface MethodDefinition {
  name: string;
  inputs: readonly MessageDefinition[];
  outputs: readonly MessageDefinition[];
  inputStream?: MessageDefinition;
  outputStream?: MessageDefinition;
}

/** What `varlane gen` writes for a service. `serve` and `connect` take it in place of a schema. */
export interface ServiceDefinition<Name extends string = string, Client = unknown, Handlers = unknown> {
  /** The full name. */
  name: Name;
  methods(): readonly MethodDefinition[];
  /** Never set: it only carries the types. */
  types?: { client: Client; handlers: Handlers };
}
