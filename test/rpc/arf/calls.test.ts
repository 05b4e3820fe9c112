import { getEventListeners } from "node:events";
import { describe, expect, it } from "vitest";
import { codec } from "../../../js/formats/arf/index.js";
import { VarlaneError } from "../../../js/index.js";
import { connect, RpcCode, RpcError, serve } from "../../../js/rpc/arf/index.js";
import { ENGINES } from "../../support/engines.js";
import {
  collect,
  deferred,
  failureOf,
  hanging,
  never,
  SERVICE,
  schema,
  sleep,
  startClient,
  startServer,
  until,
} from "./support.js";

async function start(handlers, serverOptions, clientOptions) {
  const server = await startServer(handlers, serverOptions);
  const client = await startClient(server.url, clientOptions);
  return { server, client, forms: client.forms };
}

describe("calls", () => {
  it.each(ENGINES)("carry small and large values on the $name", async ({ options }) => {
    const { forms } = await start({ Echo: (blob) => blob, Swap: (n, mood) => [mood, n] }, options, options);
    expect(await forms.Swap({ v: 1 }, "KEEN")).toEqual(["KEEN", { v: 1 }]);
    for (const size of [0, 120, 130, 20_000, 3_000_000]) {
      const data = new Uint8Array(size).map((_, index) => index % 251);
      expect(Buffer.compare((await forms.Echo({ data })).data, data)).toBe(0);
    }
  });

  it("take turns in both directions of one stream", async () => {
    const { forms } = await start({
      async *NNYY(input) {
        for await (const { v } of input) yield { v: v * 2 };
      },
    });
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    const output = forms.NNYY(readable);
    for (const v of [1, 2, 3]) {
      await writer.write({ v });
      expect((await output.next()).value).toEqual({ v: v * 2 });
    }
    await writer.close();
    expect((await output.next()).done).toBe(true);
  });

  it("reach the methods of a class", async () => {
    class Counter {
      count = 0;
      NYNN() {
        return { v: ++this.count };
      }
    }
    const server = await serve("tcp://:0", schema, { [SERVICE]: new Counter() });
    expect(await (await startClient(server.url)).forms.NYNN()).toEqual({ v: 1 });
    await server.close();
  });

  it("of a generated service keep to the limits of their connection", async () => {
    const described = (options) => Object.assign(codec(schema, "Blob", options), { withOptions: described });
    const blob = { kind: "struct", codec: described() };
    const definition = { name: SERVICE, methods: () => [{ name: "Echo", inputs: [blob], outputs: [blob] }] };
    const handlers = { [SERVICE]: { Echo: (value) => value } };
    const server = await serve("tcp://:0", definition, handlers, { limits: { messageBytes: 100 } });
    const { forms } = await startClient(server.url);
    expect((await forms.Echo({ data: new Uint8Array(50) })).data.length).toBe(50);
    expect((await failureOf(forms.Echo({ data: new Uint8Array(200) }))).message).toMatch(
      /limits.messageBytes/,
    );
    await server.close();
  });

  it("may be made from a getter of a value that is being sent", async () => {
    const { forms } = await start();
    const inner = [];
    const value = {
      get v() {
        inner.push(forms.YYNN({ v: 2 }));
        return 1;
      },
    };
    expect([await forms.YYNN(value), await inner[0]]).toEqual([{ v: 1 }, { v: 2 }]);
  });
});

describe("calls past the limit", () => {
  const limits = { concurrentCalls: 1 };

  it("wait in order, with the values that they were made with, and finish before a close", async () => {
    const seen = [];
    const { forms, client } = await start({ YYNN: async (n) => seen.push(n.v) && n });
    const numbers = [...Array(5000).keys()];
    const reused = { v: 0 };
    const calls = Promise.all(numbers.map((v) => forms.YYNN(Object.assign(reused, { v }))));
    await client.close({ timeout: Infinity });
    expect([(await calls).map(({ v }) => v), seen]).toEqual([numbers, numbers]);
  });

  it("fail at once for a value that does not fit, or when cancelled, and are never sent", async () => {
    const { handler, signals } = hanging();
    const { forms } = await start({ NNNN: handler }, { limits }, { limits });
    const controller = new AbortController();
    const first = failureOf(forms.NNNN({ signal: controller.signal }));
    const cancelled = failureOf(forms.NNNN({ signal: controller.signal }));
    const last = forms.YYNN({ v: 1 });
    expect(await failureOf(forms.YYNN({ v: -1 }))).toMatchObject({ name: "EncodeError", path: "n.v" });
    expect((await failureOf(forms.NNNN({ timeout: 1 }))).code).toBe(RpcCode.DEADLINE_EXCEEDED);
    controller.abort("enough");
    expect([await first, await cancelled, await last, signals.length]).toEqual([
      "enough",
      "enough",
      { v: 1 },
      1,
    ]);
  });

  it("are refused when no call makes room for stallTimeout", async () => {
    const gate = deferred();
    const { forms } = await start({ NYNN: () => gate }, {}, { limits, stallTimeout: 20 });
    const first = forms.NYNN();
    expect(await failureOf(forms.NNNN())).toMatchObject({
      code: RpcCode.TOO_MANY_CALLS,
      message: expect.stringContaining("limits.concurrentCalls"),
    });
    gate.resolve({ v: 1 });
    expect([await first, await forms.NNNN()]).toEqual([{ v: 1 }, undefined]);
  });

  it("fail with their connection", async () => {
    const { forms, client, server } = await start({ NNNN: never }, {}, { limits });
    const failures = [forms.NNNN(), forms.NNNN()].map(failureOf);
    await until(() => server.activeCalls === 1);
    await server.close({ timeout: 0 });
    expect([...(await Promise.all(failures)).map(({ code }) => code), client.activeCalls]).toEqual([
      1009, 1009, 0,
    ]);
  });
});

describe("errors", () => {
  it("carry a handler's code, message and details", async () => {
    const { forms, server } = await start({
      NNNN: () => Promise.reject(new RpcError(42, "Zoë \ud800", Uint8Array.of(7))),
    });
    const error = await failureOf(forms.NNNN());
    expect(error).toBeInstanceOf(VarlaneError);
    expect(error).toMatchObject({
      name: "RpcError",
      code: 42,
      message: "Zoë \ufffd",
      details: Uint8Array.of(7),
    });
    expect(server.errors).toEqual([]);
  });

  it.each([
    ["throws", "NNNN", () => JSON.parse("secret")],
    ["rejects with undefined", "NNNN", () => Promise.reject()],
    ["returns a value that does not fit", "NYNN", () => ({ v: "secret" })],
    ["returns one value of two", "Swap", () => "secret"],
    ["returns no stream", "NNNY", () => "secret"],
    ["streams a value that does not fit", "NNNY", () => [{ v: "secret" }]],
    ["returns more than a frame holds", "Fetch", () => ({ data: new Uint8Array(2 ** 24) })],
    ["throws a code that arf cannot carry", "NNNN", () => Promise.reject(new RpcError(-1, "secret"))],
  ])("tell the client nothing when a handler %s", async (_, method, handler) => {
    const { forms, server } = await start({ [method]: handler });
    const call = forms[method](...({ Swap: [{ v: 1 }, "CALM"], Fetch: [{ v: 1 }] }[method] ?? []));
    const error = await failureOf(method === "NNNY" ? collect(call) : call);
    expect(error).toMatchObject({ code: 0, message: "the server failed to handle the call", details: null });
    expect([server.errors.length, server.activeCalls]).toEqual([1, 0]);
    expect(await forms.YYNN({ v: 1 })).toEqual({ v: 1 });
  });

  it("of an input stream cancel its call", async () => {
    const { handler, signals } = hanging();
    const { forms } = await start({ NNYN: handler });
    const broken = new Error("disk");
    expect(await failureOf(forms.NNYN(new ReadableStream({ pull: (stream) => stream.error(broken) })))).toBe(
      broken,
    );
    expect((await failureOf(forms.NNYN([{ v: 1 }, { v: 0.5 }]))).code).toBe("INEXACT");
    await until(() => signals.length === 2 && signals.every(({ aborted }) => aborted));
  });

  it("name a mistake in setting up", async () => {
    const refusal = async (...args) => (await failureOf(serve(...args))).message;
    expect(await refusal("tcp://:0", schema, { "test.v1.Form": {} })).toMatch(/did you mean "test.v1.Forms"/);
    expect(await refusal("tcp://:0", schema, { [SERVICE]: { echo() {} } })).toMatch(/did you mean "Echo"/);
    expect(await refusal("tcp://:0", schema, { [SERVICE]: { Echo: 1 } })).toMatch(/must be a function/);
    expect(await refusal("tcp://:0", Promise.resolve(schema), {})).toMatch(/await arf.load/);
    expect(await refusal("tcp://:0", schema, {}, { idleTimeout: "1s" })).toMatch(/idleTimeout must be/);
    expect((await failureOf(connect(42, schema))).message).toMatch(/expected a URL, a WebSocket/);
  });
});

describe("cancelling", () => {
  it.each([
    ["a signal", () => ({ signal: AbortSignal.timeout(20) }), { name: "TimeoutError" }],
    ["a timeout", () => ({ timeout: 20 }), { code: RpcCode.DEADLINE_EXCEEDED }],
    ["a deadline", () => ({ deadline: new Date(Date.now() + 100) }), { code: RpcCode.DEADLINE_EXCEEDED }],
  ])("by %s fires the handler's signal", async (_, options, expected) => {
    const { handler, signals } = hanging();
    const { forms } = await start({ NNNN: handler });
    expect(await failureOf(forms.NNNN(options()))).toMatchObject(expected);
    await until(() => signals[0]?.aborted);
    expect(signals[0].reason.code).toBe(RpcCode.CANCELLED);
  });

  it("by leaving a loop stops a generator that never waits", async () => {
    const ended = deferred();
    const { forms, server } = await start({
      async *NNNY({ signal }) {
        try {
          for (let v = 0; ; v++) yield { v };
        } finally {
          ended.resolve(signal.aborted);
        }
      },
    });
    for await (const { v } of forms.NNNY()) if (v === 10) break;
    expect([await ended, server.activeCalls]).toEqual([true, 0]);
  });

  it("by a signal stops a stream that has already arrived whole", async () => {
    const { forms, client } = await start();
    const controller = new AbortController();
    const stream = forms.NNNY({ signal: controller.signal });
    await until(() => client.activeCalls === 0);
    await stream.next();
    controller.abort("enough");
    expect(await failureOf(stream.next())).toBe("enough");
  });

  it("does not report the AbortError that it causes in a handler", async () => {
    const { setTimeout: wait } = await import("node:timers/promises");
    const { forms, server } = await start({ NNNN: ({ signal }) => wait(60_000, undefined, { signal }) });
    await failureOf(forms.NNNN({ timeout: 10 }));
    await forms.NYNN();
    expect(server.errors).toEqual([]);
  });

  it("leaves no listener on a shared signal, and takes timeouts of months", async () => {
    const { forms } = await start({ NNNN: () => sleep(5) });
    const { signal } = new AbortController();
    const calls = Array.from({ length: 50 }, () => forms.NNNN({ signal, timeout: 2 ** 33 }));
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
    await Promise.all(calls);
    expect(getEventListeners(signal, "abort")).toHaveLength(0);
  });

  it("spares a slow call that keeps moving", async () => {
    const { forms } = await start(
      {
        async *NNNY() {
          for (let v = 0; v < 40; v++) yield await sleep(10).then(() => ({ v }));
        },
      },
      { idleTimeout: 200 },
      { idleTimeout: 200 },
    );
    expect(await collect(forms.NNNY())).toHaveLength(40);
  });
});

describe("the hook around each call", () => {
  it("sees the peer, the method, the inputs and the outcome, after the whole stream", async () => {
    const log = [];
    const intercept = async ({ peer, service, method, inputs }, next) => {
      log.push([peer.transport, peer.address, service, method, inputs]);
      log.push(await next().catch(({ code }) => code));
    };
    async function* NNNY() {
      yield { v: 1 };
      throw new RpcError(7, "late");
    }
    const { forms } = await start({ NNNY }, { intercept });
    expect(await forms.YYNN({ v: 3 })).toEqual({ v: 3 });
    expect((await failureOf(collect(forms.NNNY()))).code).toBe(7);
    const head = ["tcp", "127.0.0.1", SERVICE];
    expect(log).toEqual([
      [...head, `${SERVICE}.YYNN`, [{ v: 3 }]],
      { v: 3 },
      [...head, `${SERVICE}.NNNY`, []],
      7,
    ]);
  });

  it("does not run the handler unless it calls next", async () => {
    const { handler, signals } = hanging();
    const { forms, server } = await start({ NNNN: handler }, { intercept: () => false });
    expect((await failureOf(forms.NNNN())).code).toBe(0);
    expect([signals.length, server.errors[0].message]).toEqual([
      0,
      "intercept must either call next() or throw",
    ]);
  });
});

describe("closing", () => {
  it.each(["server", "client"])("the %s lets calls finish, and refuses new ones", async (side) => {
    const gate = deferred();
    const pair = await start({ NYNN: () => gate });
    const call = pair.forms.NYNN();
    await until(() => pair.server.activeCalls === 1);
    const closing = pair[side].close();
    expect((await failureOf(pair.forms.NNNN())).code).toBe(RpcCode.CLOSED);
    gate.resolve({ v: 4 });
    expect(await call).toEqual({ v: 4 });
    await closing;
    expect((await pair.client.closed)?.code).toBe(side === "client" ? undefined : RpcCode.CONNECTION_LOST);
    await until(() => pair.server.connections === 0);
  });

  it.each(["server", "client"])(
    "the %s drops calls that outlast the timeout, and retries none",
    async (side) => {
      const { handler, signals } = hanging();
      const pair = await start({ NNNN: handler, NNNY: handler });
      const failures = [pair.forms.NNNN(), collect(pair.forms.NNNY())].map(failureOf);
      await until(() => signals.length === 2);
      await pair[side].close({ timeout: 10 });
      expect((await Promise.all(failures)).map(({ code }) => code)).toEqual([1009, 1009]);
      await until(() => signals.every(({ reason }) => reason?.code === 1009));
      expect((await failureOf(pair.forms.NNNN())).code).toBe(1009);
      expect(signals).toHaveLength(2);
    },
  );

  it("happens by itself after idleConnectionTimeout, but not during a call", async () => {
    const { forms, client } = await start({ NNNN: () => sleep(200) }, {}, { idleConnectionTimeout: 50 });
    await forms.NNNN();
    expect(await client.closed).toBeUndefined();
  });
});
