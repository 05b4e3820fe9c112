import { usageError } from "../../model/errors.js";
import { type Address, formatAddress } from "../../rpc/transport/address.js";
import type { Net } from "../../rpc/transport/net.js";
import { WebSocketTransport, whenOpen } from "../../rpc/transport/web-socket.js";

/** Nothing here runs right after the last microtask, and a timer would add milliseconds to every call. */
const MICROTASK_TURNS = 32;

async function cannotListen({ scheme }: Address): Promise<never> {
  throw usageError(`this runtime cannot listen on ${scheme}://; answer its requests from a fetch handler`);
}

/** Browsers and workers. */
export const net: Net = {
  async dial(address, { tls, headers, signal }) {
    const { scheme } = address;
    if (scheme !== "ws" && scheme !== "wss") {
      throw usageError(`this runtime cannot open ${scheme}://; use ws://, wss:// or a pair of streams`);
    }
    if (tls || headers) throw usageError("this runtime's WebSocket takes neither tls nor headers");
    const socket = new WebSocket(formatAddress(address));
    const transport = new WebSocketTransport(socket, {
      transport: scheme,
      address: address.host,
      port: address.port,
    });
    signal.addEventListener("abort", () => transport.destroy());
    await whenOpen(socket);
    return transport;
  },
  listen: cannotListen,
  listenHttp: cannotListen,
  async endOfTick(action) {
    for (let turn = 0; turn < MICROTASK_TURNS; turn++) await undefined;
    action();
  },
  nextTurn: (action) => void setTimeout(action, 0),
};
