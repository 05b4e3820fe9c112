import { closeTimeout } from "../options.js";
import type { Server } from "../server.js";
import { after } from "../timers.js";
import { adopt, type Channel, isUrl, listen, listenHttp } from "../transport/open.js";
import type { Transport } from "../transport/transport.js";
import { isHttpUrl } from "./http-client.js";
import { answerHttp } from "./http-handler.js";
import type { ProtocolInput } from "./protocols.js";
import { Responder, type ServeOptions } from "./responder.js";
import type { Handlers } from "./routes.js";
import { ServerSocket } from "./server-socket.js";

interface Endpoint {
  url: string;
  /** The stateful connections, of which HTTP has none. */
  sockets?: ReadonlySet<ServerSocket>;
  close(timeout: number): Promise<unknown>;
}

/**
 * Serves a protocol on an `http://` or `https://` URL or, with Netty framing, on a `tcp://`, `tls://`,
 * `unix://`, `ws://` or `wss://` URL or one channel. A URL without a host means loopback.
 */
export async function serve(
  target: string | URL | Channel,
  protocol: ProtocolInput,
  handlers: Handlers,
  options: ServeOptions = {},
): Promise<Server> {
  const responder = new Responder(protocol, handlers, options);
  const endpoint = await (isHttpUrl(target)
    ? serveHttp(target, responder, options)
    : serveSockets(target, responder, options));
  return {
    url: endpoint.url,
    get connections() {
      return endpoint.sockets?.size ?? 0;
    },
    get activeCalls() {
      return responder.calls.size;
    },
    async close(closeOptions) {
      const timeout = closeTimeout(closeOptions);
      await Promise.all([responder.close(timeout), endpoint.close(timeout)]);
    },
  };
}

async function serveHttp(url: string | URL, responder: Responder, options: ServeOptions): Promise<Endpoint> {
  const listener = await listenHttp(url, options, (request, peer) => answerHttp(responder, request, peer));
  return {
    url: listener.url,
    close: (timeout) => listener.close().finally(after(timeout, () => listener.destroy())),
  };
}

async function serveSockets(
  target: string | URL | Channel,
  responder: Responder,
  options: ServeOptions,
): Promise<Endpoint> {
  const sockets = new Set<ServerSocket>();

  function accept(transport: Transport): void {
    const socket = new ServerSocket(transport, responder);
    sockets.add(socket);
    socket.closed.then(() => sockets.delete(socket));
    socket.start();
    if (responder.closing) socket.close(0);
  }

  const listener = isUrl(target)
    ? await listen(target, options, responder.settings.limits, accept)
    : undefined;
  if (!isUrl(target)) accept(adopt(target));
  return {
    url: listener?.url ?? "",
    sockets,
    close: (timeout) =>
      Promise.all([listener?.close(), ...Array.from(sockets, (socket) => socket.close(timeout))]),
  };
}
