import { describe, expect, it, onTestFinished } from "vitest";
import { parse } from "../../../js/formats/arf/index.js";
import { RpcError, serve } from "../../../js/rpc/arf/index.js";
import { frame, invoke, num, rawClient, rpcError, sized, varint } from "./raw-peer.js";
import { collect, deferred, FORMS, hanging, never, partsOf, sleep, startServer, until } from "./support.js";

async function start(handlers, options) {
  const server = await startServer(handlers, options);
  return { server, peer: await rawClient(server) };
}

/** The connection still works, and nothing else was sent on it. */
async function expectQuiet(peer) {
  peer.send(invoke(999, "NYNN"));
  expect(await peer.takeNames(2)).toEqual(["CONTINUE 999", "RESPONSE 999"]);
}

describe("a server, on the wire", () => {
  it("answers the published example of an INVOKE", async () => {
    const schema = parse("package v1beta1.common; service TimestampService { GetTimestamp(); }");
    const server = await serve("tcp://127.0.0.1:0", schema, {
      "v1beta1.common.TimestampService": { GetTimestamp() {} },
    });
    onTestFinished(() => server.close());
    const peer = await rawClient(server);
    peer.send(Buffer.from("AF0101010000000000000000070DF746E480EAA8802501015F4200", "hex"));
    const answer = Buffer.concat(await peer.takeBytes(2)).toString("hex");
    expect(answer).toBe("af01010200000000000000000700af0101070000000000000000070100");
  });

  describe.each(["send", "trickle"])("with frames that come by %s", (write) => {
    it.each(FORMS)("runs %s", async (form) => {
      const { input, output, inputStream, outputStream } = partsOf(form);
      const { server, peer } = await start();
      await peer[write](invoke(7, form, input ? sized(num(300)) : [0]));
      expect(await peer.takeBytes(1)).toEqual([frame("CONTINUE", 7)]);
      if (inputStream)
        await peer[write](frame("IN_STREAM", 7, num(1)), frame("IN_STREAM", 7, num(2)), frame("IN_CLOSE", 7));
      const sum = (input ? 300 : 0) + (inputStream ? 3 : 0);
      const streamed = [
        frame("OUT_STREAM", 7, num(sum)),
        frame("OUT_STREAM", 7, num(sum + 1)),
        frame("OUT_CLOSE", 7),
      ];
      const expected = [
        ...(outputStream ? streamed : []),
        frame("RESPONSE", 7, output ? sized(num(sum)) : [0]),
      ];
      expect(await peer.takeBytes(expected.length)).toEqual(expected);
      await expectQuiet(peer);
      expect(server.activeCalls).toBe(0);
    });
  });

  it("takes two frames cut at any byte", async () => {
    const { peer } = await start();
    const bytes = Buffer.concat([invoke(1, "YYNN", sized(num(5))), invoke(2, "YYNN", sized(num(6)))]);
    for (let cut = 1; cut < bytes.length; cut++) {
      peer.send(bytes.subarray(0, cut));
      await sleep(1);
      peer.send(bytes.subarray(cut));
      const responses = (await peer.take(4))
        .filter(({ kind }) => kind === "RESPONSE")
        .map(({ bytes }) => bytes);
      expect(responses).toEqual([frame("RESPONSE", 1, sized(num(5))), frame("RESPONSE", 2, sized(num(6)))]);
    }
  });

  it("keeps apart identifiers that use all 64 bits", async () => {
    const { peer } = await start({ NNNN: never });
    const ids = [0n, 2n ** 32n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n, 2n ** 64n - 1n];
    peer.send(...ids.map((id) => invoke(id, "NNNN")), ...ids.map((id) => frame("CANCEL", id)));
    expect(await peer.takeNames(12)).toEqual(
      ["CONTINUE", "CANCELLED"].flatMap((kind) => ids.map((id) => `${kind} ${id}`)),
    );
  });

  it("writes a tuple of several outputs by its length in bytes, and skips inputs that it does not know", async () => {
    const { peer } = await start({ Swap: (n, mood) => [mood, n] });
    peer.send(invoke(1, "Swap", sized(num(300), [1], num(9))));
    expect(await peer.takeBytes(2)).toEqual([frame("CONTINUE", 1), frame("RESPONSE", 1, [4, 1, 2, 0xac, 2])]);
  });

  it("lets an identifier be used again after RESPONSE, CANCELLED and ERROR", async () => {
    const { peer } = await start({ NNNN: never });
    for (let round = 0; round < 2; round++) {
      peer.send(invoke(1, "NYYN"), frame("IN_STREAM", 1, num(4)), frame("IN_CLOSE", 1));
      expect(await peer.takeBytes(2)).toEqual([frame("CONTINUE", 1), frame("RESPONSE", 1, sized(num(4)))]);
      peer.send(invoke(1, "NNNN"), frame("CANCEL", 1), invoke(1, "Missing"));
      expect(await peer.takeNames(3)).toEqual(["CONTINUE 1", "CANCELLED 1", "ERROR 1 code 1"]);
    }
  });

  it.each([
    ["an unknown method", invoke(1, "Missing"), 1],
    ["a method without a handler", invoke(1, "Echo", sized(sized([0]))), 1],
    ["a known method of another package", Buffer.from(invoke(1, "NNNN")).fill(0, 14, 18), 1],
    ["a known method of another service", Buffer.from(invoke(1, "NNNN")).fill(0, 18, 22), 1],
    ["too few inputs", invoke(1, "YYNN"), 1000],
    ["no tuple", invoke(1, "NNNN", []), 1000],
    ["bytes after the tuple", invoke(1, "YYNN", [...sized(num(1)), 0]), 1000],
    ["a value out of range", invoke(1, "YYNN", sized(num(2 ** 32))), 1000],
  ])("sends ERROR instead of CONTINUE for %s", async (_, bytes, code) => {
    const { peer } = await start();
    peer.send(bytes);
    expect(await peer.takeNames()).toEqual([`ERROR 1 code ${code}`]);
    await expectQuiet(peer);
  });

  it("sends a handler's RpcError, and no OUT_CLOSE", async () => {
    const { peer } = await start({
      async *NNNY() {
        yield { v: 1 };
        throw new RpcError(404, "gone", Uint8Array.of(1, 2));
      },
    });
    peer.send(invoke(1, "NNNY"));
    expect((await peer.takeBytes(3)).slice(1)).toEqual([
      frame("OUT_STREAM", 1, num(1)),
      frame("ERROR", 1, rpcError(404, "gone", [1, 2])),
    ]);
    await expectQuiet(peer);
  });

  it("sends CONTINUE only once the hook has let the call through", async () => {
    const gate = deferred();
    const intercept = async ({ method }, next) => {
      await gate;
      if (method.endsWith("NNNN")) throw new RpcError(403, "no");
      await next();
    };
    const { peer } = await start({}, { intercept });
    peer.send(invoke(1, "NNNN"), invoke(2, "NYNN"), invoke(3, "NYNN"), frame("CANCEL", 3));
    expect(await peer.takeNames()).toEqual(["CANCELLED 3"]);
    gate.resolve();
    expect((await peer.takeNames(3)).sort()).toEqual(["CONTINUE 2", "ERROR 1 code 403", "RESPONSE 2"]);
    await expectQuiet(peer);
  });

  it.each([
    ["NYYN", () => ({ v: 1 }), ["CONTINUE 1"]],
    ["NNYY", () => [], ["CONTINUE 1", "OUT_CLOSE 1"]],
  ])("holds the RESPONSE of %s until IN_CLOSE, and discards the input", async (form, handler, early) => {
    const { peer } = await start({ [form]: handler });
    peer.send(invoke(1, form));
    expect(await peer.takeNames(early.length)).toEqual(early);
    peer.send(frame("IN_STREAM", 1, num(1)));
    await expectQuiet(peer);
    peer.send(frame("IN_CLOSE", 1));
    expect(await peer.takeNames()).toEqual(["RESPONSE 1"]);
  });

  it("cancels a call whose RESPONSE is held", async () => {
    const { peer } = await start({ NNYN() {} });
    peer.send(invoke(1, "NNYN"), frame("CANCEL", 1));
    expect(await peer.takeNames(2)).toEqual(["CONTINUE 1", "CANCELLED 1"]);
    await expectQuiet(peer);
  });

  it("answers CANCEL once, fails the input stream, and sends nothing that the handler yields later", async () => {
    const seen = [];
    const { peer } = await start({
      async *NNYY(input, { signal }) {
        try {
          await collect(input).catch((error) => seen.push(error.code, signal.aborted));
          yield { v: 1 };
          seen.push("went on");
        } finally {
          seen.push("cleaned up");
        }
      },
    });
    peer.send(invoke(1, "NNYY"));
    await peer.take();
    peer.send(frame("CANCEL", 1), frame("CANCEL", 1));
    expect(await peer.takeNames()).toEqual(["CANCELLED 1"]);
    await expectQuiet(peer);
    expect(seen).toEqual([1006, true, "cleaned up"]);
  });

  it("ignores a CANCEL that is late or for no call", async () => {
    const { peer } = await start();
    peer.send(invoke(1, "NNNN"), invoke(2, "Missing"));
    await peer.take(3);
    peer.send(frame("CANCEL", 1), frame("CANCEL", 2), frame("CANCEL", 3));
    await expectQuiet(peer);
  });

  it("drops the input that crossed its ERROR", async () => {
    const { peer } = await start({ NNYN: () => Promise.reject(new RpcError(5, "no")) });
    peer.send(invoke(1, "NNYN"));
    expect(await peer.takeNames(2)).toEqual(["CONTINUE 1", "ERROR 1 code 5"]);
    peer.send(frame("IN_STREAM", 1, num(1)), frame("IN_CLOSE", 1), frame("CANCEL", 1));
    await expectQuiet(peer);
  });

  it("remembers only so many failed calls", async () => {
    const { peer } = await start();
    const first = invoke(1, "Missing");
    const calls = Array.from({ length: 9000 }, (_, index) =>
      frame("INVOKE", 1000 + index, first.subarray(14)),
    );
    peer.send(...calls, frame("IN_CLOSE", 9999));
    await peer.take(9000);
    await expectQuiet(peer);
    peer.send(frame("IN_CLOSE", 1000));
    expect(await peer.rest()).toEqual([]);
  });

  it("ends only the call that streams a bad value", async () => {
    const { peer } = await start();
    peer.send(invoke(1, "NYYN"), frame("IN_STREAM", 1, [...num(1), 0]), frame("IN_STREAM", 1, num(1)));
    expect(await peer.takeNames(2)).toEqual(["CONTINUE 1", "ERROR 1 code 1000"]);
    await expectQuiet(peer);
  });

  it.each([
    [rpcError(9, "stop"), 9],
    [[0xff], 0],
    [[], 0],
  ])(
    "ends a call on the client's ERROR %j without a reply, and ignores what follows",
    async (payload, code) => {
      const { handler, signals } = hanging();
      const { server, peer } = await start({ NNYN: handler });
      peer.send(invoke(1, "NNYN"), frame("ERROR", 1, payload), frame("IN_STREAM", 1, num(1)));
      expect(await peer.takeNames()).toEqual(["CONTINUE 1"]);
      await expectQuiet(peer);
      expect([signals[0].reason.code, server.activeCalls]).toEqual([code, 0]);
    },
  );

  it("refuses calls past the limit, until one ends", async () => {
    const { peer } = await start({ NNNN: never }, { limits: { concurrentCalls: 2 } });
    peer.send(invoke(1, "NNNN"), invoke(2, "NNNN"), invoke(3, "NNNN"), frame("CANCEL", 1));
    expect(await peer.takeNames(4)).toEqual(["CONTINUE 1", "CONTINUE 2", "ERROR 3 code 1001", "CANCELLED 1"]);
    await expectQuiet(peer);
  });

  it("does not let cancelled calls pile up handlers without end", async () => {
    let running = 0;
    const { peer } = await start({ NNNN: () => ++running && never() }, { limits: { concurrentCalls: 4 } });
    peer.send(...Array(5000).fill(Buffer.concat([invoke(1, "NNNN"), frame("CANCEL", 1)])));
    expect((await peer.takeNames(2 * 4100 + 900)).at(-1)).toBe("ERROR 1 code 1001");
    expect(running).toBe(4100);
  });

  it("ends an idle call", async () => {
    const { peer } = await start({}, { idleTimeout: 40 });
    peer.send(invoke(1, "NNYN"));
    expect(await peer.takeNames(2)).toEqual(["CONTINUE 1", "ERROR 1 code 1002"]);
    peer.send(frame("IN_CLOSE", 1));
    await expectQuiet(peer);
  });

  it("drops a peer that stops inside a frame", async () => {
    const { peer } = await start({}, { idleTimeout: 40 });
    peer.send(invoke(1, "NNNN").subarray(0, 20));
    expect(await peer.rest()).toEqual([]);
  });
});

const changed = (at, byte) => Buffer.from(invoke(5, "NYNN")).fill(byte, at, at + 1);
const header = (...length) => Buffer.from([...frame("IN_STREAM", 2).subarray(0, 13), ...length]);

// Call 1 has no input stream, call 2 has an open one, and call 3 has ended.
const VIOLATIONS = {
  "bad magic": Buffer.of(0x47),
  "a bad second byte of magic": changed(1, 2),
  "another version": changed(2, 2),
  "kind 0": changed(3, 0),
  "kind 11": changed(3, 11),
  flags: changed(4, 1),
  "a frame over the limit, before its payload comes": header(...varint(16 * 2 ** 20 + 1)),
  "a length of more than ten bytes": header(...Array(10).fill(0x80), 0),
  "a duplicate INVOKE": invoke(1, "NNNN"),
  "a duplicate INVOKE of an unknown method": invoke(1, "Missing"),
  "IN_STREAM without an input stream": frame("IN_STREAM", 1, num(1)),
  "IN_CLOSE without an input stream": frame("IN_CLOSE", 1),
  "IN_STREAM after IN_CLOSE": Buffer.concat([frame("IN_CLOSE", 2), frame("IN_STREAM", 2, num(1))]),
  "a second IN_CLOSE": Buffer.concat([frame("IN_CLOSE", 2), frame("IN_CLOSE", 2)]),
  "IN_STREAM after CANCEL": Buffer.concat([frame("CANCEL", 2), frame("IN_STREAM", 2, num(1))]),
  "IN_CLOSE after CANCEL": Buffer.concat([frame("CANCEL", 2), frame("IN_CLOSE", 2)]),
  "IN_CLOSE with a payload": frame("IN_CLOSE", 2, [0]),
  "CANCEL with a payload": frame("CANCEL", 1, [0]),
  "IN_STREAM after RESPONSE": frame("IN_STREAM", 3, num(1)),
  "IN_STREAM for no call": frame("IN_STREAM", 4, num(1)),
  "IN_CLOSE for no call": frame("IN_CLOSE", 4),
  "ERROR for no call": frame("ERROR", 4, rpcError(0, "")),
  CONTINUE: frame("CONTINUE", 1),
  OUT_STREAM: frame("OUT_STREAM", 2, num(1)),
  OUT_CLOSE: frame("OUT_CLOSE", 2),
  RESPONSE: frame("RESPONSE", 1, [0]),
  CANCELLED: frame("CANCELLED", 1),
};

describe("a server with a bad peer", () => {
  it.each(Object.entries(VIOLATIONS))(
    "closes that connection alone, without an ERROR, on %s",
    async (_, bytes) => {
      const { handler, signals } = hanging();
      const reported = [];
      const onProtocolError = (error, { address }) => reported.push([error.code, address]);
      const { server, peer } = await start({ NNNN: handler, NNYY: handler }, { onProtocolError });
      const bystander = await rawClient(server);
      bystander.send(invoke(1, "NYYN"));
      peer.send(invoke(1, "NNNN"), invoke(2, "NNYY"), invoke(3, "NYNN"));
      await peer.take(4);
      peer.send(bytes, invoke(8, "NNNN"));
      expect((await peer.rest()).filter((name) => name !== "CANCELLED 2")).toEqual([]);
      expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
      await until(() => server.connections === 1);
      expect(reported).toEqual([[1010, "127.0.0.1"]]);
      bystander.send(frame("IN_CLOSE", 1));
      expect(await bystander.takeNames(2)).toEqual(["CONTINUE 1", "RESPONSE 1"]);
    },
  );
});
