import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
} from "node:http";
import { pipeline } from "node:stream/promises";
import { type Address, formatAddress } from "../../rpc/transport/address.js";
import { allowsOrigin, trustedUrl } from "../../rpc/transport/origin.js";
import type { FetchHandler, HttpListener, ListenOptions, Peer } from "../../rpc/transport/transport.js";
import { BoundServer, peerOf, serverTls } from "./net-socket.js";

export async function createHttpServer(
  { secure }: Address,
  options: ListenOptions,
  listener: RequestListener,
): Promise<Server> {
  return secure
    ? (await import("node:https")).createServer(serverTls(options), listener)
    : createServer(listener);
}

/** The status with which to refuse a request, if it is for another path or from a foreign page. */
export function refusal(
  request: IncomingMessage,
  address: Address,
  options: ListenOptions,
): number | undefined {
  const [path] = address.path.split("?");
  if (path.length > 1 && request.url?.split("?")[0] !== path) return 404;
  const { host, origin = request.headers["sec-websocket-origin"] as string | undefined } = request.headers;
  return allowsOrigin(origin, trustedUrl(address.secure, host, address.host), options.origins)
    ? undefined
    : 403;
}

export function httpPeer(request: IncomingMessage, address: Address): Peer {
  const headers = new Headers();
  const raw = request.rawHeaders;
  for (let at = 0; at < raw.length; at += 2) headers.append(raw[at], raw[at + 1]);
  return { ...peerOf(request.socket, address), headers };
}

/** Leaving it unread keeps the socket, so that a refusal can still be sent. */
function bodyOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  const chunks = incoming.iterator({ destroyOnReturn: false });
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    },
    { highWaterMark: 0 },
  );
}

function toRequest(
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  address: Address,
  peer: Peer,
): Request {
  const { method = "GET", url: path = "/" } = incoming;
  const lost = new AbortController();
  outgoing.on("close", () => outgoing.writableFinished || lost.abort());
  const body = method === "GET" || method === "HEAD" ? null : bodyOf(incoming);
  const url = formatAddress({ ...address, port: incoming.socket.localPort ?? address.port, path });
  const init = { method, headers: peer.headers, body, duplex: "half", signal: lost.signal };
  const request = new Request(url, init);
  // A request's own signal follows the given one only for as long as the request is not collected.
  return Object.defineProperty(request, "signal", { value: lost.signal });
}

export async function listenHttp(
  address: Address,
  options: ListenOptions,
  handler: FetchHandler,
): Promise<HttpListener> {
  let closing = false;

  async function answer(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    bound.keep(incoming.socket);
    const status = refusal(incoming, address, options);
    const peer = httpPeer(incoming, address);
    const response = status
      ? new Response(null, { status })
      : await handler(toRequest(incoming, outgoing, address, peer), peer);
    if (closing || !incoming.complete) outgoing.setHeader("connection", "close");
    for (const [name, value] of response.headers) outgoing.appendHeader(name, value);
    outgoing.statusCode = response.status;
    if (response.body) await pipeline(response.body, outgoing);
    else outgoing.end();
    if (closing) server.closeIdleConnections();
  }

  const server = await createHttpServer(address, options, (incoming, outgoing) => {
    answer(incoming, outgoing).catch(() => {
      if (outgoing.headersSent) outgoing.destroy();
      else outgoing.writeHead(500, { connection: "close", "content-length": 0 }).end();
    });
  });
  const bound = await new BoundServer(server).bind(address);
  return {
    url: bound.url,
    close() {
      closing = true;
      return bound.close();
    },
    destroy: () => server.closeAllConnections(),
  };
}
