// node server.js [URL]
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { load } from "varlane/arf";
import { RpcError, serve } from "varlane/arf/rpc";

const NOT_FOUND = 404;

const schema = await load(fileURLToPath(new URL("shop.arf", import.meta.url)));
const orders = new Map();

function find(id) {
  if (!orders.has(id)) throw new RpcError(NOT_FOUND, `there is no order ${id}`);
  return orders.get(id);
}

const handlers = {
  async Place(input) {
    const items = [];
    for await (const item of input) items.push(item);
    const order = { id: orders.size + 1, status: "PLACED", items };
    orders.set(order.id, order);
    return order;
  },
  Get: ({ id }) => find(id),
  async *Watch({ id }, { signal }) {
    const order = find(id);
    yield order.status;
    while (order.status !== "DELIVERED") {
      await sleep(100, undefined, { signal });
      order.status = order.status === "PLACED" ? "PACKED" : "DELIVERED";
      yield order.status;
    }
  },
};

async function intercept({ peer, method }, next) {
  console.log(`${peer.address ?? peer.transport} calls ${method}`);
  await next();
}

const url = process.argv[2] ?? "tcp://127.0.0.1:7070";
const server = await serve(url, schema, { "shop.v1.Orders": handlers }, { intercept });
for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => server.close());
console.log(`listening on ${server.url}`);
