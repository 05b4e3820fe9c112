import { createServer as createHttpServer, request } from "node:http";
import { createServer } from "node:net";
import { promisify } from "node:util";
import avsc from "avsc";
import { describe, expect, it, vi } from "vitest";
import { RpcCode } from "../../../js/rpc/avro/index.js";
import { listening, rawSocket, SHOP, SHOP_V2, startClient, startServer } from "../../support/avro-rpc.js";

async function avscClient(url, protocol) {
  const post = (done) =>
    request(url, { method: "POST", headers: { "content-type": "avro/binary" } })
      .on("response", (response) => done(null, response))
      .on("error", () => {});
  const transport = url.startsWith("http") ? post : await rawSocket(url);
  return avsc.Service.forProtocol(protocol).createClient({ transport, buffering: true });
}

async function avscServer(scheme, protocol, lines = []) {
  const service = avsc.Service.forProtocol(protocol);
  const NotFound = service.type("shop.NotFound").recordConstructor;
  const server = service
    .createServer({ silent: true })
    .use((call, answer, next) => {
      answer.headers = { ...call.headers };
      next();
    })
    .onMessage("get", ({ id, locale = "none" }, done) =>
      id < 0 ? done(new NotFound("gone")) : done(null, { id, note: locale, paid: true }),
    )
    .onMessage("wait", (_, done) => done(new Error("too long")))
    .onMessage("log", ({ line }) => lines.push(line));
  const listener =
    scheme === "tcp"
      ? createServer((socket) => server.createChannel(socket))
      : createHttpServer((incoming, outgoing) =>
          server.createChannel((done) => {
            done(null, outgoing);
            return incoming;
          }),
        );
  return `${scheme}://127.0.0.1:${await listening(listener)}`;
}

const VERSIONS = [
  { versions: "the same protocol", served: SHOP, called: SHOP, order: { id: 5, note: "none" } },
  { versions: "a newer server", served: SHOP_V2, called: SHOP, order: { id: 5, note: "en" } },
  { versions: "a newer client", served: SHOP, called: SHOP_V2, order: { paid: false, id: 5, note: "none" } },
];

describe.each(["http", "tcp"])("with avsc over %s", (scheme) => {
  it.each(VERSIONS)("our server answers its client, with $versions", async ({ served, called, order }) => {
    const lines = [];
    const server = await startServer(scheme, { log: ({ line }) => lines.push(line) }, {}, served);
    const client = await avscClient(server.url, called);
    const emit = promisify((name, parameters, done) => client.emitMessage(name, parameters, {}, done));
    expect({ ...(await emit("get", { id: 5, locale: "fr" })) }).toEqual(order);
    await expect(emit("get", { id: -1, locale: "" })).rejects.toMatchObject({ message: "no order -1" });
    await expect(emit("wait", {})).rejects.toThrow('does not serve the message "wait"');
    await emit("log", { line: "hello" });
    await vi.waitFor(() => expect(lines).toEqual(["hello"]));
    expect(await emit("echo", { data: Buffer.alloc(2000, 7) })).toEqual(Buffer.alloc(2000, 7));
  });

  it.each(VERSIONS)("our client calls its server, with $versions", async ({ served, called, order }) => {
    const lines = [];
    const client = await startClient(await avscServer(scheme, served, lines), {}, called);
    const shop = client.service();
    const onMetadata = vi.fn();
    expect(await shop.get({ id: 5 }, { metadata: { trace: Uint8Array.of(9) }, onMetadata })).toEqual(order);
    expect(onMetadata).toHaveBeenCalledWith({ trace: Uint8Array.of(9) });
    await expect(shop.get({ id: -1 })).rejects.toMatchObject({
      type: "shop.NotFound",
      value: { message: "gone" },
    });
    await expect(shop.wait()).rejects.toMatchObject({ code: RpcCode.UNKNOWN, message: "too long" });
    await shop.log({ line: "hello" });
    await client.ping();
    await vi.waitFor(() => expect(lines).toEqual(["hello"]));
  });

  it("our client stops when its server refuses the protocol", async () => {
    const other = { protocol: "Other", messages: { hello: { request: [], response: "null" } } };
    const url = await avscServer(scheme, SHOP);
    await expect(startClient(url, {}, other).then((client) => client.ping())).rejects.toThrow(
      "the server refused the client's protocol: invalid handshake request",
    );
  });
});
