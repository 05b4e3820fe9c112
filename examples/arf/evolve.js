// Two versions of one schema read each other's data. Run: node examples/arf/evolve.js
import * as arf from "varlane/arf";

const previous = await arf.load(new URL("orders-old.arf", import.meta.url));
const next = await arf.load(new URL("orders.arf", import.meta.url));
console.log("breaks:", arf.checkCompatibility(next, previous).length);

const total = { cents: 1999, currency: "EUR" };

// A new reader finds the appended field absent.
const oldBytes = arf.codec(previous, "shop.v1.Order").encode({ id: 1, status: "PAID", total });
const order = arf.codec(next, "shop.v1.Order");
console.log("new reads old:", order.toJson(order.decode(oldBytes)));

// An old reader skips that field, and keeps the number of a status that it does not know.
const rows = [{ id: 2n ** 60n, status: "SHIPPED", total, shipped: new Date("2025-11-03") }];
const stream = arf.write(rows, next, "shop.v1.Order");
for await (const { id, status } of await arf.open(stream, previous, "shop.v1.Order")) {
  console.log(`old reads new: order ${id} has status ${status}`);
}
