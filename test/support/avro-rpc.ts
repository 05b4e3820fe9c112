import { createHash } from "node:crypto";
import { once } from "node:events";
import { connect as connectSocket } from "node:net";
import avsc from "avsc";
import { onTestFinished } from "vitest";
import { connect, DeclaredError, serve } from "../../js/rpc/avro/index.js";

export const SHOP = {
  protocol: "Shop",
  namespace: "shop",
  types: [
    {
      type: "record",
      name: "Order",
      fields: [
        { name: "id", type: "long" },
        { name: "note", type: "string" },
      ],
    },
    { type: "error", name: "NotFound", fields: [{ name: "message", type: "string" }] },
  ],
  messages: {
    get: { request: [{ name: "id", type: "long" }], response: "Order", errors: ["NotFound"] },
    echo: { request: [{ name: "data", type: "bytes" }], response: "bytes" },
    wait: { request: [], response: "null" },
    log: { request: [{ name: "line", type: "string" }], response: "null", "one-way": true },
  },
};

/** A later version: `get` has one more parameter, and an order one more field. */
export const SHOP_V2 = structuredClone(SHOP);
SHOP_V2.types[0].fields.unshift({ name: "paid", type: "boolean", default: false });
SHOP_V2.messages.get.request.push({ name: "locale", type: "string", default: "en" });

export const SHOP_HANDLERS = {
  get({ id, locale }) {
    if (id < 0) throw new DeclaredError("NotFound", { message: `no order ${id}` });
    return { id, note: locale ?? "none", paid: true };
  },
  echo: ({ data }) => data,
};

/** A server on loopback that ends with the test. */
export async function startServer(scheme, handlers = {}, options = {}, protocol = SHOP) {
  const server = await serve(`${scheme}://127.0.0.1:0`, protocol, { ...SHOP_HANDLERS, ...handlers }, options);
  onTestFinished(() => server.close({ timeout: 0 }));
  return server;
}

export async function startClient(target, options = {}, protocol = SHOP) {
  const client = await connect(target, protocol, options);
  onTestFinished(() => client.close({ timeout: 0 }));
  return client;
}

/** Listens on loopback with one of Node's servers until the test ends, and returns the port. */
export async function listening(server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

// The wire format, written with avsc rather than with the code under test.

const record = (fields) =>
  avsc.Type.forSchema({
    type: "record",
    name: "R",
    fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
  });
const MD5 = { type: "fixed", name: "MD5", size: 16 };
const META = { type: "map", values: "bytes" };

const HANDSHAKE_REQUEST = record({
  clientHash: MD5,
  clientProtocol: ["null", "string"],
  serverHash: "MD5",
  meta: ["null", META],
});
export const HANDSHAKE_RESPONSE = record({
  match: { type: "enum", name: "Match", symbols: ["BOTH", "CLIENT", "NONE"] },
  serverProtocol: ["null", "string"],
  serverHash: ["null", MD5],
  meta: ["null", META],
});

export const md5 = (text) => createHash("md5").update(text).digest();

export function handshake(text, { sendsText = true, clientHash = md5(text), serverHash = clientHash } = {}) {
  return HANDSHAKE_REQUEST.toBuffer({
    clientHash,
    clientProtocol: sendsText ? text : null,
    serverHash,
    meta: null,
  });
}

export function callBytes(name, ...parameters) {
  return Buffer.concat([Buffer.of(0, name.length * 2), Buffer.from(name), ...parameters]);
}

export function word(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

const sized = (buffers) => buffers.flatMap((buffer) => [word(buffer.length), buffer]);
export const nettyFrame = (id, ...buffers) =>
  Buffer.concat([word(id), word(buffers.length), ...sized(buffers)]);
export const standardFrame = (...buffers) => Buffer.concat([...sized(buffers), word(0)]);

export async function rawSocket(url) {
  const socket = connectSocket(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket.setNoDelay(), "connect");
  return socket;
}

/** Gathers a socket's Netty frames, each of one buffer. */
export function framesOf(socket) {
  const frames = [];
  let waiting = Buffer.alloc(0);
  socket.on("data", (bytes) => {
    waiting = Buffer.concat([waiting, bytes]);
    while (waiting.length >= 12 && waiting.length >= 12 + waiting.readUInt32BE(8)) {
      const end = 12 + waiting.readUInt32BE(8);
      frames.push({ id: waiting.readUInt32BE(0), payload: waiting.subarray(12, end) });
      waiting = waiting.subarray(end);
    }
  });
  return frames;
}
