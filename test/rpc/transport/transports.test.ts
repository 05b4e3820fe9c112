import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { connect as connectSocket, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { connect, RpcCode, serve } from "../../../js/rpc/arf/index.js";
import { listenHttp } from "../../../js/rpc/transport/open.js";
import { createAuthority } from "../../support/certificates.js";
import { frame, invoke } from "../arf/raw-peer.js";
import {
  collect,
  deferred,
  failureOf,
  hanging,
  schema,
  startClient,
  startServer,
  until,
} from "../arf/support.js";

const folder = mkdtempSync(join(tmpdir(), "varlane é "));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const { ca, issue } = createAuthority();
const identity = issue("127.0.0.1");

async function overUrl(url, handlers, serverOptions, clientOptions) {
  const server = await startServer(handlers, serverOptions, url);
  return { server, client: await startClient(server.url, clientOptions) };
}

async function overStreams(make, handlers) {
  const [up, down] = [make(), make()];
  const server = await startServer(handlers, {}, { readable: up.readable, writable: down.writable });
  return { server, client: await startClient({ readable: down.readable, writable: up.writable }) };
}

const passThrough = (stream = new PassThrough()) => ({ readable: stream, writable: stream });

const TRANSPORTS = {
  tcp: (handlers) => overUrl("tcp://127.0.0.1:0", handlers),
  tls: (handlers) => overUrl("tls://127.0.0.1:0", handlers, { tls: identity }, { tls: { ca } }),
  unix: (handlers) => overUrl(`unix://${join(folder, "rpc.sock")}`, handlers),
  ws: (handlers) => overUrl("ws://127.0.0.1:0/rpc", handlers),
  wss: (handlers) => overUrl("wss://127.0.0.1:0", handlers, { tls: identity }, { tls: { ca } }),
  "web streams": (handlers) => overStreams(() => new TransformStream(), handlers),
  "Node streams": (handlers) => overStreams(passThrough, handlers),
};

describe.each(Object.entries(TRANSPORTS))("%s", (_, start) => {
  it("carries calls, long streams and large values, and closes in good order", async () => {
    const { server, client } = await start({
      Echo: (blob) => blob,
      async *NNYY(input) {
        yield* input;
      },
    });
    const values = Array.from({ length: 10_000 }, (_, v) => ({ v }));
    const data = new Uint8Array(3_000_000).fill(7);
    const calls = Promise.all([collect(client.forms.NNYY(values)), client.forms.Echo({ data })]);
    await client.close({ timeout: Infinity });
    const [streamed, echoed] = await calls;
    expect(streamed.map(({ v }) => v).join()).toBe(values.map(({ v }) => v).join());
    expect([Buffer.compare(echoed.data, data), await client.closed]).toEqual([0, undefined]);
    await until(() => server.connections === 0);
  });

  it("delivers the last answer of a server that closes", async () => {
    const gate = deferred();
    const { server, client } = await start({ Fetch: () => gate });
    const call = client.forms.Fetch({ v: 1 });
    await until(() => server.activeCalls === 1);
    const closing = server.close();
    gate.resolve({ data: new Uint8Array(12_000_000) });
    expect((await call).data.length).toBe(12_000_000);
    await closing;
  });

  it.each(["server", "client"])("tells both sides when the %s drops the connection", async (side) => {
    const { handler, signals } = hanging();
    const pair = await start({ NNNN: handler });
    const failure = failureOf(pair.client.forms.NNNN());
    await until(() => signals.length === 1);
    await pair[side].close({ timeout: 0 });
    expect((await failure).code).toBe(RpcCode.CONNECTION_LOST);
    await until(() => signals[0].aborted && pair.server.connections === 0);
  });
});

it("fails a call at once when the stream that it is written to was destroyed", async () => {
  const writable = new PassThrough();
  const { forms } = await startClient({ readable: new PassThrough(), writable });
  writable.destroy();
  expect((await failureOf(forms.NNNN())).code).toBe(RpcCode.CONNECTION_LOST);
});

describe("addresses", () => {
  it.each(["tcp://:0", "ws://:0"])("mean loopback when, like %s, they have no host", async (url) => {
    expect((await startServer({}, {}, url)).url).toMatch(/^\w+:\/\/127\.0\.0\.1:[1-9]\d*$/);
  });

  it.each([
    ["127.0.0.1:0", {}, /starts with one of tcp:/],
    ["tcp://127.0.0.1", {}, /tcp:\/\/host:port/],
    ["tcp://127.0.0.1:65536", {}, /tcp:\/\/host:port/],
    ["unix://", {}, /unix:\/\/\/path/],
    ["tls://127.0.0.1:0", {}, /needs the options tls.cert and tls.key/],
    ["tcp://127.0.0.1:0", { tls: identity }, /does not encrypt/],
    ["ws://127.0.0.1:0", { origins: "https://app.example" }, /origins must be a list/],
    [`unix://${join(folder, "x".repeat(120))}`, {}, /too long/],
  ])("are checked: %s", async (url, options, message) => {
    expect((await failureOf(serve(url, schema, {}, options))).message).toMatch(message);
  });

  it("give a clear error when taken, and when nothing listens", async () => {
    const path = join(folder, "once.sock");
    const server = await startServer({}, {}, `unix://${path}`);
    const refusal = (verb) => ({
      code: 1008,
      message: expect.stringContaining(`could not ${verb} ${server.url}`),
    });
    expect(await failureOf(serve(server.url, schema, {}))).toMatchObject(refusal("listen on"));
    await server.close();
    expect(existsSync(path)).toBe(false);
    expect(await failureOf(connect(server.url, schema))).toMatchObject(refusal("connect to"));
  });

  it.each(["tls", "ws"])("are given up on when a %s server says nothing", async (scheme) => {
    const silent = createServer((socket) => socket.resume().on("error", () => {})).listen(0, "127.0.0.1");
    await once(silent, "listening");
    const url = `${scheme}://127.0.0.1:${silent.address().port}`;
    expect((await failureOf(connect(url, schema, { connectTimeout: 50 }))).message).toMatch(
      /raise connectTimeout/,
    );
    expect((await failureOf(connect(url, schema, { signal: AbortSignal.timeout(50) }))).name).toBe(
      "TimeoutError",
    );
    await new Promise((resolve) => silent.close(resolve));
  });
});

describe.each(["tls", "wss"])("%s://", (scheme) => {
  const url = `${scheme}://127.0.0.1:0`;

  it("verifies the server and its name by default", async () => {
    const server = await startServer({}, { tls: issue("orders.example") }, url);
    expect(await failureOf(connect(server.url, schema))).toMatchObject({
      code: 1008,
      cause: { code: "UNABLE_TO_VERIFY_LEAF_SIGNATURE" },
    });
    expect((await failureOf(connect(server.url, schema, { tls: { ca } }))).cause.code).toBe(
      "ERR_TLS_CERT_ALTNAME_INVALID",
    );
    const client = await startClient(server.url, { tls: { ca, servername: "orders.example" } });
    expect(client.peer.certificate.subject.CN).toBe("orders.example");
    const careless = await startClient(server.url, { tls: { rejectUnauthorized: false } });
    expect(careless.peer.certificate).toBeUndefined();
  });

  it("requires a client certificate from the server's authority, and shows it to the handler", async () => {
    const names = [];
    const NNNN = ({ peer }) => void names.push(peer.certificate.subject.CN);
    const server = await startServer({ NNNN }, { tls: { ...identity, ca } }, url);
    const call = async (own) => (await startClient(server.url, { tls: { ca, ...own } })).forms.NNNN();
    expect((await failureOf(call({}))).name).toBe("RpcError");
    expect((await failureOf(call(createAuthority("Other").issue("billing")))).name).toBe("RpcError");
    await call(issue("billing"));
    expect(names).toEqual(["billing"]);
  });

  it("drops a peer whose handshake times out", async () => {
    const server = await startServer({}, { tls: { ...identity, handshakeTimeout: 20 } }, url);
    const socket = connectSocket(new URL(server.url).port, "127.0.0.1").resume();
    await until(() => socket.destroyed);
  });

  it("closes while a handshake has not finished", async () => {
    const server = await startServer({}, { tls: identity }, url);
    const socket = connectSocket(new URL(server.url).port, "127.0.0.1")
      .on("error", () => {})
      .resume();
    await (await startClient(server.url, { tls: { ca } })).close();
    await Promise.all([server.close(), once(socket, "close")]);
    expect(server.connections).toBe(0);
  });
});

describe("a WebSocket server", () => {
  async function statusFor(headers, options, path = "/rpc") {
    const { url } = await startServer({}, options, "ws://127.0.0.1:0/rpc");
    const failure = await startClient(url.replace("/rpc", path), { headers: headers(new URL(url)) }).catch(
      (error) => error,
    );
    return failure instanceof Error ? Number(failure.message.slice(-3)) : 101;
  }
  const foreign = () => ({ origin: "https://app.example" });

  it.each([
    ["no origin", () => ({}), undefined, 101],
    ["its own origin", ({ host }) => ({ origin: `http://${host}` }), undefined, 101],
    ["a foreign origin", foreign, undefined, 403],
    ["another port of its host", () => ({ origin: "http://127.0.0.1:1" }), undefined, 403],
    ["the null origin", () => ({ origin: "null" }), ["file:///app"], 403],
    [
      "a name that was rebound to it",
      () => ({ origin: "http://app.example", host: "app.example" }),
      undefined,
      403,
    ],
    ["a listed origin", foreign, ["https://app.example/"], 101],
    [
      "a longer name than a listed one",
      () => ({ origin: "https://app.example.test" }),
      ["https://app.example"],
      403,
    ],
    ["any origin when told to", foreign, "*", 101],
    ["an origin that a function allows", foreign, (origin) => origin.endsWith(".example"), 101],
  ])("answers %s", async (_, headers, origins, status) => {
    expect(await statusFor(headers, { origins })).toBe(status);
  });

  it("serves only its path, with any query", async () => {
    expect([
      await statusFor(() => ({}), {}, "/other"),
      await statusFor(() => ({}), {}, "/rpc?token=1"),
    ]).toEqual([404, 101]);
  });

  it("shows the request's headers to the handler", async () => {
    const NYNN = ({ peer }) => ({ v: Number(peer.headers.get("x-user")) });
    const { client } = await overUrl("ws://:0", { NYNN }, {}, { headers: { "X-User": "7" } });
    expect(await client.forms.NYNN()).toEqual({ v: 7 });
  });

  it("drops a peer whose message is far larger than a frame may be", async () => {
    const server = await startServer({}, { limits: { frameBytes: 100 } }, "ws://:0");
    const socket = new WebSocket(server.url).on("error", () => {});
    await once(socket, "open");
    socket.send(Buffer.concat(Array(100_000).fill(frame("CANCEL", 1))));
    await until(() => socket.readyState === WebSocket.CLOSED);
  });

  it("joins frames across messages, and drops a peer that sends text", async () => {
    const socket = new WebSocket((await startServer({ NNNN() {} }, {}, "ws://:0")).url);
    await once(socket, "open");
    for (const byte of invoke(1, "NNNN")) socket.send(Buffer.of(byte));
    expect((await once(socket, "message"))[0]).toEqual(
      Buffer.concat([frame("CONTINUE", 1), frame("RESPONSE", 1, [0])]),
    );
    socket.send("hello");
    await once(socket, "close");
  });
});

describe("a fetch-style handler over HTTP", () => {
  async function start(handler) {
    const listener = await listenHttp("http://:0/rpc", {}, handler);
    onTestFinished(() => Promise.all([listener.close(), listener.destroy()]));
    return listener;
  }

  it("gets the request and the peer, and its response is sent", async () => {
    const { url } = await start(async (request, { address }) => {
      const text = `${request.method} ${request.url} ${request.headers.get("x-a")} ${await request.text()}`;
      return new Response(text, { status: 201, headers: { "x-from": address } });
    });
    const response = await fetch(`${url}?q`, { method: "POST", body: "hi", headers: { "x-a": "1" } });
    expect([response.status, response.headers.get("x-from"), await response.text()]).toEqual([
      201,
      "127.0.0.1",
      `POST ${url}?q 1 hi`,
    ]);
  });

  it("answers 500 when it throws, and 403 to a foreign page", async () => {
    const { url } = await start(() => Promise.reject(new Error("secret")));
    const failed = await fetch(url);
    expect([failed.status, await failed.text()]).toEqual([500, ""]);
    expect((await fetch(url, { method: "POST", headers: { origin: "https://app.example" } })).status).toBe(
      403,
    );
  });

  it("sees its signal fire when the client leaves", async () => {
    const signals = [];
    const { url } = await start(({ signal }) => new Promise(() => signals.push(signal)));
    const controller = new AbortController();
    const failure = failureOf(fetch(url, { signal: controller.signal }));
    await until(() => signals.length === 1);
    controller.abort();
    await failure;
    await until(() => signals[0].aborted);
  });
});
