import { once } from "node:events";
import { request as httpsRequest } from "node:https";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { RpcCode, serve } from "../../../js/rpc/avro/index.js";
import { SHOP, SHOP_HANDLERS, SHOP_V2, startClient, startServer } from "../../support/avro-rpc.js";
import { createAuthority } from "../../support/certificates.js";
import { testFolder } from "../../support/folder.js";

const { ca, issue } = createAuthority();
const identity = issue("127.0.0.1");

async function startOn(scheme, handlers) {
  if (scheme !== "unix") return startServer(scheme, handlers, { tls: identity });
  const server = await serve(`unix://${join(testFolder(), "rpc.sock")}`, SHOP, {
    ...SHOP_HANDLERS,
    ...handlers,
  });
  onTestFinished(() => server.close({ timeout: 0 }));
  return server;
}

describe.each([
  ["unix", {}],
  ["tls", { tls: { ca } }],
  ["wss", { tls: { ca } }],
])("Avro over %s://", (scheme, options) => {
  it("carries calls, errors and one-way messages between two versions", async () => {
    const log = vi.fn();
    const server = await startOn(scheme, { log });
    const shop = (await startClient(server.url, options, SHOP_V2)).service();
    const data = new Uint8Array(1_000_000).map((_, index) => index * 31);
    await shop.log({ line: "first" });
    expect(await shop.get({ id: 1 })).toEqual({ id: 1, note: "none", paid: false });
    await expect(shop.get({ id: -1 })).rejects.toMatchObject({ type: "shop.NotFound" });
    expect(Buffer.compare(await shop.echo({ data }), data)).toBe(0);
    expect(log.mock.calls).toMatchObject([[{ line: "first" }, { peer: { transport: scheme } }]]);
  });

  it("aborts a handler when its client drops", async () => {
    const wait = vi.fn(() => new Promise(() => {}));
    const server = await startOn(scheme, { wait });
    const client = await startClient(server.url, options);
    const outcome = client
      .service()
      .wait()
      .catch(({ code }) => code);
    await vi.waitFor(() => expect(wait).toHaveBeenCalled());
    await client.close({ timeout: 0 });
    expect(await outcome).toBe(RpcCode.CONNECTION_LOST);
    await vi.waitFor(() => expect(wait.mock.calls[0][1].signal.aborted).toBe(true));
    await vi.waitFor(() => expect([server.connections, server.activeCalls]).toEqual([0, 0]));
  });
});

describe("certificates", () => {
  it.each(["tls", "wss", "https"])("are verified by default over %s://", async (scheme) => {
    const server = await startOn(scheme);
    await expect(startClient(server.url).then((client) => client.ping())).rejects.toMatchObject({
      code: RpcCode.CONNECTION_FAILED,
    });
  });

  it("of an authority of your own are trusted over https:// through the option fetch", async () => {
    async function fetch(request) {
      const outgoing = httpsRequest(request.url, { method: request.method, ca, agent: false });
      const [response] = await once(outgoing.end(Buffer.from(await request.arrayBuffer())), "response");
      return new Response(Buffer.concat(await response.toArray()), { status: response.statusCode });
    }
    const client = await startClient((await startOn("https")).url, { fetch });
    expect(await client.service().get({ id: 1 })).toEqual({ id: 1, note: "none" });
  });

  it("of clients are required by a server with an authority, and shown to its handlers", async () => {
    const get = ({ id }, { peer }) => ({ id, note: peer.certificate.subject.CN });
    const server = await startServer("tls", { get }, { tls: { ...identity, ca } });
    const client = await startClient(server.url, { tls: { ca, ...issue("till-7") } });
    expect(await client.service().get({ id: 1 })).toEqual({ id: 1, note: "till-7" });
    await expect(startClient(server.url, { tls: { ca } })).rejects.toMatchObject({ name: "RpcError" });
  });
});
