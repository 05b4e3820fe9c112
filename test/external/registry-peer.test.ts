import { SchemaRegistry as Peer, SchemaType } from "@kafkajs/confluent-schema-registry";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { SchemaRegistry } from "../../js/registry/index.js";
import { ENGINES } from "../support/engines.js";
import { startRegistry } from "../support/registry-stand-in.js";

let server: Awaited<ReturnType<typeof startRegistry>>;
beforeAll(async () => {
  server = await startRegistry();
});
afterAll(() => server.close());

// Each side gets a new client, so that it has to fetch what the other registered.
const peer = () => new Peer({ host: server.url });
const ours = () => new SchemaRegistry(server.url);
const plain = (value) => JSON.parse(JSON.stringify(value));

const MONEY = { type: "record", name: "Money", namespace: "shop", fields: [{ name: "cents", type: "long" }] };
const ORDER = {
  type: "record",
  name: "Order",
  namespace: "shop",
  fields: [
    { name: "id", type: "int" },
    { name: "note", type: ["null", "string"] },
    { name: "tags", type: { type: "map", values: "double" } },
    { name: "prices", type: { type: "array", items: "shop.Money" } },
  ],
};
const ORDERS = Array.from({ length: 200 }, (_, id) => ({
  id,
  note: id % 2 ? `né ${id}` : null,
  tags: { weight: id / 8 },
  prices: [{ cents: -id - 1 }, { cents: 2 ** 40 }],
}));

const MONEY_PROTO = 'syntax = "proto3"; package shop; message Money { sint32 cents = 1; }';
const REFUND_PROTO = `syntax = "proto3"; package shop; import "money.proto";
  message Refund { int32 id = 1; string reason = 2; repeated Money parts = 3; }`;
const REFUNDS = Array.from({ length: 200 }, (_, id) => ({
  id: id + 1,
  reason: `é${id}`,
  parts: [{ cents: -1 - id }],
}));

async function peerWrites(type, name, referenced, schema, rows) {
  const client = peer();
  await client.register({ type, schema: referenced }, { subject: `peer-${name}` });
  const references = [{ name, subject: `peer-${name}`, version: 1 }];
  const { id } = await client.register({ type, schema, references }, { subject: `peer-${type}` });
  return Promise.all(rows.map((row) => client.encode(id, row)));
}

async function peerReads(messages) {
  const client = peer();
  return plain(await Promise.all(messages.map((message) => client.decode(message))));
}

describe("@kafkajs/confluent-schema-registry", () => {
  it.each(ENGINES)("writes Avro and Protobuf that the $name reads in one batch", async ({ options }) => {
    const orders = await peerWrites(
      SchemaType.AVRO,
      "shop.Money",
      JSON.stringify(MONEY),
      JSON.stringify(ORDER),
      ORDERS,
    );
    const refunds = await peerWrites(SchemaType.PROTOBUF, "money.proto", MONEY_PROTO, REFUND_PROTO, REFUNDS);
    const alternate = (first, second) => first.flatMap((item, index) => [item, second[index]]);
    const result = await ours().deserializer(options).decodeMany(alternate(orders, refunds));
    expect(result).toEqual({ values: alternate(ORDERS, REFUNDS), errors: [] });
  });

  it("reads our Avro, whose bytes equal its own", async () => {
    const references = [{ name: "shop.Money", schema: MONEY }];
    const { encode, id } = await ours().serializer({ topic: "orders", schema: ORDER, references });
    expect(await peerReads(ORDERS.map(encode))).toEqual(ORDERS);
    expect(encode(ORDERS[1])).toEqual(await peer().encode(id, ORDERS[1]));
  });

  it("reads our Protobuf", async () => {
    const schema = protobuf.parse(REFUND_PROTO, { resolveImport: () => MONEY_PROTO });
    const { encode } = await ours().serializer({ topic: "refunds", schema });
    expect(await peerReads(REFUNDS.map(encode))).toEqual(REFUNDS);
  });
});
