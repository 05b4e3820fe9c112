import { describe, expect, it } from "vitest";
import { RpcError } from "../../../js/rpc/arf/index.js";
import { frame, invoke, num, rawServer, rpcError, sized, varint } from "./raw-peer.js";
import { collect, deferred, FORMS, failureOf, never, partsOf, sleep, until } from "./support.js";

/** The connection still works, and nothing else was sent on it. */
async function expectQuiet({ peer, forms }) {
  const result = forms.NYNN();
  const [{ kind, id }] = await peer.take();
  expect(kind).toBe("INVOKE");
  peer.send(frame("CONTINUE", id), frame("RESPONSE", id, sized(num(3))));
  expect(await result).toEqual({ v: 3 });
  expect(peer.frames).toEqual([]);
}

const endless = { [Symbol.asyncIterator]: () => ({ next: never }) };

describe("a client, on the wire", () => {
  describe.each(["send", "trickle"])("with frames that come by %s", (write) => {
    it.each(FORMS)("calls %s", async (form) => {
      const { input, output, inputStream, outputStream } = partsOf(form);
      const { peer, forms, client } = await rawServer();
      const call = forms[form](
        ...(input ? [{ v: 300 }] : []),
        ...(inputStream ? [[{ v: 1 }, { v: 2 }]] : []),
      );
      expect(await peer.takeBytes(1)).toEqual([invoke(1, form, input ? sized(num(300)) : [0])]);
      await sleep(5);
      expect(peer.frames).toEqual([]);
      await peer[write](frame("CONTINUE", 1));
      if (inputStream) {
        expect(await peer.takeBytes(3)).toEqual([
          frame("IN_STREAM", 1, num(1)),
          frame("IN_STREAM", 1, num(2)),
          frame("IN_CLOSE", 1),
        ]);
      }
      if (outputStream)
        await peer[write](
          frame("OUT_STREAM", 1, num(8)),
          frame("OUT_STREAM", 1, num(9)),
          frame("OUT_CLOSE", 1),
        );
      await peer[write](frame("RESPONSE", 1, output ? sized(num(5)) : [0]));
      if (outputStream) expect(await collect(call)).toEqual([{ v: 8 }, { v: 9 }]);
      else expect(await call).toEqual(output ? { v: 5 } : undefined);
      await expectQuiet({ peer, forms });
      expect(client.activeCalls).toBe(0);
    });
  });

  it("matches answers to calls in any order", async () => {
    const { peer, forms } = await rawServer();
    const calls = Promise.all([forms.NYNN(), forms.Swap({ v: 1 }, "KEEN")]);
    await peer.take(2);
    peer.send(
      frame("CONTINUE", 2),
      frame("CONTINUE", 1),
      frame("RESPONSE", 2, sized([1], num(2))),
      frame("RESPONSE", 1, sized(num(1), num(7))),
    );
    expect(await calls).toEqual([{ v: 1 }, ["KEEN", { v: 2 }]]);
  });

  it.each([
    [rpcError(404, "gone", [1, 2]), { code: 404, message: "gone", details: Uint8Array.of(1, 2) }],
    [rpcError(1, "who"), { code: 1, details: null }],
    [[0xff], { code: 0 }],
    [[], { code: 0 }],
  ])("fails a call on ERROR %j, sends no input, and ignores what follows", async (payload, expected) => {
    const pair = await rawServer();
    const failure = failureOf(pair.forms.NYYN([{ v: 1 }]));
    await pair.peer.take();
    pair.peer.send(frame("ERROR", 1, payload), frame("RESPONSE", 1, [0]));
    expect(await failure).toBeInstanceOf(RpcError);
    expect(await failure).toMatchObject(expected);
    await expectQuiet(pair);
  });

  it("stops its input stream on ERROR, without IN_CLOSE", async () => {
    const pair = await rawServer();
    const gate = deferred();
    let released = false;
    async function* input() {
      try {
        yield { v: 1 };
        await gate;
        yield { v: 2 };
      } finally {
        released = true;
      }
    }
    const failure = failureOf(pair.forms.NNYN(input()));
    await pair.peer.take();
    pair.peer.send(frame("CONTINUE", 1));
    await pair.peer.take();
    pair.peer.send(frame("ERROR", 1, rpcError(5, "no")));
    expect((await failure).code).toBe(5);
    gate.resolve();
    await expectQuiet(pair);
    expect(released).toBe(true);
  });

  it("gives the values that came before an ERROR, even one that follows OUT_CLOSE", async () => {
    const { peer, forms, client } = await rawServer();
    const stream = forms.NNNY();
    await peer.take();
    peer.send(
      frame("CONTINUE", 1),
      frame("OUT_STREAM", 1, num(1)),
      frame("OUT_CLOSE", 1),
      frame("ERROR", 1, rpcError(5, "no")),
    );
    await until(() => client.activeCalls === 0);
    expect(await stream.next()).toEqual({ value: { v: 1 }, done: false });
    expect((await failureOf(stream.next())).code).toBe(5);
  });

  it.each([
    ["CANCELLED", [frame("CANCELLED", 1)]],
    ["RESPONSE", [frame("OUT_CLOSE", 1), frame("RESPONSE", 1, [0])]],
    ["ERROR", [frame("ERROR", 1, rpcError(5, "no"))]],
  ])("after CANCEL sends no input, ignores values, and ends the call on %s", async (_, ending) => {
    const pair = await rawServer();
    const { peer, forms, client } = pair;
    const controller = new AbortController();
    const failure = failureOf(collect(forms.NNYY([{ v: 1 }], { signal: controller.signal })));
    await peer.take();
    controller.abort("enough");
    expect(await peer.takeBytes(1)).toEqual([frame("CANCEL", 1)]);
    peer.send(frame("CONTINUE", 1), frame("OUT_STREAM", 1, [0xff]));
    expect(await Promise.race([failure, sleep(10)])).toBeUndefined();
    peer.send(...ending);
    expect(await failure).toBe("enough");
    await expectQuiet(pair);
    expect(client.activeCalls).toBe(0);
  });

  it("keeps a deadline against a silent server, and still takes its late CANCELLED", async () => {
    const pair = await rawServer();
    expect((await failureOf(pair.forms.NNNN({ timeout: 5 }))).code).toBe(1007);
    expect(await pair.peer.takeNames(2)).toEqual(["INVOKE 1", "CANCEL 1"]);
    expect(pair.client.activeCalls).toBe(1);
    pair.peer.send(frame("CANCELLED", 1));
    await expectQuiet(pair);
    expect(pair.client.activeCalls).toBe(0);
  });

  it("closes without waiting for a CANCELLED that is not coming", async () => {
    const { forms, client } = await rawServer();
    const failure = failureOf(forms.NNNN({ timeout: 1 }));
    await client.close({ timeout: Infinity });
    expect((await failure).code).toBe(1007);
  });

  it.each([
    ["a bad value in the stream", {}, [frame("OUT_STREAM", 1, [5, 1])], 1000],
    ["an idle call", { idleTimeout: 100 }, [], 1002],
  ])("sends CANCEL for %s", async (_, options, frames, code) => {
    const pair = await rawServer(options);
    const failure = failureOf(collect(pair.forms.NNNY()));
    await pair.peer.take();
    pair.peer.send(frame("CONTINUE", 1), ...frames);
    expect(await pair.peer.takeNames()).toEqual(["CANCEL 1"]);
    pair.peer.send(frame("CANCELLED", 1));
    expect((await failure).code).toBe(code);
    await expectQuiet(pair);
  });

  it.each([[[0]], [[]], [[...sized(num(1)), 0]]])(
    "fails only the call whose RESPONSE is %j",
    async (payload) => {
      const pair = await rawServer();
      const failure = failureOf(pair.forms.NYNN());
      await pair.peer.take();
      pair.peer.send(frame("CONTINUE", 1), frame("RESPONSE", 1, payload));
      expect((await failure).code).toBe(1000);
      await expectQuiet(pair);
    },
  );

  it("sends nothing for a call that cannot start", async () => {
    const pair = await rawServer({ limits: { frameBytes: 100 } });
    const { forms } = pair;
    expect(await failureOf(forms.NNNN({ signal: AbortSignal.abort("early") }))).toBe("early");
    expect((await failureOf(forms.NNNN({ deadline: new Date(0) }))).code).toBe(1007);
    expect(await failureOf(forms.YYNN({ v: -1 }))).toMatchObject({ name: "EncodeError", path: "n.v" });
    expect((await failureOf(collect(forms.YNNY()))).name).toBe("EncodeError");
    expect((await failureOf(forms.Echo({ data: new Uint8Array(100) }))).limit).toBe("frameBytes");
    expect((await failureOf(forms.NNYN({ v: 1 }))).code).toBe("INVALID_ARGUMENT");
    expect((await failureOf(forms.NNNN({ timeout: "5" }))).code).toBe("INVALID_ARGUMENT");
    await expectQuiet(pair);
  });
});

// Call 1 is unary and not yet continued. Call 2 has an open output stream, call 3 an open input stream.
const VIOLATIONS = {
  "bad magic": [Buffer.from("HTTP/1.1 400")],
  "another version": [Buffer.from(frame("CONTINUE", 1)).fill(2, 2, 3)],
  "an unknown kind": [frame("?", 1)],
  flags: [Buffer.from(frame("CONTINUE", 1)).fill(1, 4, 5)],
  "a frame over the limit": [frame("OUT_STREAM", 2).subarray(0, 13), Buffer.from(varint(2 ** 40))],
  "RESPONSE before CONTINUE": [frame("RESPONSE", 1, [0])],
  "a second CONTINUE": [frame("CONTINUE", 2)],
  "CONTINUE with a payload": [frame("CONTINUE", 1, [0])],
  "OUT_STREAM before CONTINUE": [frame("OUT_STREAM", 4, num(1))],
  "OUT_STREAM without an output stream": [frame("OUT_STREAM", 3, num(1))],
  "OUT_CLOSE without an output stream": [frame("OUT_CLOSE", 3)],
  "OUT_CLOSE with a payload": [frame("OUT_CLOSE", 2, [0])],
  "OUT_STREAM after OUT_CLOSE": [frame("OUT_CLOSE", 2), frame("OUT_STREAM", 2, num(1))],
  "a second OUT_CLOSE": [frame("OUT_CLOSE", 2), frame("OUT_CLOSE", 2)],
  "RESPONSE before OUT_CLOSE": [frame("RESPONSE", 2, [0])],
  "RESPONSE before IN_CLOSE": [frame("RESPONSE", 3, [0])],
  "CANCELLED without a CANCEL": [frame("CANCELLED", 2)],
  "a second RESPONSE": [frame("RESPONSE", 5, [0])],
  "RESPONSE for no call": [frame("RESPONSE", 9, [0])],
  "ERROR for no call": [frame("ERROR", 9, rpcError(0, ""))],
  INVOKE: [invoke(9, "NNNN")],
  IN_STREAM: [frame("IN_STREAM", 3, num(1))],
  IN_CLOSE: [frame("IN_CLOSE", 3)],
  "CANCEL for an active call": [frame("CANCEL", 2)],
};

describe("a client with a bad server", () => {
  it.each(Object.entries(VIOLATIONS))("closes and fails every call on %s", async (_, frames) => {
    const { peer, forms, client } = await rawServer();
    const failures = [forms.NNNN(), collect(forms.NNNY()), forms.NNYN(endless), collect(forms.NNNY())].map(
      failureOf,
    );
    const finished = forms.NNNN();
    await peer.take(5);
    peer.send(frame("CONTINUE", 2), frame("CONTINUE", 3), frame("CONTINUE", 5), frame("RESPONSE", 5, [0]));
    await finished;
    peer.send(...frames);
    expect((await Promise.all(failures)).map(({ code }) => code)).toEqual([1010, 1010, 1010, 1010]);
    expect(await peer.rest()).toEqual([]);
    expect([(await client.closed).code, client.activeCalls]).toEqual([1010, 0]);
  });

  it("closes on an answer to a call that it has not sent yet", async () => {
    const { peer, forms } = await rawServer({ limits: { concurrentCalls: 1 } });
    const failures = [forms.NNNN(), forms.NNNN()].map(failureOf);
    await peer.take();
    peer.send(frame("CONTINUE", 2));
    expect((await Promise.all(failures)).map(({ code }) => code)).toEqual([1010, 1010]);
  });

  it("ignores a CANCEL for no call", async () => {
    const pair = await rawServer();
    pair.peer.send(frame("CANCEL", 77));
    await expectQuiet(pair);
  });
});
