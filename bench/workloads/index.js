// The four workloads. Each has an Avro schema, the two fields that `select` keeps, and a row maker.
// Rows have the shape that varlane reads by default.
import { seeded } from "./random.js";

const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const nullable = (type) => ["null", type];
const array = (items) => ({ type: "array", items });
const map = (values) => ({ type: "map", values });

const NON_ASCII = ["Zoë", "José", "Łukasz", "Søren", "Ольга", "美咲", "Nguyễn", "François"];
const START = Date.UTC(2024, 0, 1);

const people = {
  name: "people",
  count: 100_000,
  select: ["id", "email"],
  schema: record("Person", {
    id: "long",
    first_name: "string",
    last_name: "string",
    email: "string",
    gender: "string",
    ip_address: "string",
    card: nullable("long"),
    country: "string",
    birthdate: "string",
    salary: nullable("double"),
    title: "string",
    comments: nullable("string"),
    active: "boolean",
  }),
  row: ({ word, pick, below, chance, list }, index) => ({
    id: index,
    first_name: chance(0.1) ? pick(NON_ASCII) : word(),
    last_name: word(),
    email: `${word()}${below(100)}@${word()}.example`,
    gender: pick(["female", "male", "other"]),
    ip_address: list(4, () => below(256)).join("."),
    card: chance(0.3) ? null : 4e15 + below(4e14),
    country: pick(["Brazil", "China", "France", "Indonesia", "Nigeria", "Portugal", "United States"]),
    birthdate: `${1950 + below(55)}-0${1 + below(9)}-${10 + below(19)}`,
    salary: chance(0.1) ? null : below(30_000_000) / 100,
    title: `${word()} ${word()}`,
    comments: chance(0.7) ? null : list(1 + below(6), word).join(" "),
    active: chance(0.8),
  }),
};

export const STATUSES = ["PLACED", "PAID", "PACKED", "SHIPPED", "DELIVERED", "RETURNED"];

const orders = {
  name: "orders",
  count: 60_000,
  select: ["id", "status"],
  schema: record("Order", {
    id: "long",
    placed_at: { type: "long", logicalType: "timestamp-millis" },
    status: { type: "enum", name: "Status", symbols: STATUSES },
    customer: record("Customer", {
      id: "int",
      name: "string",
      address: record("Address", { street: "string", city: "string", postcode: nullable("string") }),
    }),
    items: array(
      record("Item", { sku: "string", quantity: "int", price: "double", discount: nullable("double") }),
    ),
    attributes: map("string"),
    reference: ["null", "string", "long"],
  }),
  row: ({ word, pick, below, chance, list }, index) => ({
    id: 7_000_000_000 + index,
    placed_at: new Date(START + index * 977 + below(977)),
    status: pick(STATUSES),
    customer: {
      id: below(1_000_000),
      name: `${chance(0.1) ? pick(NON_ASCII) : word()} ${word()}`,
      address: {
        street: `${below(200)} ${word()} street`,
        city: word(),
        postcode: chance(0.2) ? null : `${10_000 + below(90_000)}`,
      },
    },
    items: list(1 + below(6), () => ({
      sku: `SKU-${below(1_000_000)}`,
      quantity: 1 + below(9),
      price: below(50_000) / 100,
      discount: chance(0.7) ? null : below(50) / 100,
    })),
    attributes: Object.fromEntries(
      ["channel", "campaign", "device", "gift"].filter(() => chance(0.5)).map((key) => [key, word()]),
    ),
    reference: pick([null, word(), below(1e9)]),
  }),
};

const metrics = {
  name: "metrics",
  count: 5_000,
  select: ["host", "start"],
  schema: record("Series", {
    host: "string",
    name: "string",
    region: "string",
    start: "long",
    counters: array("long"),
    gauges: array("double"),
  }),
  row: ({ word, pick, below, next, list }, index) => ({
    host: `${word()}-${below(1000)}`,
    name: `${word()}.${word()}`,
    region: pick(["eu-west", "us-east", "ap-south"]),
    start: START + index * 60_000,
    counters: list(200 + below(200), () =>
      Math.floor((next() - 0.25) * 2 ** pick([6, 6, 13, 13, 20, 27, 40])),
    ),
    gauges: list(100 + below(100), () => next() * 1000),
  }),
};

const WIDE_COLUMNS = [
  ["int", ({ below }) => below(100_000)],
  ["string", ({ word }) => word()],
  ["double", ({ below }) => below(1_000_000) / 100],
  ["long", ({ below }) => below(1e12)],
  ["boolean", ({ chance }) => chance(0.5)],
];
const wideFields = (make) =>
  Object.fromEntries(
    Array.from({ length: 200 }, (_, index) => [`c${index}`, make(...WIDE_COLUMNS[index % 5])]),
  );

const wide = {
  name: "wide",
  count: 12_000,
  select: ["c1", "c150"],
  schema: record("Wide", wideFields(nullable)),
  row: (random) => wideFields((_, value) => (random.chance(0.2) ? null : value(random))),
};

export const WORKLOADS = [people, orders, metrics, wide];

export function makeRows(workload, count = workload.count) {
  const random = seeded(20240101);
  return random.list(count, (index) => workload.row(random, index));
}
