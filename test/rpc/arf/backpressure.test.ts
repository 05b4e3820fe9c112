import { tmpdir } from "node:os";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { describe, expect, it } from "vitest";
import { WebSocket } from "ws";
import { connect, RpcCode, serve } from "../../../js/rpc/arf/index.js";
import { frame, invoke, num, rawClient, sized } from "./raw-peer.js";
import {
  collect,
  deferred,
  failureOf,
  hanging,
  never,
  plateau,
  SERVICE,
  schema,
  sleep,
  startClient,
  startServer,
  turn,
  until,
} from "./support.js";

const MiB = 2 ** 20;
const BLOB = { data: new Uint8Array(MiB / 8) };
const limits = { bufferedBytes: 4 * MiB };
/** The limit above, and the most that an operating system holds for a loopback socket. */
const BOUND = 44 * MiB;
const FLOOD = 52 * MiB;

/** More than the bound, as fast as it is taken. */
function flood() {
  const source = {
    sent: 0,
    *[Symbol.iterator]() {
      for (; source.sent < FLOOD; source.sent += BLOB.data.length) yield BLOB;
    },
  };
  return source;
}

async function countBytes(stream) {
  let v = 0;
  for await (const { data } of stream) v += data.length;
  return { v };
}

/** A standard WebSocket whose peer reads nothing. */
function unpausableSocket() {
  const socket = Object.assign(new EventTarget(), {
    readyState: 1,
    bufferedAmount: 0,
    send: (bytes) => (socket.bufferedAmount += bytes.length),
    close: () => (socket.readyState = 3),
    deliver: (data) => socket.dispatchEvent(new MessageEvent("message", { data })),
  });
  return socket;
}

describe.each(["tcp://:0", "ws://:0"])("a fast sender on %s", (url) => {
  it("waits for a stalled client, and loses nothing", async () => {
    const source = flood();
    const server = await startServer({ Download: () => source }, {}, url);
    const { forms } = await startClient(server.url, { limits, stallTimeout: 20 });
    const stream = forms.Download();
    await until(() => source.sent > 0);
    expect(await plateau(() => source.sent)).toBeLessThan(BOUND);
    expect(await countBytes(stream)).toEqual({ v: FLOOD });
  });

  it("waits for a stalled handler, and loses nothing", async () => {
    const [source, gate] = [flood(), deferred()];
    const server = await startServer(
      { Upload: (input) => gate.then(() => countBytes(input)) },
      { limits },
      url,
    );
    const result = (await startClient(server.url)).forms.Upload(source);
    await until(() => source.sent > 0);
    expect(await plateau(() => source.sent)).toBeLessThan(BOUND);
    gate.resolve();
    expect(await result).toEqual({ v: FLOOD });
  });
});

describe("a stalled stream", () => {
  it("is cancelled by the client when another call waits", async () => {
    const source = flood();
    const server = await startServer({ Download: () => source });
    const { forms } = await startClient(server.url, { limits, stallTimeout: 30 });
    const stream = forms.Download();
    await until(() => source.sent > MiB);
    expect(await forms.YYNN({ v: 1 })).toEqual({ v: 1 });
    expect((await failureOf(collect(stream))).code).toBe(RpcCode.STALLED);
  });

  it("is ended by the server when a call waits that it has not seen yet", async () => {
    const source = flood();
    const server = await startServer({ Upload: never }, { limits, stallTimeout: 30 });
    const { forms } = await startClient(server.url);
    const failure = failureOf(forms.Upload(source));
    await until(() => source.sent > MiB);
    expect(await forms.YYNN({ v: 1 })).toEqual({ v: 1 });
    expect((await failure).code).toBe(RpcCode.STALLED);
  });

  it("is spared by the server while it is alone and within the budget", async () => {
    const server = await startServer(
      { Upload: (input) => sleep(200).then(() => countBytes(input)) },
      { limits, stallTimeout: 10 },
    );
    const { forms } = await startClient(server.url);
    expect(await forms.Upload(Array(16).fill(BLOB))).toEqual({ v: 2 * MiB });
  });

  it("is spared while it is read, however many calls wait", async () => {
    async function Upload(input) {
      let v = 0;
      for await (const _ of input) v += await sleep(10).then(() => 1);
      return { v };
    }
    const server = await startServer({ Upload, NNNN: never }, { limits, stallTimeout: 100 });
    const { forms } = await startClient(server.url);
    failureOf(forms.NNNN());
    expect(await forms.Upload(Array(30).fill(BLOB))).toEqual({ v: 30 });
  });

  it("is ended when the socket cannot pause and the budget is spent", async () => {
    const server = await startServer({ Download: flood }, {}, "ws://:0");
    const socket = Object.assign(new WebSocket(server.url), { pause: undefined });
    const client = await startClient(socket, { limits });
    const stream = client.forms.Download();
    await until(() => client.activeCalls === 0);
    expect((await failureOf(collect(stream))).code).toBe(RpcCode.BUFFER_FULL);
    expect(await client.forms.YYNN({ v: 1 })).toEqual({ v: 1 });
  });

  it.each(["tcp://:0", "ws://:0"])("does not hide that its client on %s has left", async (url) => {
    const { handler, signals } = hanging();
    const source = flood();
    const server = await startServer({ Upload: handler }, { limits, stallTimeout: Infinity }, url);
    const client = await startClient(server.url);
    failureOf(client.forms.Upload(source));
    await until(() => source.sent > MiB);
    await plateau(() => source.sent);
    await client.close({ timeout: 0 });
    await until(() => signals[0].aborted);
    expect(signals[0].reason.code).toBe(RpcCode.CONNECTION_LOST);
  });

  it("does not hide its CANCEL from a server that closes", async () => {
    const { handler, signals } = hanging();
    const server = await startServer({ Upload: handler }, { limits, stallTimeout: Infinity });
    const peer = await rawClient(server);
    const values = Array(4).fill(frame("IN_STREAM", 1, new Uint8Array(MiB / 2)));
    peer.send(invoke(1, "Upload"), ...values, frame("CANCEL", 1));
    await peer.take();
    await server.close({ timeout: 30_000 });
    expect([await peer.rest(), signals[0].reason.code]).toEqual([["CANCELLED 1"], RpcCode.CANCELLED]);
  });

  it.concurrent.for(["tcp://:0", "ws://:0", `unix://${join(tmpdir(), `varlane-${process.pid}.sock`)}`])(
    "can still be read to its end after the server has closed (%#)",
    async (url, { expect }) => {
      const values = Array(40).fill({ data: new Uint8Array(4096) });
      const server = await serve(url, schema, { [SERVICE]: { Download: () => values } });
      const client = await connect(server.url, schema, { limits: { bufferedBytes: 8 * 4096 } });
      const stream = client.service(SERVICE).Download();
      await stream.next();
      await server.close();
      await sleep(600);
      expect(await countBytes(stream)).toEqual({ v: 39 * 4096 });
    },
  );

  it("does not hide that its connection was reset", async () => {
    const { handler, signals } = hanging();
    const server = await startServer({ Upload: handler }, { limits, stallTimeout: Infinity });
    const peer = await rawClient(server);
    peer.send(invoke(1, "Upload"), ...Array(16).fill(frame("IN_STREAM", 1, new Uint8Array(MiB))));
    await plateau(() => peer.socket.writableLength);
    peer.socket.resetAndDestroy();
    await until(() => signals[0].aborted);
    expect(signals[0].reason.code).toBe(RpcCode.CONNECTION_LOST);
  });
});

describe("unary calls", () => {
  it("are not encoded for a client that does not read", async () => {
    let encoded = 0;
    const data = new Uint8Array(MiB);
    const answer = {
      get data() {
        encoded += MiB;
        return data;
      },
    };
    const server = await startServer({ Fetch: () => answer }, { limits, idleTimeout: 400 });
    const peer = await rawClient(server);
    peer.socket.pause();
    peer.send(...Array.from({ length: 500 }, (_, id) => invoke(id, "Fetch", sized(num(1)))));
    await until(() => encoded > 0 && server.connections === 0);
    expect(encoded).toBeLessThan(BOUND);
  });

  it("all succeed, in order, when together they are far over the budget", async () => {
    const order = [];
    const Echo = async (blob) => order.push(blob.data.length - MiB) && sleep(1).then(() => blob);
    const server = await startServer({ Echo }, { limits });
    const { forms } = await startClient(server.url, { limits });
    const indexes = [...Array(16).keys()];
    const results = await Promise.all(
      indexes.map((index) => forms.Echo({ data: new Uint8Array(MiB + index) })),
    );
    expect([results.map(({ data }) => data.length - MiB), order]).toEqual([indexes, indexes]);
  });

  it("are refused while slow handlers hold a budget's worth of inputs", async () => {
    const { handler, signals } = hanging();
    const server = await startServer({ Echo: handler }, { limits, stallTimeout: 20 });
    const { forms } = await startClient(server.url);
    const failures = Array.from({ length: 10 }, () => failureOf(forms.Echo({ data: new Uint8Array(MiB) })));
    expect([(await failures[9]).code, signals.length]).toEqual([RpcCode.BUFFER_FULL, 3]);
  });

  it("count against the budget for as long as their handlers run, though cancelled", async () => {
    const gate = deferred();
    let running = 0;
    const server = await startServer(
      { Echo: (blob) => ++running && gate.then(() => blob) },
      { limits, stallTimeout: 20 },
    );
    const { forms } = await startClient(server.url);
    const blob = { data: new Uint8Array(MiB) };
    for (let count = 0; count < 6; count++) await failureOf(forms.Echo(blob, { timeout: 1 }));
    expect((await failureOf(forms.Echo(blob))).code).toBe(RpcCode.BUFFER_FULL);
    expect(running).toBe(3);
    gate.resolve();
    expect((await forms.Echo(blob)).data.length).toBe(MiB);
  });

  it("cost a peer its connection if it never reads and cannot be paused", async () => {
    const socket = unpausableSocket();
    await startServer({}, { limits: { bufferedBytes: MiB, frameBytes: 1024 } }, socket);
    socket.bufferedAmount = 3 * MiB - 50_000;
    const data = Buffer.concat(Array(1000).fill(invoke(1, "Missing")));
    for (let count = 0; count < 5; count++) socket.deliver(data);
    expect(socket.readyState).toBe(3);
  });

  it("share one budget with streams", async () => {
    const socket = unpausableSocket();
    const { handler, signals } = hanging();
    await startServer({ Echo: never, Upload: handler }, { limits }, socket);
    const blob = Buffer.from(sized(sized(Array(MiB / 8).fill(0))));
    socket.deliver(invoke(0, "Upload"));
    for (let count = 0; count < 16; count++) socket.deliver(frame("IN_STREAM", 0, blob));
    expect(signals[0].aborted).toBe(false);
    const call = invoke(1, "Echo", sized([...blob]));
    for (let id = 1; id <= 16; id++) socket.deliver(Buffer.from(call).fill(id, 12, 13));
    expect(signals[0].reason.code).toBe(RpcCode.BUFFER_FULL);
  });
});

describe("writing", () => {
  it("puts the frames of one tick in one write, on both sides", async () => {
    const writes = [[], []];
    const ends = [0, 1].map(
      (side) =>
        new Duplex({
          read() {},
          write(bytes, _, done) {
            writes[side].push(bytes.length);
            ends[1 - side].push(bytes);
            done();
          },
        }),
    );
    await startServer({}, {}, ends[1]);
    const { forms } = await startClient(ends[0]);
    await turn();
    await Promise.all(Array.from({ length: 100 }, (_, v) => forms.YYNN({ v })));
    expect(writes).toEqual([[100 * 29], [100 * (14 + 17)]]);
  });

  it("gives every stream its turn", async () => {
    function* endless() {
      for (;;) yield { v: 1 };
    }
    const server = await startServer({ NNNY: endless });
    const { forms } = await startClient(server.url);
    const counts = [0, 0, 0];
    const read = async (_, index) => {
      for await (const _ of forms.NNNY()) if (++counts[index] && Math.min(...counts) > 10_000) break;
    };
    await Promise.all(counts.map(read));
    expect(Math.max(...counts)).toBeLessThan(1_000_000);
  });
});
