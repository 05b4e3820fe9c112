// One service, on varlane and on @grpc/grpc-js. Each client has the same four calls.
import { once } from "node:events";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protobuf from "protobufjs";
import { varlane } from "../harness/varlane.js";

const [arf, rpc] = await Promise.all([varlane("arf"), varlane("arf-rpc")]);

const schema = arf.parse(`package bench;
struct Number { value uint32; }
struct Line { sku string; quantity uint32; price float64; }
struct Order { id uint32; customer string; paid bool; lines array<Line>; }
service Orders {
  Get(id Number) -> Order;
  Watch(count Number) -> stream Order;
  Import(stream Order) -> Number;
}`);

const { root } = protobuf.parse(`syntax = "proto3";
message Number { uint32 value = 1; }
message Line { string sku = 1; uint32 quantity = 2; double price = 3; }
message Order { uint32 id = 1; string customer = 2; bool paid = 3; repeated Line lines = 4; }`);

export function orderOf(id) {
  const lines = [
    { sku: "KB-1042", quantity: 1 + (id % 3), price: 59.9 },
    { sku: "MS-220", quantity: 2, price: 19.5 },
  ];
  return { id, customer: `customer-${id % 1000}@example.com`, paid: true, lines };
}

function* orders(count) {
  for (let id = 1; id <= count; id++) yield orderOf(id);
}

const ours = {
  async serve() {
    const handlers = {
      Get: async ({ value }) => orderOf(value),
      async *Watch({ value }) {
        for (let id = 1; id <= value; id++) yield orderOf(id);
      },
      async Import(input) {
        let value = 0;
        for await (const { id } of input) value = (value + id) >>> 0;
        return { value };
      },
    };
    return (await rpc.serve("tcp://127.0.0.1:0", schema, { "bench.Orders": handlers })).url;
  },
  async connect(url) {
    const client = await rpc.connect(url, schema);
    const service = client.service("bench.Orders");
    return {
      get: (value) => service.Get({ value }),
      async watch(value, onOrder) {
        for await (const order of service.Watch({ value })) onOrder(order);
      },
      import: (count) => service.Import(orders(count)),
      close: () => client.close(),
    };
  },
};

// gRPC at its fastest: protobufjs with no conversion to plain objects, events instead of async
// iteration, and no channelz.
const GRPC_OPTIONS = { "grpc.enable_channelz": 0, "grpc.enable_http_proxy": 0 };

function grpcMethod(name, requestName, responseName, streams) {
  const [request, response] = [requestName, responseName].map((type) => root.lookupType(type));
  return {
    path: `/bench.Orders/${name}`,
    requestStream: streams === "request",
    responseStream: streams === "response",
    requestSerialize: (value) => request.encode(value).finish(),
    requestDeserialize: (bytes) => request.decode(bytes),
    responseSerialize: (value) => response.encode(value).finish(),
    responseDeserialize: (bytes) => response.decode(bytes),
  };
}

const definition = {
  Get: grpcMethod("Get", "Number", "Order"),
  Watch: grpcMethod("Watch", "Number", "Order", "response"),
  Import: grpcMethod("Import", "Order", "Number", "request"),
};

async function writeOrders(stream, count) {
  for (const order of orders(count)) if (!stream.write(order)) await once(stream, "drain");
  stream.end();
}

const theirs = {
  async serve() {
    const server = new grpc.Server(GRPC_OPTIONS);
    server.addService(definition, {
      Get: ({ request }, respond) => respond(null, orderOf(request.value)),
      Watch: (call) => writeOrders(call, call.request.value),
      Import(call, respond) {
        let value = 0;
        call.on("data", ({ id }) => {
          value = (value + id) >>> 0;
        });
        call.on("end", () => respond(null, { value }));
      },
    });
    const bind = promisify(server.bindAsync.bind(server));
    return `127.0.0.1:${await bind("127.0.0.1:0", grpc.ServerCredentials.createInsecure())}`;
  },
  async connect(address) {
    const Client = grpc.makeGenericClientConstructor(definition, "Orders");
    const client = new Client(address, grpc.credentials.createInsecure(), GRPC_OPTIONS);
    const get = promisify(client.Get.bind(client));
    return {
      get: (value) => get({ value }),
      watch: (value, onOrder) => once(client.Watch({ value }).on("data", onOrder), "end"),
      import: promisify((count, done) => void writeOrders(client.Import(done), count)),
      close: () => client.close(),
    };
  },
};

export const CONTENDERS = { varlane: ours, "@grpc/grpc-js": theirs };
