import { usageError } from "../../model/errors.js";
import { describeValue, quote } from "../../model/fault.js";
import {
  type CloseOptions,
  type ConnectionOptions,
  type ConnectionSettings,
  closeTimeout,
  resolveConnectionOptions,
} from "../options.js";
import { checkHooks } from "../server.js";
import { checkTimeLimit } from "../timers.js";
import { type Channel, dial } from "../transport/open.js";
import { ClientSocket } from "./client-socket.js";
import type { Link } from "./handshake.js";
import { type HttpOptions, httpLink, isHttpUrl } from "./http-client.js";
import { type ProtocolInput, Protocols } from "./protocols.js";
import { type CallOptions, PING, Requester } from "./requester.js";
import { namesProtocol } from "./routes.js";

export interface ConnectOptions extends Omit<ConnectionOptions, "stallTimeout">, HttpOptions {}

/** Each takes the parameters as one object. A one-way message resolves with `null`. */
// biome-ignore lint/suspicious/noExplicitAny: a protocol that is parsed at run time has no static types
export type UntypedService = Record<string, (request?: object, options?: CallOptions) => Promise<any>>;

/** A client does not reconnect, and never sends a call again that may have run. */
export interface Client {
  /** A method for each message. The name, if given, must be the protocol's. */
  service<Methods = UntypedService>(name?: string): Methods;
  /** Resolves when the server answers an empty call. No handler runs. */
  ping(options?: CallOptions): Promise<void>;
  /** How many calls have not ended yet. */
  readonly activeCalls: number;
  /** Takes no more calls, lets the active ones finish, and closes. */
  close(options?: CloseOptions): Promise<void>;
}

/**
 * Makes a client for an `http://` or `https://` URL, which sends nothing until its first call. To a
 * `tcp://`, `tls://`, `unix://`, `ws://` or `wss://` URL or over a channel, it connects and shakes hands.
 */
export async function connect(
  target: string | URL | Channel,
  protocol: ProtocolInput,
  options: ConnectOptions = {},
): Promise<Client> {
  const settings = resolveConnectionOptions(options);
  checkHooks({ fetch: options.fetch });
  const protocols = new Protocols(protocol, options);
  const own = protocols.own.protocol;
  const requester = new Requester(await openLink(target, protocols, options, settings), protocols, settings);
  const methods: UntypedService = Object.fromEntries(
    Array.from(own.messages.keys(), (name) => [
      name,
      (request?: object, callOptions?: CallOptions) => requester.call(name, request, callOptions),
    ]),
  );
  return {
    service<Methods>(name = own.name) {
      if (namesProtocol(name, own)) return methods as Methods;
      throw usageError(`the protocol is ${quote(own.name)}, not ${describeValue(name)}`);
    },
    async ping(callOptions) {
      await requester.call(PING, undefined, callOptions);
    },
    get activeCalls() {
      return requester.calls.size;
    },
    close: async (closeOptions) => requester.close(closeTimeout(closeOptions)),
  };
}

async function openLink(
  target: string | URL | Channel,
  protocols: Protocols,
  options: ConnectOptions,
  settings: ConnectionSettings,
): Promise<Link> {
  if (isHttpUrl(target)) return httpLink(target, protocols, options, settings.limits);
  const timeout = checkTimeLimit("connectTimeout", options.connectTimeout, 20_000);
  const transport = await dial(target, options, settings.limits);
  return ClientSocket.open(transport, protocols, settings, timeout, options.signal);
}
