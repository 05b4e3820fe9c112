import type { Schema } from "../../formats/arf/schema.js";
import { setKey } from "../../model/values.js";
import type { RpcError } from "../error.js";
import {
  type CloseOptions,
  type ConnectionOptions,
  closeTimeout,
  resolveConnectionOptions,
} from "../options.js";
import { type Channel, dial } from "../transport/open.js";
import type { DialOptions, Peer } from "../transport/transport.js";
import { ClientConnection } from "./client-connection.js";
import { catalogOf, type Services } from "./methods.js";
import type { DefinitionsOf } from "./serve.js";

/** The options of `connect`. */
export interface ConnectOptions extends ConnectionOptions, DialOptions {}

// biome-ignore lint/suspicious/noExplicitAny: a schema that is parsed at run time has no static types
type Untyped = any;

/**
 * Each method takes its unary inputs, then its input stream if it has one, then `CallOptions`. It returns
 * its output stream if it has one, or else a promise of its output; of an array, if there are several.
 */
export type UntypedService = Record<
  string,
  (...args: unknown[]) => Promise<Untyped> & AsyncIterableIterator<Untyped>
>;

type ServiceLookup<S> = [S] extends [Schema]
  ? <Methods = UntypedService>(name: string) => Methods
  : <Name extends DefinitionsOf<S>["name"]>(
      name: Name,
    ) => NonNullable<Extract<DefinitionsOf<S>, { name: Name }>["types"]>["client"];

/** One connection. It does not reconnect, and never sends a call twice. */
export interface Client<S extends Services = Schema> {
  /** The methods of a service, by its full name. */
  service: ServiceLookup<S>;
  readonly peer: Peer;
  /** How many calls have not ended yet, counting those that wait to be sent. */
  readonly activeCalls: number;
  /** Resolves when the connection has ended: with the reason, or `undefined` after an orderly `close`. */
  readonly closed: Promise<RpcError | undefined>;
  /** Takes no more calls, lets the active ones finish, and closes. */
  close(options?: CloseOptions): Promise<void>;
}

/** Connects to a `tcp://`, `tls://`, `unix://`, `ws://` or `wss://` URL, or over a channel. */
export async function connect<const S extends Services>(
  target: string | URL | Channel,
  services: S,
  options: ConnectOptions = {},
): Promise<Client<S>> {
  const settings = resolveConnectionOptions(options);
  const catalog = catalogOf(services, options);
  const transport = await dial(target, options, settings.limits);
  const connection = new ClientConnection(transport, settings);
  connection.start();
  const known = new Map<string, object>();

  function service(name: string): object {
    let methods = known.get(name);
    if (!methods) {
      const made = {};
      for (const method of catalog(name)) {
        setKey(made, method.name, (...args: unknown[]) => connection.invoke(method, args));
      }
      methods = made;
      known.set(name, methods);
    }
    return methods;
  }

  return {
    service: service as ServiceLookup<S>,
    peer: transport.peer,
    get activeCalls() {
      return connection.calls.size;
    },
    closed: connection.whenClosed,
    close: async (closeOptions) => connection.close(closeTimeout(closeOptions)),
  };
}
