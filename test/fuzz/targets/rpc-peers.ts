// Records a conversation over streams in memory, and plays one side of it, damaged, to a new client or server.
import { PassThrough } from "node:stream";
import { setImmediate as turn } from "node:timers/promises";
import * as arf from "../../../js/formats/arf/index.js";
import * as avro from "../../../js/formats/avro/index.js";
import { VarlaneError } from "../../../js/index.js";
import * as arfRpc from "../../../js/rpc/arf/index.js";
import * as avroRpc from "../../../js/rpc/avro/index.js";
import { requireSame } from "../compare.js";
import { gather, mutate } from "../inputs/bytes.js";

const ITEM = { name: "pear", sizes: [1, 300] };

const ARF = {
  rpc: arfRpc,
  schema: arf.parse(`package f; struct Item { name string; sizes array<int32>; }
    service Box { Get(item Item) -> Item; Fail(); Echo(stream Item) -> stream Item; }`),
  handlers: {
    "f.Box": {
      Get: (item) => item,
      Fail: () => Promise.reject(new arfRpc.RpcError(404, "no such item")),
      async *Echo(items) {
        yield* items;
      },
    },
  },
  calls(client) {
    const box = client.service("f.Box");
    return [() => box.Get(ITEM), () => box.Fail(), () => gather(box.Echo([ITEM, ITEM]))];
  },
};

const AVRO = {
  rpc: avroRpc,
  schema: avro.parse(`protocol Box { record Item { string name; array<int> sizes; } error Gone { string why; }
    Item get(Item item); void fail() throws Gone; void note(string text) oneway; }`),
  handlers: {
    get: ({ item }) => item,
    fail: () => Promise.reject(new avroRpc.DeclaredError("Gone", { why: "eaten" })),
    note() {},
  },
  calls(client) {
    const box = client.service();
    return [
      () => box.get({ item: ITEM }, { metadata: { k: "v" } }),
      () => box.fail(),
      () => box.note({ text: "hi" }),
    ];
  },
};

/** An error from a fault in the code would reach the peer or a hook wrapped, as some error's cause. */
function requireOwnErrors(errors) {
  for (const error of errors) {
    for (let cause = error; cause; cause = cause.cause) if (!(cause instanceof VarlaneError)) throw cause;
  }
}

async function runClient({ rpc, schema, calls }, channel, errors) {
  const client = await rpc.connect(channel, schema).catch((error) => void errors.push(error));
  if (!client) return;
  await Promise.all(calls(client).map((call) => call().catch((error) => errors.push(error))));
  await client.close({ timeout: 0 });
}

function startServer({ rpc, schema, handlers }, channel, errors) {
  const note = (error) => errors.push(error);
  return rpc.serve(channel, schema, handlers, { onError: note, onProtocolError: note });
}

async function record(protocol) {
  const [up, down] = [new PassThrough(), new PassThrough()];
  const sent = { server: [], client: [] };
  up.on("data", (bytes) => sent.server.push(Buffer.from(bytes)));
  down.on("data", (bytes) => sent.client.push(Buffer.from(bytes)));
  const server = await startServer(protocol, { readable: up, writable: down }, []);
  const errors = [];
  await runClient(protocol, { readable: down, writable: up }, errors);
  await server.close({ timeout: 0 });
  requireSame(errors.length, 1, "the number of calls that fail in a sound conversation");
  return sent;
}

async function play(chunks, readable) {
  for (const chunk of chunks) {
    await turn();
    if (!readable.destroyed) readable.write(chunk);
  }
  await turn();
  readable.end();
  await turn();
}

function peerTarget(name, protocol) {
  return {
    name,
    share: 1,
    inputsPerSetup: 500,
    async setUp() {
      const sent = await record(protocol);
      return {
        make(random) {
          const side = random.pick(["server", "client"]);
          const chunks = [...sent[side]];
          const at = random.below(chunks.length);
          if (random.chance(0.2))
            chunks.splice(at, random.below(2), random.pick(sent[random.pick(["server", "client"])]));
          else chunks[at] = mutate(random, chunks[at], random.pick(chunks));
          return { side, chunks };
        },
        async check({ side, chunks }) {
          const channel = { readable: new PassThrough(), writable: new PassThrough().resume() };
          const errors = [];
          const start = side === "client" ? runClient : startServer;
          const [server] = await Promise.all([
            start(protocol, channel, errors),
            play(chunks, channel.readable),
          ]);
          if (server) {
            requireSame(
              [server.connections, server.activeCalls],
              [0, 0],
              "what a server holds once its peer has left",
            );
            await server.close({ timeout: 0 });
          }
          requireOwnErrors(errors);
          return errors.length === (server ? 0 : 1);
        },
      };
    },
  };
}

export const RPC_PEER_TARGETS = [peerTarget("arf-rpc", ARF), peerTarget("avro-rpc", AVRO)];
