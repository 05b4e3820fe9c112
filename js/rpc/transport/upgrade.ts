import { usageError } from "../../model/errors.js";
import type { Peer, Transport } from "./transport.js";
import { type WebSocketLike, WebSocketTransport } from "./web-socket.js";

interface Host {
  WebSocketPair?: new () => Record<0 | 1, WebSocketLike & { accept(): void }>;
  Deno?: { upgradeWebSocket(request: Request): { socket: WebSocketLike; response: Response } };
}

/** Accepts a request for a WebSocket inside a `fetch` handler, which must return the response. */
export function acceptUpgrade(request: Request): { transport: Transport; response: Response } {
  const { WebSocketPair, Deno } = globalThis as Host;
  const peer: Peer = {
    transport: request.url.startsWith("https:") ? "wss" : "ws",
    headers: new Headers(request.headers),
  };
  if (WebSocketPair) {
    const { 0: webSocket, 1: socket } = new WebSocketPair();
    socket.accept();
    const response = new Response(null, { status: 101, webSocket } as ResponseInit);
    return { transport: new WebSocketTransport(socket, peer), response };
  }
  if (!Deno)
    throw usageError('this runtime has no WebSockets in fetch handlers; use serve("ws://…") instead');
  const { socket, response } = Deno.upgradeWebSocket(request);
  return { transport: new WebSocketTransport(socket, peer), response };
}
