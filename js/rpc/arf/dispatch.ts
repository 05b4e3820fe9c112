import { closestName } from "../../io/diagnostics/suggest.js";
import { usageError } from "../../model/errors.js";
import { describeValue, quote } from "../../model/fault.js";
import type { CallContext } from "../../runtime/service.js";
import type { RpcError } from "../error.js";
import { type ConnectionOptions, type ConnectionSettings, resolveConnectionOptions } from "../options.js";
import { checkHooks, guarded, logError } from "../server.js";
import type { ListenOptions, Peer } from "../transport/transport.js";
import { type BoundMethod, catalogOf, type Services } from "./methods.js";

/**
 * Runs around each call. `next()` runs the handler, with its output stream, and settles as that does.
 * To refuse the call, throw an `RpcError` instead. What it returns is only awaited.
 */
export type Intercept = (call: CallContext, next: () => Promise<unknown>) => unknown;

/** The options of `serve` and `webSocketHandler`. */
export interface ServeOptions extends ConnectionOptions, ListenOptions {
  /** Runs around each call, for authorisation and logging. */
  intercept?: Intercept;
  /** Gets what a handler throws, other than an `RpcError`. Default: `console.error`. */
  onError?: (error: unknown, call: CallContext) => void;
  /** Told when a connection is dropped because its peer broke the protocol. */
  onProtocolError?: (error: RpcError, peer: Peer) => void;
}

export interface Route {
  method: BoundMethod;
  handler(...args: unknown[]): unknown;
  owner: object;
}

/** What all connections of one server share. Its hooks never throw. */
export interface Dispatch extends Required<Pick<ServeOptions, "onError" | "onProtocolError">> {
  settings: ConnectionSettings;
  /** By method identifier. */
  routes: ReadonlyMap<number, Route>;
  intercept: Intercept | undefined;
}

function routesOf(name: string, owner: unknown, methods: BoundMethod[]): Route[] {
  if (typeof owner !== "object" || owner === null) {
    throw usageError(`expected an object with the handlers of ${name}, found ${describeValue(owner)}`);
  }
  const strangers = Object.keys(owner).filter((key) => !methods.some((method) => method.name === key));
  return methods.flatMap((method) => {
    const isBuiltIn = method.name in Object.prototype && !Object.hasOwn(owner, method.name);
    const handler = isBuiltIn ? undefined : (owner as Record<string, unknown>)[method.name];
    if (typeof handler === "function") return [{ method, handler: handler as Route["handler"], owner }];
    if (handler !== undefined) {
      throw usageError(`the handler of ${method.fullName} must be a function, not ${describeValue(handler)}`);
    }
    const misspelt = closestName(method.name, strangers);
    if (misspelt === undefined || typeof (owner as Record<string, unknown>)[misspelt] !== "function")
      return [];
    throw usageError(`${name} has no method ${quote(misspelt)}; did you mean ${quote(method.name)}?`);
  });
}

export function createDispatch(services: Services, handlers: unknown, options: ServeOptions): Dispatch {
  const settings = resolveConnectionOptions(options);
  const catalog = catalogOf(services, options);
  const { intercept, onError = logError, onProtocolError } = options;
  checkHooks({ intercept, onError, onProtocolError });
  if (typeof handlers !== "object" || handlers === null) {
    throw usageError(`expected handlers by the name of their service, found ${describeValue(handlers)}`);
  }
  const routes = new Map<number, Route>();
  for (const [name, owner] of Object.entries(handlers)) {
    for (const route of routesOf(name, owner, catalog(name))) {
      const rival = routes.get(route.method.methodId)?.method;
      if (rival) throw usageError(`${rival.fullName} and ${route.method.fullName} have the same identifier`);
      routes.set(route.method.methodId, route);
    }
  }
  return {
    settings,
    routes,
    intercept,
    onError: guarded(onError),
    onProtocolError: guarded(onProtocolError),
  };
}
