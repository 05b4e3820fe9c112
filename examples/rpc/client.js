// node client.js [URL]
import { fileURLToPath } from "node:url";
import { load } from "varlane/arf";
import { connect, RpcError } from "varlane/arf/rpc";

const schema = await load(fileURLToPath(new URL("shop.arf", import.meta.url)));
const client = await connect(process.argv[2] ?? "tcp://127.0.0.1:7070", schema);
const orders = client.service("shop.v1.Orders");

const { id, items } = await orders.Place([
  { sku: "keyboard", quantity: 1 },
  { sku: "cable", quantity: 2 },
]);
console.log(`placed order ${id} with ${items.length} items`);

for await (const status of orders.Watch({ id }, { timeout: 30_000 })) console.log(`order ${id} is ${status}`);

try {
  await orders.Get({ id: 999 });
} catch (error) {
  if (!(error instanceof RpcError)) throw error;
  console.log(`error ${error.code}: ${error.message}`);
}

await client.close();
