import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, vi } from "vitest";
import { parse } from "../../../js/formats/avro/index.js";
import { resolveLimits } from "../../../js/model/limits.js";
import { FrameReader } from "../../../js/rpc/avro/framing.js";
import { connect, httpHandler, RpcCode, RpcError } from "../../../js/rpc/avro/index.js";
import {
  callBytes,
  framesOf,
  HANDSHAKE_RESPONSE,
  handshake,
  listening,
  md5,
  nettyFrame,
  rawSocket,
  SHOP,
  SHOP_HANDLERS,
  standardFrame,
  startClient,
  startServer,
  word,
} from "../../support/avro-rpc.js";
import { damage, seeded } from "../../support/random.js";

const OWN_TEXT = parse(SHOP).toString();
const textOf = (doc) => JSON.stringify({ ...SHOP, doc });
const PING = callBytes("");
const GET = callBytes("get", Buffer.of(2));
/** No metadata, no error, and the order { id: 1, note: "none" }. */
const ORDER = Buffer.from("\0\0\x02\x08none");

const post = (handler, body, headers) =>
  handler(new Request("http://127.0.0.1/", { method: "POST", body, headers }));

async function shake(handler, ...buffers) {
  const body = Buffer.from(await (await post(handler, standardFrame(...buffers))).arrayBuffer());
  const { value, offset } = HANDSHAKE_RESPONSE.decode(body, 4);
  return { ...value, rest: body.subarray(offset, -4) };
}

describe("frames", () => {
  const buffers = [Buffer.of(1, 2, 3), Buffer.of(4), Buffer.of(5, 6)];

  it.each([
    ["standard", standardFrame(...buffers), 0],
    ["netty", nettyFrame(77, buffers[0], Buffer.alloc(0), ...buffers.slice(1)), 77],
  ])("in %s framing are whole wherever the bytes are cut", (framing, frame, id) => {
    const bytes = Buffer.concat([frame, frame]);
    for (let size = 1; size <= bytes.length; size++) {
      const reader = new FrameReader(framing, resolveLimits());
      const found = [];
      for (let at = 0; at < bytes.length; at += size) {
        reader.push(bytes.subarray(at, at + size));
        for (let next = reader.next(); next; next = reader.next()) found.push(next);
      }
      expect(found).toEqual(Array(2).fill({ id, payload: Uint8Array.of(1, 2, 3, 4, 5, 6) }));
    }
  });
});

describe("the server's handshake", () => {
  it("goes from NONE to BOTH, and runs no call before that", async () => {
    const get = vi.fn(SHOP_HANDLERS.get);
    const handler = httpHandler(SHOP, { get });
    const text = textOf("mine");
    const none = await shake(handler, handshake(text, { sendsText: false }), GET);
    expect(none).toMatchObject({
      match: "NONE",
      serverProtocol: OWN_TEXT,
      serverHash: md5(OWN_TEXT),
      rest: Buffer.alloc(0),
    });
    expect(get).not.toHaveBeenCalled();
    const both = await shake(handler, handshake(text, { serverHash: none.serverHash }), GET);
    expect(both).toMatchObject({ match: "BOTH", serverProtocol: null, serverHash: null, rest: ORDER });
    const client = await shake(handler, handshake(text, { sendsText: false }), GET);
    expect(client).toMatchObject({ match: "CLIENT", serverProtocol: OWN_TEXT, rest: ORDER });
  });

  it("does not let one client define another's hash", async () => {
    const handler = httpHandler(SHOP, SHOP_HANDLERS);
    const honest = textOf("honest");
    expect((await shake(handler, handshake(textOf("other"), { clientHash: md5(honest) }), PING)).match).toBe(
      "CLIENT",
    );
    expect((await shake(handler, handshake(honest, { sendsText: false }), PING)).match).toBe("NONE");
  });

  it.each([
    ["number", 70, "", {}],
    ["size", 5, "x".repeat(3000), { schemaBytes: 10_000 }],
  ])("forgets the protocols used longest ago, by their %s", async (_, count, padding, limits) => {
    const handler = httpHandler(SHOP, SHOP_HANDLERS, { limits });
    const knows = async (doc) =>
      (await shake(handler, handshake(textOf(doc), { sendsText: false }), PING)).match !== "NONE";
    await shake(handler, handshake(textOf("busy")), PING);
    for (let index = 0; index < count; index++) {
      await shake(handler, handshake(textOf(index + padding)), PING);
      expect(await knows("busy")).toBe(true);
    }
    expect([await knows(0 + padding), await knows(count - 1 + padding)]).toEqual([false, true]);
  });
});

describe("the HTTP handler", () => {
  const handler = httpHandler(SHOP, SHOP_HANDLERS, {
    limits: { frameBytes: 4000 },
    origins: ["https://app.test"],
  });
  const good = standardFrame(handshake(OWN_TEXT), GET);

  it.each([
    ["no body", undefined, 400],
    ["a cut body", good.subarray(0, -1), 400],
    ["bytes after the message", Buffer.concat([good, word(0)]), 400],
    ["a protocol that is not valid", standardFrame(handshake("{"), PING), 400],
    ["a huge length", word(2 ** 32 - 1), 413],
    ["too many small buffers", standardFrame(...Array(500).fill(Buffer.alloc(10))), 413],
  ])("refuses %s", async (_, body, status) => {
    expect((await post(handler, body)).status).toBe(status);
  });

  it("takes only POST, and pages only of allowed origins", async () => {
    expect((await handler(new Request("http://127.0.0.1/"))).status).toBe(405);
    expect((await post(handler, good, { origin: "https://other.test" })).status).toBe(403);
    const headers = { origin: "https://app.test" };
    expect((await handler(new Request("http://127.0.0.1/", { method: "OPTIONS", headers }))).status).toBe(
      204,
    );
    const response = await post(handler, good, headers);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      "content-type": "avro/binary",
      "access-control-allow-origin": "https://app.test",
    });
  });

  it("answers damaged requests without throwing", async () => {
    const random = seeded(1);
    const statuses = new Set();
    const request = standardFrame(handshake(OWN_TEXT, { sendsText: false }), GET);
    for (let run = 0; run < 400; run++) statuses.add((await post(handler, damage(random, request))).status);
    expect([...statuses].sort()).toEqual([200, 400, 413]);
  });
});

describe("the server on a socket", () => {
  const opening = nettyFrame(1, handshake(OWN_TEXT), PING);

  it("shakes hands once, echoes ids, and answers no one-way call after that", async () => {
    const log = vi.fn();
    const socket = await rawSocket((await startServer("tcp", { log })).url);
    const frames = framesOf(socket);
    const line = callBytes("log", Buffer.of(0));
    const short = handshake(OWN_TEXT, { sendsText: false });
    for (const byte of Buffer.concat([
      nettyFrame(7, short, line),
      nettyFrame(8, line),
      nettyFrame(2 ** 32 - 1, GET),
    ])) {
      await new Promise((resolve) => socket.write(Buffer.of(byte), resolve));
    }
    await vi.waitFor(() => expect(frames).toHaveLength(2));
    expect(frames).toEqual([
      { id: 7, payload: Buffer.alloc(6) },
      { id: 2 ** 32 - 1, payload: ORDER },
    ]);
    expect(log).toHaveBeenCalledTimes(2);
  });

  it.each([
    ["a huge buffer", Buffer.concat([word(1), word(1), word(2 ** 31)])],
    ["endless buffers", Buffer.concat([word(1), word(2 ** 32 - 1)])],
    ["no handshake", nettyFrame(1, PING)],
    ["an HTTP request", Buffer.from("POST / HTTP/1.1\r\n\r\n")],
    ["a call with no name", Buffer.concat([opening, nettyFrame(2, Buffer.of(0))])],
  ])("drops only the peer that sends %s", async (_, bytes) => {
    const onProtocolError = vi.fn();
    const server = await startServer("tcp", {}, { onProtocolError });
    const client = await startClient(server.url);
    const socket = await rawSocket(server.url);
    socket.resume().write(bytes);
    await new Promise((resolve) => socket.on("close", resolve));
    expect(onProtocolError.mock.calls[0][0].code).toBe(RpcCode.PROTOCOL_ERROR);
    expect((await client.service().get({ id: 1 })).id).toBe(1);
  });

  it("fails only the call whose parameters are cut", async () => {
    const socket = await rawSocket((await startServer("tcp")).url);
    const frames = framesOf(socket);
    socket.write(Buffer.concat([opening, nettyFrame(2, callBytes("get")), nettyFrame(3, GET)]));
    await vi.waitFor(() => expect(frames).toHaveLength(3));
    const payloadOf = (id) => frames.find((frame) => frame.id === id).payload;
    expect(String(payloadOf(2))).toContain("the request of shop.Shop.get is not valid");
    expect(payloadOf(3)).toEqual(ORDER);
  });

  it("drops a peer that stops in the middle of a frame", async () => {
    const server = await startServer("tcp", {}, { idleTimeout: 30 });
    const socket = await rawSocket(server.url);
    socket.resume().write(opening.subarray(0, 20));
    await once(socket, "close");
    await vi.waitFor(() => expect(server.connections).toBe(0));
  });

  it("runs no more calls while the peer does not read, and goes on when it does", async () => {
    const big = new Uint8Array(100_000);
    const echo = vi.fn(() => big);
    const server = await startServer("tcp", { echo }, { limits: { concurrentCalls: 8 } });
    const socket = await rawSocket(server.url);
    const count = 1000;
    socket.write(
      Buffer.concat([opening, ...Array(count).fill(nettyFrame(2, callBytes("echo", Buffer.of(0))))]),
    );
    await vi.waitFor(() => expect(echo).toHaveBeenCalled());
    await sleep(100);
    expect(echo.mock.calls.length).toBeLessThan(count / 2);
    const held = echo.mock.calls.length;
    socket.resume();
    await vi.waitFor(() => expect(echo.mock.calls.length).toBeGreaterThan(held), 10_000);
  });
});

describe("the client with a bad server", () => {
  const BOTH = Buffer.alloc(4);
  const answering = async (answer) => {
    const server = createServer((socket) =>
      socket.on("data", (bytes) => answer(socket, bytes.readUInt32BE(0))),
    );
    return `tcp://127.0.0.1:${await listening(server)}`;
  };
  const reply = (payload) => (socket, id) => socket.write(nettyFrame(id, payload));

  it.each([
    ["says NONE for ever", reply(Buffer.of(4, 0, 0, 0)), RpcCode.PROTOCOL_ERROR],
    ["says CLIENT without its protocol", reply(Buffer.of(2, 0, 0, 0)), RpcCode.PROTOCOL_ERROR],
    ["sends no handshake", reply(Buffer.of(9)), RpcCode.PROTOCOL_ERROR],
    ["sends a huge frame", (socket) => socket.write(Buffer.alloc(12, 0xff)), RpcCode.PROTOCOL_ERROR],
    ["hangs up", (socket) => socket.end(), RpcCode.CONNECTION_LOST],
  ])("does not connect to one that %s", async (_, answer, code) => {
    await expect(connect(await answering(answer), SHOP)).rejects.toMatchObject({ code });
  });

  it("gives up on one that says nothing", async () => {
    await expect(connect(await answering(() => {}), SHOP, { connectTimeout: 200 })).rejects.toThrow(
      "connectTimeout",
    );
  });

  it("stops shaking hands at its signal", async () => {
    const controller = new AbortController();
    const url = await answering(() => controller.abort("enough"));
    await expect(connect(url, SHOP, { signal: controller.signal })).rejects.toBe("enough");
  });

  it("takes Java's empty answer to a ping, and passes over unknown ids", async () => {
    const answers = [BOTH, Buffer.alloc(0), ORDER];
    const url = await answering((socket, id) =>
      socket.write(Buffer.concat([nettyFrame(999, ORDER), nettyFrame(id, answers.shift())])),
    );
    const client = await startClient(url);
    await client.ping();
    expect(await client.service().get({ id: 1 })).toEqual({ id: 1, note: "none" });
  });

  it.each([
    ["a status other than 200", () => new Response("no", { status: 503 }), "HTTP status 503"],
    ["a page", () => new Response("<html>", { headers: { "content-type": "text/html" } }), "text/html"],
    ["a huge length", () => new Response(word(2 ** 31)), "limits.frameBytes"],
    [
      "a cut value",
      () => new Response(standardFrame(BOTH, ORDER.subarray(0, 5))),
      "the response of shop.Shop.get",
    ],
    ["an unknown error", () => new Response(standardFrame(BOTH, Buffer.of(0, 1, 8))), "has no error 4"],
    ["a failure of the network", () => Promise.reject(new Error("reset")), "reset"],
  ])("fails the call, without a retry, at %s", async (_, answer, message) => {
    const fetch = vi.fn(answer);
    const client = await connect("http://127.0.0.1/", SHOP, { fetch });
    const error = await client
      .service()
      .get({ id: 1 })
      .catch((reason) => reason);
    expect(error).toBeInstanceOf(RpcError);
    expect(error.message).toContain(message);
    expect(fetch).toHaveBeenCalledOnce();
  });
});
