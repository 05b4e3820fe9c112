import type { Address } from "../../rpc/transport/address.js";
import type { Net } from "../../rpc/transport/net.js";

const isWebSocket = ({ scheme }: Address): boolean => scheme === "ws" || scheme === "wss";

/** Node, Deno and Bun. Each kind of transport is loaded when it is first used. */
export const net: Net = {
  async dial(address, options, messageBytes) {
    if (!isWebSocket(address)) return (await import("./net-socket.js")).dialSocket(address, options);
    return (await import("./net-web-socket.js")).dialWebSocket(address, options, messageBytes);
  },
  async listen(address, options, messageBytes, accept) {
    if (!isWebSocket(address))
      return (await import("./net-socket.js")).listenSocket(address, options, accept);
    return (await import("./net-web-socket.js")).listenWebSocket(address, options, messageBytes, accept);
  },
  listenHttp: async (address, options, handler) =>
    (await import("./net-http.js")).listenHttp(address, options, handler),
  // A tick that is queued from inside a microtask runs only when no microtask is left.
  endOfTick: (action) => void Promise.resolve().then(() => process.nextTick(action)),
  nextTurn: (action) => void setImmediate(action),
};
