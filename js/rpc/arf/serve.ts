import type { Schema } from "../../formats/arf/schema.js";
import { usageError } from "../../model/errors.js";
import type { ServiceDefinition } from "../../runtime/service.js";
import { closeTimeout } from "../options.js";
import type { Server } from "../server.js";
import { adopt, type Channel, isUrl, listen } from "../transport/open.js";
import { allowsOrigin, checkOrigins } from "../transport/origin.js";
import type { Transport } from "../transport/transport.js";
import { acceptUpgrade } from "../transport/upgrade.js";
import { createDispatch, type ServeOptions } from "./dispatch.js";
import type { Services } from "./methods.js";
import { ServerConnection } from "./server-connection.js";

/** Takes the unary inputs, then the input stream if there is one, then a `CallContext`. */
// biome-ignore lint/suspicious/noExplicitAny: a schema that is parsed at run time has no static types
export type Handler = (...args: any[]) => unknown;

/** The services of a list, or the one that was given alone. */
export type DefinitionsOf<S> = Extract<S extends readonly (infer Item)[] ? Item : S, ServiceDefinition>;

/** By a service's full name, an object with a function for each method that is served. */
export type Handlers<S extends Services = Schema> = S extends Schema
  ? Readonly<Record<string, Readonly<Record<string, Handler>> | object>>
  : { readonly [D in DefinitionsOf<S> as D["name"]]?: Partial<NonNullable<D["types"]>["handlers"]> };

/**
 * Serves arf services on a `tcp://`, `tls://`, `unix://`, `ws://` or `wss://` URL, or on one channel.
 * A URL without a host means loopback, and port 0 any free port.
 */
export async function serve<const S extends Services>(
  target: string | URL | Channel,
  services: S,
  handlers: NoInfer<Handlers<S>>,
  options: ServeOptions = {},
): Promise<Server> {
  const dispatch = createDispatch(services, handlers, options);
  const connections = new Set<ServerConnection>();
  let closing = false;

  function accept(transport: Transport): void {
    const connection = new ServerConnection(transport, dispatch);
    connections.add(connection);
    connection.whenClosed.then(() => connections.delete(connection));
    connection.start();
    if (closing) connection.drop(undefined);
  }

  const listener = isUrl(target)
    ? await listen(target, options, dispatch.settings.limits, accept)
    : undefined;
  if (!isUrl(target)) accept(adopt(target));
  return {
    url: listener?.url ?? "",
    get connections() {
      return connections.size;
    },
    get activeCalls() {
      return [...connections].reduce((count, { calls }) => count + calls.size, 0);
    },
    async close(closeOptions) {
      const timeout = closeTimeout(closeOptions);
      closing = true;
      await Promise.all([
        listener?.close(),
        ...Array.from(connections, (connection) => connection.close(timeout)),
      ]);
    },
  };
}

/**
 * A `fetch` handler that serves arf over WebSocket, in Cloudflare Workers and Deno. It answers 426 to
 * other requests, and 403 to pages of foreign origins.
 */
export function webSocketHandler<const S extends Services>(
  services: S,
  handlers: NoInfer<Handlers<S>>,
  options: ServeOptions = {},
): (request: Request) => Response {
  const dispatch = createDispatch(services, handlers, options);
  checkOrigins(options.origins);
  if (options.tls) throw usageError("tls does not apply to a fetch handler, whose host does the encrypting");
  return (request) => {
    if (request.headers.get("upgrade")?.toLowerCase() !== "websocket") {
      return new Response("expected a WebSocket\n", { status: 426, headers: { upgrade: "websocket" } });
    }
    if (!allowsOrigin(request.headers.get("origin"), request.url, options.origins)) {
      return new Response("this origin is not allowed\n", { status: 403 });
    }
    const { transport, response } = acceptUpgrade(request);
    new ServerConnection(transport, dispatch).start();
    return response;
  };
}
