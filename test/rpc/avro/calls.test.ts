import { once } from "node:events";
import { describe, expect, it, vi } from "vitest";
import { EncodeError, LimitError } from "../../../js/index.js";
import { connect, DeclaredError, httpHandler, RpcCode, RpcError, serve } from "../../../js/rpc/avro/index.js";
import { SHOP, SHOP_HANDLERS, SHOP_V2, startClient, startServer } from "../../support/avro-rpc.js";

const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );
const text = (bytes) => new TextDecoder().decode(bytes);

describe.each(["http", "tcp", "ws"])("Avro calls over %s", (scheme) => {
  async function pair(handlers, serverOptions, clientOptions, [served, called] = [SHOP, SHOP]) {
    const server = await startServer(scheme, handlers, serverOptions, served);
    const client = await startClient(server.url, clientOptions, called);
    return { server, client, shop: client.service() };
  }

  /** A handler that never answers, and the signals that it was given. */
  function hanging() {
    const signals = [];
    const wait = (_, { signal }) => {
      signals.push(signal);
      return new Promise(() => {});
    };
    return { signals, wait };
  }

  it("keep longs exact, and answer pings", async () => {
    const { client, shop } = await pair();
    expect(await shop.get({ id: 2n ** 63n - 1n })).toEqual({ id: 2n ** 63n - 1n, note: "none" });
    await expect(client.ping()).resolves.toBeUndefined();
  });

  it("match many answers to their calls, in whatever order they come", async () => {
    const get = ({ id }) => new Promise((resolve) => setTimeout(resolve, (id * 7) % 20, { id, note: "" }));
    const { shop, client, server } = await pair({ get }, { limits: { concurrentCalls: 8 } });
    const ids = Array.from({ length: 40 }, (_, id) => id);
    expect((await Promise.all(ids.map((id) => shop.get({ id })))).map(({ id }) => id)).toEqual(ids);
    expect([client.activeCalls, server.activeCalls]).toEqual([0, 0]);
  });

  it("carry values of megabytes", async () => {
    const data = new Uint8Array(3_000_000).map((_, index) => index * 31);
    expect(Buffer.compare(await (await pair()).shop.echo({ data }), data)).toBe(0);
  });

  it("reject with a declared error", async () => {
    const error = await failure((await pair()).shop.get({ id: -1 }));
    expect(error).toBeInstanceOf(DeclaredError);
    expect(error).toBeInstanceOf(RpcError);
    expect(error).toMatchObject({ type: "shop.NotFound", value: { message: "no order -1" } });
  });

  it("carry an RpcError's code, message and details", async () => {
    const details = Uint8Array.of(1, 2);
    const { shop } = await pair({ wait: () => Promise.reject(new RpcError(403, "not yours", details)) });
    expect(await failure(shop.wait())).toMatchObject({ code: 403, message: "not yours", details });
  });

  it.each([
    ["throws", () => Promise.reject(new Error("secret"))],
    ["returns a wrong value", () => ({ id: "secret" })],
    ["throws an error that is not declared", () => Promise.reject(new DeclaredError("secret", {}))],
    ["returns too much", () => ({ id: 1, note: "secret".repeat(1000) })],
  ])("keep the cause on the server when a handler %s", async (_, get) => {
    const onError = vi.fn();
    const { shop } = await pair({ get }, { onError, limits: { frameBytes: 2000 } });
    expect(await failure(shop.get({ id: 1 }))).toMatchObject({
      code: RpcCode.UNKNOWN,
      message: "the server failed to handle the call",
    });
    expect(onError).toHaveBeenCalledOnce();
    expect(await shop.echo({ data: Uint8Array.of(1) })).toEqual(Uint8Array.of(1));
  });

  it("refuse a wrong or oversized request before sending it", async () => {
    const { shop } = await pair({}, {}, { limits: { frameBytes: 2000 } });
    const wrong = await failure(shop.get({ id: "1" }));
    expect(wrong).toBeInstanceOf(EncodeError);
    expect(wrong.path).toBe("id");
    expect(await failure(shop.echo({ data: new Uint8Array(3000) }))).toBeInstanceOf(LimitError);
  });

  it("fail for a message that is not served", async () => {
    expect((await failure((await pair()).shop.wait())).code).toBe(RpcCode.UNKNOWN_METHOD);
  });

  it("run one-way messages in order, even if the client leaves at once", async () => {
    const lines = [];
    const log = async ({ line }) => lines.push(line) && new Promise((resolve) => setTimeout(resolve, 1));
    const { shop, client } = await pair({ log }, { limits: { concurrentCalls: 2 } });
    for (const line of "abcdefgh") expect(await shop.log({ line })).toBeNull();
    await client.close();
    await vi.waitFor(() => expect(lines.join("")).toBe("abcdefgh"));
  });

  it("carry metadata both ways", async () => {
    const wait = (_, { metadata, responseMetadata }) => {
      responseMetadata.seen = `${text(metadata.token)}!`;
      throw new RpcError(7, "no");
    };
    const onMetadata = vi.fn();
    await failure((await pair({ wait })).shop.wait({}, { metadata: { token: "é" }, onMetadata }));
    expect(onMetadata.mock.calls).toEqual([[{ seen: new TextEncoder().encode("é!") }]]);
  });

  it("resolve between versions of the protocol, both ways", async () => {
    expect(await (await pair({}, {}, {}, [SHOP_V2, SHOP])).shop.get({ id: 1 })).toEqual({
      id: 1,
      note: "en",
    });
    const { shop } = await pair({}, {}, {}, [SHOP, SHOP_V2]);
    expect(await shop.get({ id: 1, locale: "fr" })).toEqual({ paid: false, id: 1, note: "none" });
    expect((await failure(shop.get({ id: -1 }))).type).toBe("shop.NotFound");
  });

  it("fail only the message that does not resolve", async () => {
    const changed = structuredClone(SHOP);
    changed.messages.get.request[0].type = "string";
    const { shop } = await pair({}, {}, {}, [SHOP, changed]);
    const error = await failure(shop.get({ id: "1" }));
    expect(error.code).toBe(RpcCode.INVALID_VALUE);
    expect(error.message).toContain("id: the writer's string cannot be read as long");
    expect(await shop.echo({ data: Uint8Array.of(1) })).toEqual(Uint8Array.of(1));
  });

  it("deliver an error that only the server declares", async () => {
    const older = structuredClone(SHOP);
    older.messages.get.errors = [];
    const error = await failure((await pair({}, {}, {}, [SHOP, older])).shop.get({ id: -2 }));
    expect(error.value).toEqual({ message: "no order -2" });
  });

  it("pass through intercept, which may refuse them", async () => {
    const seen = [];
    const intercept = (call, next) => {
      seen.push([call.method, call.inputs, call.peer.transport]);
      if (call.inputs[0].id === 13) throw new RpcError(401, "who are you?");
      return next();
    };
    const { shop } = await pair({}, { intercept });
    expect((await shop.get({ id: 1 })).id).toBe(1);
    expect((await failure(shop.get({ id: 13 }))).code).toBe(401);
    expect(seen[0]).toEqual(["shop.Shop.get", [{ id: 1 }], scheme]);
  });

  it("end at a signal, a timeout or a deadline, and leave the client usable", async () => {
    const { shop, client } = await pair({ wait: hanging().wait });
    const controller = new AbortController();
    const aborted = failure(shop.wait({}, { signal: controller.signal }));
    controller.abort("enough");
    expect(await aborted).toBe("enough");
    expect((await failure(shop.wait({}, { timeout: 10 }))).code).toBe(RpcCode.DEADLINE_EXCEEDED);
    expect((await failure(shop.wait({}, { deadline: new Date(0) }))).code).toBe(RpcCode.DEADLINE_EXCEEDED);
    expect(client.activeCalls).toBe(0);
    expect((await shop.get({ id: 1 })).id).toBe(1);
  });

  it("abort a handler that passes the server's idleTimeout", async () => {
    const { wait, signals } = hanging();
    expect((await failure((await pair({ wait }, { idleTimeout: 50 })).shop.wait())).code).toBe(RpcCode.IDLE);
    expect(signals[0].aborted).toBe(true);
  });

  it("abort their handlers when the client drops", async () => {
    const { wait, signals } = hanging();
    const { shop, client, server } = await pair({ wait });
    const lost = failure(shop.wait());
    await vi.waitFor(() => expect(signals).toHaveLength(1));
    await Promise.all([once(signals[0], "abort"), client.close({ timeout: 0 })]);
    expect((await lost).code).toBe(RpcCode.CONNECTION_LOST);
    expect((await failure(shop.wait())).code).toBe(RpcCode.CLOSED);
    await vi.waitFor(() => expect([server.activeCalls, server.connections]).toEqual([0, 0]));
  });

  it("finish when the server closes gracefully", async () => {
    const finishing = {};
    const { shop, server } = await pair({
      wait: () => new Promise((resolve) => Object.assign(finishing, { resolve })),
    });
    const answer = shop.wait();
    await vi.waitFor(() => expect(finishing.resolve).toBeDefined());
    const closing = server.close();
    finishing.resolve();
    expect(await answer).toBeNull();
    await closing;
    expect([RpcCode.CONNECTION_LOST, RpcCode.CONNECTION_FAILED]).toContain((await failure(shop.wait())).code);
  });

  it("fail promptly when the server closes at once", async () => {
    const { wait, signals } = hanging();
    const { shop, server } = await pair({ wait });
    const lost = failure(shop.wait());
    await vi.waitFor(() => expect(signals).toHaveLength(1));
    await server.close({ timeout: 0 });
    expect((await lost).code).toBe(RpcCode.CONNECTION_LOST);
    expect(signals[0].aborted).toBe(true);
  });
});

describe("setting up Avro RPC", () => {
  it("needs no socket with a fetch handler and IDL text", async () => {
    const idl = "protocol Sums { int add(int a, int b = 10); }";
    const fetch = httpHandler(idl, { Sums: { add: ({ a, b }) => a + b } });
    const client = await connect("http://127.0.0.1/sums", idl, { fetch });
    expect(await client.service("Sums").add({ a: 1 })).toBe(11);
    expect(() => client.service("Other")).toThrow('the protocol is "Sums"');
  });

  it("works over a pair of streams", async () => {
    const [up, down] = [new TransformStream(), new TransformStream()];
    const server = await serve({ readable: up.readable, writable: down.writable }, SHOP, SHOP_HANDLERS);
    const client = await connect({ readable: down.readable, writable: up.writable }, SHOP_V2);
    expect((await client.service().get({ id: 4 })).id).toBe(4);
    await Promise.all([client.close(), server.close()]);
  });

  it("refuses a misspelt handler, and a schema in place of a protocol", () => {
    expect(() => httpHandler(SHOP, { ...SHOP_HANDLERS, waitt() {} })).toThrow('did you mean "wait"');
    expect(() => httpHandler(SHOP, { get: 1 })).toThrow("must be a function");
    expect(() => httpHandler("string", {})).toThrow("expected a protocol");
  });

  it("closes a connection that has no calls after idleConnectionTimeout", async () => {
    const server = await startServer("tcp", {}, { idleConnectionTimeout: 100 });
    await startClient(server.url);
    await vi.waitFor(() => expect(server.connections).toBe(0));
  });
});
