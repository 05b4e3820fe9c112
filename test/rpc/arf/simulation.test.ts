import { afterEach, describe, expect, it, vi } from "vitest";
import { ClientConnection } from "../../../js/rpc/arf/client-connection.js";
import { createDispatch } from "../../../js/rpc/arf/dispatch.js";
import { RpcCode, RpcError } from "../../../js/rpc/arf/index.js";
import { catalogOf } from "../../../js/rpc/arf/methods.js";
import { ServerConnection } from "../../../js/rpc/arf/server-connection.js";
import { damage, seeded } from "../../support/random.js";
import { frame, frameSplitter, invoke, num, rpcError, sized } from "./raw-peer.js";
import { FORMS, partsOf, SERVICE, schema, summing, turn } from "./support.js";

// The protocol core on a fake wire and a fake clock. A seed decides when bytes arrive, where they are
// cut, when each handler and caller takes its next step, and what goes wrong.

const methods = Object.fromEntries(catalogOf(schema, {})(SERVICE).map((method) => [method.name, method]));

class FakeTransport {
  peer = { transport: "streams" };
  inFlight = Buffer.alloc(0);
  frames = [];
  log = frameSplitter((sent) => this.frames.push(sent));

  constructor(canPause = true) {
    this.canPause = canPause;
  }
  get bufferedBytes() {
    return this.inFlight.length;
  }
  start(receiver) {
    this.receiver = receiver;
  }
  write(bytes) {
    if (this.gone) return true;
    this.log(bytes);
    this.inFlight = Buffer.concat([this.inFlight, bytes]);
    this.blocked ||= this.inFlight.length > 150;
    return !this.blocked;
  }
  pause() {
    this.paused = this.canPause;
    return this.canPause;
  }
  resume() {
    this.paused = false;
  }
  end() {
    this.ending = true;
    this.paused = false;
  }
  destroy() {
    if (!this.gone) queueMicrotask(() => this.receiver.closed());
    this.gone = true;
  }
  deliver(other, size) {
    if (this.gone || (this.ending && this.inFlight.length === 0)) {
      for (const end of [this, other]) end.destroy();
    } else if (!other.paused && !other.gone) {
      const bytes = this.inFlight.subarray(0, size);
      this.inFlight = this.inFlight.subarray(size);
      other.receiver.data(bytes);
      if (this.blocked && this.inFlight.length === 0) {
        this.blocked = false;
        this.receiver.drain();
      }
    }
  }
}

/** Each side's frames for one call, whole or cut short by a lost connection. */
const CLIENT_GRAMMAR = /^INVOKE( IN_STREAM)*( IN_CLOSE)?( CANCEL)?$/;
const SERVER_GRAMMAR =
  /^(ERROR|CANCELLED|CONTINUE( OUT_STREAM)*( OUT_CLOSE)?( RESPONSE| ERROR| CANCELLED)?)$/;

function histories({ frames }) {
  const byCall = new Map();
  for (const { id, kind } of frames) byCall.set(id, byCall.has(id) ? `${byCall.get(id)} ${kind}` : kind);
  return [...byCall.values()];
}

function leftovers(connection) {
  const { calls, flow, outbox, runningHandlers = 0, cancelling = 0 } = connection;
  const sets = [calls, flow.full, flow.suspects, outbox.streams, outbox.messages, connection.failedCalls];
  if (connection.queue) sets.push(connection.queue.waiting);
  return [
    flow.streamBytes,
    flow.inputBytes,
    runningHandlers,
    cancelling,
    ...sets.map(({ size }) => size),
  ].filter(Boolean);
}

async function simulate(seed, outcomes) {
  const random = seeded(seed);
  const parked = [];
  const pause = () => (random.chance(0.4) ? new Promise((resolve) => parked.push(resolve)) : undefined);
  const open = { sources: 0, callers: 0 };

  async function* numbers(count) {
    open.sources++;
    try {
      for (let v = 0; v < count; v++) {
        await pause();
        if (random.chance(0.01)) throw new RpcError(500, "source");
        yield { v };
      }
    } finally {
      open.sources--;
    }
  }

  async function consume(stream) {
    const values = [];
    for await (const { v } of stream) {
      expect(v).toBe(values.push(v) - 1);
      await pause();
      if (random.chance(0.02)) return undefined;
    }
    return values.length;
  }

  const handlerOf =
    (form) =>
    async (...args) => {
      const { input, inputStream, outputStream } = partsOf(form);
      await pause();
      if (random.chance(0.1)) throw random.pick([new RpcError(501, "handler"), "crash"]);
      const reading = inputStream && random.chance(0.9) ? consume(args.at(-2)) : undefined;
      if (outputStream) reading?.catch(() => {});
      else await reading;
      return outputStream ? numbers(input ? args[0].v : 6) : { v: input ? args[0].v : 6 };
    };

  const unexpected = [];
  const dispatch = createDispatch(
    schema,
    { [SERVICE]: Object.fromEntries(FORMS.map((form) => [form, handlerOf(form)])) },
    {
      limits: { concurrentCalls: 12, bufferedBytes: random.pick([64, 400, 2 ** 20]) },
      idleTimeout: 4000,
      stallTimeout: random.pick([5, 40]),
      intercept: random.chance(0.5) ? async (_, next) => (await pause()) ?? next() : undefined,
      onError: (error) => error === "crash" || unexpected.push(error),
    },
  );
  const [near, far] = [new FakeTransport(random.chance(0.8)), new FakeTransport(random.chance(0.8))];
  const { settings } = dispatch;
  const client = new ClientConnection(near, {
    ...settings,
    limits: { ...settings.limits, concurrentCalls: random.pick([6, 16]) },
  });
  const server = new ServerConnection(far, dispatch);
  for (const side of [client, server]) side.start();

  const controllers = [];
  async function call() {
    const form = random.pick(FORMS);
    const { input, output, inputStream, outputStream } = partsOf(form);
    const v = input ? random.below(20) : 6;
    const controller = new AbortController();
    if (random.chance(0.3)) controllers.push(controller);
    const options = {
      signal: controller.signal,
      timeout: random.chance(0.1) ? random.below(200) : undefined,
    };
    const args = [...(input ? [{ v }] : []), ...(inputStream ? [numbers(random.below(20))] : []), options];
    open.callers++;
    let outcome = "success";
    try {
      const result = client.invoke(methods[form], args);
      if (outputStream) expect([v, undefined]).toContain(await consume(result));
      else expect(await result).toEqual(output ? { v } : undefined);
    } catch (error) {
      if (!(error instanceof RpcError) && error !== "aborted") unexpected.push(error);
      outcome = error.code ?? error;
    }
    outcomes.add(outcome);
    open.callers--;
  }

  const takeOne = (items) => items.splice(random.below(items.length), 1)[0];
  const ending = random.pick(["none", "none", "drop", "close server", "close client"]);
  for (
    let step = 0;
    step < 150 || open.callers + parked.length + client.calls.size + server.calls.size > 0;
    step++
  ) {
    expect(step, "steps before every call has ended").toBeLessThan(20_000);
    if (step < 150 && random.chance(0.4)) call();
    if (step === 120 && ending === "drop") random.pick([near, far]).destroy();
    if (step === 120 && ending.startsWith("close"))
      (ending === "close server" ? server : client).close(random.below(400));
    if (random.chance(0.1)) takeOne(controllers)?.abort("aborted");
    for (let count = random.below(6); count > 0; count--) takeOne(parked)?.();
    near.deliver(far, random.below(120));
    far.deliver(near, random.below(120));
    vi.advanceTimersByTime(random.below(10));
    await turn();
  }
  client.close(Infinity);
  while (!near.gone || !far.gone) {
    near.deliver(far, 1000);
    await turn();
  }

  for (const history of histories(near)) expect(history).toMatch(CLIENT_GRAMMAR);
  for (const history of histories(far)) expect(history).toMatch(SERVER_GRAMMAR);
  if (ending === "none")
    for (const history of histories(far)) expect(history).toMatch(/(RESPONSE|ERROR|CANCELLED)$/);
  if (ending === "none") expect(histories(far).length).toBe(histories(near).length);
  for (const side of [client, server]) expect((await side.whenClosed)?.code).not.toBe(RpcCode.PROTOCOL_ERROR);
  expect([unexpected, open.sources, leftovers(client), leftovers(server), vi.getTimerCount()]).toEqual([
    [],
    0,
    [],
    [],
    0,
  ]);
}

afterEach(() => vi.useRealTimers());

describe("the protocol core", () => {
  const runs = Number(process.env.VARLANE_RPC_SEEDS ?? 60);

  it("ends each of many interleaved calls exactly once, and keeps nothing", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"] });
    const outcomes = new Set();
    for (let seed = 1; seed <= runs; seed++) {
      await simulate(seed, outcomes).catch((cause) => Promise.reject(new Error(`seed ${seed}`, { cause })));
    }
    const { TOO_MANY_CALLS, STALLED, BUFFER_FULL, CLOSED, DEADLINE_EXCEEDED, CONNECTION_LOST } = RpcCode;
    const wanted = [
      "success",
      "aborted",
      0,
      500,
      501,
      TOO_MANY_CALLS,
      STALLED,
      BUFFER_FULL,
      CLOSED,
      DEADLINE_EXCEEDED,
      CONNECTION_LOST,
    ];
    expect([...outcomes]).toEqual(expect.arrayContaining(wanted));
  });

  it("survives damaged and shuffled frames, and sends only legal ones", async () => {
    const errors = [];
    const dispatch = createDispatch(
      schema,
      { [SERVICE]: summing },
      { onError: (error) => errors.push(error) },
    );
    for (let seed = 1; seed <= 20 * runs; seed++) {
      const random = seeded(seed);
      const transport = new FakeTransport();
      const server = new ServerConnection(transport, dispatch);
      server.start();
      for (let id = 0; id < 6; id++) {
        const other = () => random.below(id + 1);
        const follow = [
          frame("IN_STREAM", id, num(1)),
          frame("IN_CLOSE", id),
          frame("CANCEL", other()),
          frame("ERROR", other(), rpcError(1, "x")),
        ];
        const payload = sized(num(id));
        server.data(
          invoke(
            id,
            random.pick(["YNYY", "YYYN", "YNYN"]),
            random.chance(0.3) ? [...damage(random, payload)] : payload,
          ),
        );
        for (const bytes of random.list(random.below(3), () => random.pick(follow))) {
          const sent = random.chance(0.1) ? damage(random, bytes) : bytes;
          // An accidental INVOKE may rightly use an identifier again, which the grammar does not cover.
          server.data(sent[3] === 1 ? bytes : sent);
        }
      }
      await turn();
      const reason = server.failure?.cause;
      if (reason) expect(reason.name, `seed ${seed}`).toMatch(/^(Decode|Limit)Error$/);
      transport.destroy();
      await turn();
      for (const history of histories(transport)) expect(history, `seed ${seed}`).toMatch(SERVER_GRAMMAR);
      expect([errors, leftovers(server)], `seed ${seed}`).toEqual([[], []]);
    }
  });
});
