import type { Protocol } from "../../formats/avro/protocol.js";
import { shortName } from "../../formats/avro/schema/names.js";
import { didYouMean } from "../../io/diagnostics/suggest.js";
import { usageError } from "../../model/errors.js";
import { describeValue, quote } from "../../model/fault.js";
import type { Row } from "../../model/values.js";
import type { CallContext as BaseContext } from "../../runtime/service.js";
import type { Metadata, MetadataInput } from "./heads.js";

/** The last argument of a handler. `service` is the protocol's full name, and `inputs` holds the request. */
export interface CallContext extends BaseContext {
  /** The message's name, which `method` has after the protocol's. */
  readonly message: string;
  /** What the client sent beside the request. */
  readonly metadata: Metadata;
  /** What is set here goes back with the response or the error. */
  readonly responseMetadata: MetadataInput;
}

/** Takes the parameters as one object, and returns the response. */
// biome-ignore lint/suspicious/noExplicitAny: a protocol that is parsed at run time has no static types
export type Handler = (request: any, call: CallContext) => unknown;

/** A function for each message that is served. As in arf, they may stand under the protocol's name. */
export type Handlers = Readonly<Record<string, Handler | Readonly<Record<string, Handler>>>> | object;

export function namesProtocol(name: string, protocol: Protocol): boolean {
  return name === protocol.name || name === shortName(protocol.name);
}

/** The handler of each message that has one, bound to its object. */
export function routesOf(protocol: Protocol, handlers: unknown): Map<string, Handler> {
  if (typeof handlers !== "object" || handlers === null) {
    throw usageError(`expected an object with a handler for each message, found ${describeValue(handlers)}`);
  }
  const [[key, inner] = [], ...others] = Object.entries(handlers);
  const isNested = key !== undefined && others.length === 0 && typeof inner === "object" && inner !== null;
  const owner: Row = isNested && namesProtocol(key, protocol) ? inner : handlers;
  const routes = new Map<string, Handler>();
  for (const name of protocol.messages.keys()) {
    const handler = name in Object.prototype && !Object.hasOwn(owner, name) ? undefined : owner[name];
    if (typeof handler === "function") routes.set(name, handler.bind(owner));
    else if (handler !== undefined) {
      throw usageError(`the handler of ${quote(name)} must be a function, not ${describeValue(handler)}`);
    }
  }
  // Other keys may be the object's own state, but not when they look like a slip.
  const unserved = [...protocol.messages.keys()].filter((name) => !routes.has(name));
  for (const name of Object.keys(owner).filter((own) => !routes.has(own))) {
    const hint = didYouMean(name, typeof owner[name] === "function" ? unserved : []);
    if (hint || routes.size === 0) throw usageError(`${protocol.name} has no message ${quote(name)}${hint}`);
  }
  return routes;
}
