import { once } from "node:events";
import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import { type ClientOptions, WebSocket, WebSocketServer } from "ws";
import { type Address, formatAddress } from "../../rpc/transport/address.js";
import type { DialOptions, Listener, ListenOptions, Peer, Transport } from "../../rpc/transport/transport.js";
import { WebSocketTransport } from "../../rpc/transport/web-socket.js";
import { createHttpServer, httpPeer, refusal } from "./net-http.js";
import { BoundServer, clientTls, peerOf, tune } from "./net-socket.js";

export async function dialWebSocket(
  address: Address,
  options: DialOptions,
  maxPayload: number,
): Promise<Transport> {
  const { headers, signal } = options;
  const tls = address.secure ? (clientTls(address, options) as ClientOptions) : {};
  const socket = new WebSocket(formatAddress(address), {
    ...tls,
    headers,
    maxPayload,
    perMessageDeflate: false,
  });
  let peer: Peer = { transport: address.scheme };
  socket.on("error", () => {});
  socket.on("upgrade", (response) => {
    // Bun has its own WebSocket under this package's name, with no socket to show.
    if (!response.socket) return;
    tune(response.socket);
    peer = peerOf(response.socket, address);
  });
  try {
    await once(socket, "open", { signal });
  } catch (error) {
    socket.terminate();
    throw error;
  }
  return new WebSocketTransport(socket, peer);
}

export async function listenWebSocket(
  address: Address,
  options: ListenOptions,
  maxPayload: number,
  accept: (transport: Transport) => void,
): Promise<Listener> {
  const upgrader = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload });
  const server = await createHttpServer(address, options, (_, response) => {
    response.writeHead(426, { upgrade: "websocket", connection: "close" }).end();
  });
  const bound = new BoundServer(server);
  server.on("upgrade", (request, socket: Socket, head) => {
    socket.on("error", () => {});
    const status = refusal(request, address, options);
    if (status) {
      const answer = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`;
      socket.end(answer, () => socket.destroy());
      return;
    }
    upgrader.handleUpgrade(request, socket, head, (webSocket) => {
      bound.keep(socket);
      tune(socket);
      accept(new WebSocketTransport(webSocket, httpPeer(request, address)));
    });
  });
  return bound.bind(address);
}
