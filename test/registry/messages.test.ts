import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { kernelCounts } from "../../js/engine/kernel/instance.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { SchemaRegistry } from "../../js/registry/index.js";
import { ENGINES } from "../support/engines.js";
import { damage, seeded } from "../support/random.js";
import { startRegistry } from "../support/registry-stand-in.js";

const user = (...fields) => ({ type: "record", name: "shop.User", fields });
const V1 = user({ name: "id", type: "int" }, { name: "old", type: { type: "array", items: "string" } });
const V2 = user({ name: "email", type: ["null", "string"], default: null }, { name: "id", type: "long" });
const SHOP = protobuf.parse(`syntax = "proto3"; package shop;
  message Order { int64 id = 1; map<string, string> tags = 2; message Line { string sku = 1; } }
  enum Kind { NONE = 0; }
  message Refund { int64 id = 1; }`);

let server: Awaited<ReturnType<typeof startRegistry>>;
let registry: SchemaRegistry;
const writers = {};
beforeAll(async () => {
  server = await startRegistry();
  registry = new SchemaRegistry(server.url);
  writers.v1 = await registry.serializer({ topic: "users", schema: V1 });
  writers.v2 = await registry.serializer({ topic: "users", schema: V2 });
  writers.text = await registry.serializer({ topic: "text", schema: "string" });
  for (const type of ["Order", "Order.Line", "Refund"])
    writers[type] = await registry.serializer({ topic: "shop", schema: SHOP, type });
});
afterAll(() => server.close());

const mixed = (count) =>
  Array.from({ length: count }, (_, id) =>
    id % 2 ? writers.v2.encode({ id, email: `é${id}` }) : writers.v1.encode({ id, old: ["x"] }),
  );
const asV2 = (id) => ({ email: id % 2 ? `é${id}` : null, id });
const codes = (errors) => errors.map(({ index, error }) => `${index} ${error.code}`);

describe("a serializer", () => {
  it("writes a zero, the id and the value, as a Buffer", () => {
    expect(writers.v2.encode({ id: -2 })).toEqual(Buffer.of(0, 0, 0, 0, 2, 0, 3));
    expect(writers.v2.encode(null)).toBeNull();
    expect(() => writers.v2.encode({ id: "1" })).toThrow(/^id: expected/);
  });

  it("names subjects by each strategy", async () => {
    const subjects = [
      {},
      { key: true },
      { subjectStrategy: "record" },
      { subjectStrategy: "topic-record" },
      { subject: "own" },
    ];
    const made = await Promise.all(
      subjects.map((more) => registry.serializer({ topic: "t", schema: V1, ...more })),
    );
    expect(made.map(({ subject }) => subject)).toEqual([
      "t-value",
      "t-key",
      "shop.User",
      "t-shop.User",
      "own",
    ]);
  });

  it("takes its schema from the subject, or only looks it up", async () => {
    expect((await registry.serializer({ topic: "users" })).id).toBe(writers.v2.id);
    expect((await registry.serializer({ topic: "users", version: 1 })).id).toBe(writers.v1.id);
    expect((await registry.serializer({ topic: "users", schema: avro.parse(V1), register: false })).id).toBe(
      writers.v1.id,
    );
    await expect(
      registry.serializer({ topic: "users", schema: "int", register: false }),
    ).rejects.toMatchObject({ code: "NOT_FOUND" });
    const refunds = await registry.serializer({ topic: "shop", type: "Refund" });
    expect(refunds.encode({ id: 1 })).toEqual(writers.Refund.encode({ id: 1 }));
  });

  it("gives a top-level bytes value no length", async () => {
    const { encode } = await registry.serializer({ topic: "raw", schema: "bytes" });
    for (const value of [new Uint8Array(0), new Uint8Array(200).fill(255)]) {
      expect([...encode(value).subarray(5)]).toEqual([...value]);
      expect(await registry.deserializer().decode(encode(value))).toEqual(value);
    }
  });

  it("writes Protobuf's message indexes, which count neither enums nor map entries", () => {
    const indexesOf = (type) => [...writers[type].encode({}).subarray(5)];
    expect(["Order", "Refund", "Order.Line"].map(indexesOf)).toEqual([[0], [2, 2], [4, 0, 0]]);
  });

  it("puts the GUID in a header, where a deserializer finds it", async () => {
    const keys = await registry.serializer({ topic: "users", key: true, schema: "int", schemaId: "header" });
    const values = await registry.serializer({
      topic: "shop",
      schema: SHOP,
      type: "Refund",
      schemaId: "header",
    });
    const { guid } = await registry.schemaByVersion("shop-value");
    const header = values.headers.__value_schema_id;
    expect(header.toString("hex")).toBe(`01${guid.replaceAll("-", "")}0202`);
    const message = {
      key: keys.encode(7),
      value: values.encode({ id: 3 }),
      headers: { ...keys.headers, ...values.headers },
    };
    expect([...message.value]).toEqual([8, 3]);
    expect(await registry.deserializer({ key: true }).decode(message)).toBe(7);
    const forms = [
      message.headers,
      { __value_schema_id: [Buffer.of(9), header] },
      new Map(Object.entries(message.headers)),
      [values.headers, { other: "x" }],
    ];
    const result = await registry
      .deserializer()
      .decodeMany([
        ...forms.map((headers) => ({ ...message, headers })),
        { value: Buffer.concat([header, message.value]) },
        { value: null, headers: message.headers },
      ]);
    expect(result).toEqual({ values: [...Array(5).fill({ id: 3 }), null], errors: [] });
  });
});

describe.each(ENGINES)("a deserializer on the $name", ({ options }) => {
  it("reads each message by its own schema", async () => {
    const messages = [
      ...mixed(2),
      null,
      writers.text.encode("a"),
      writers["Order.Line"].encode({ sku: "b" }),
    ];
    const { values } = await registry.deserializer(options).decodeMany(messages);
    expect(values).toEqual([{ id: 0, old: ["x"] }, asV2(1), null, "a", { sku: "b" }]);
  });

  it("reads mixed ids in order under one reader schema, to rows and to columns", async () => {
    const reader = registry.deserializer({ readerSchema: V2, ...options });
    const rows = Array.from({ length: 500 }, (_, id) => asV2(id));
    expect(await reader.decodeMany(mixed(500))).toEqual({ values: rows, errors: [] });
    const codec = avro.codec(V2);
    const { columns, indexes } = await reader.decodeColumns(mixed(500));
    // A later batch leaves these columns alone.
    await reader.decodeColumns(mixed(400).reverse());
    expect(columns).toEqual(codec.decodeColumns(codec.encodeMany(rows)));
    expect(indexes).toEqual(rows.map(({ id }) => id));
    const selected = await registry
      .deserializer({ readerSchema: V2, select: ["id"], ...options })
      .decodeColumns(mixed(3));
    expect(selected.columns.columns).toEqual({
      id: expect.objectContaining({ values: BigInt64Array.of(0n, 1n, 2n) }),
    });
  });

  it("reads a recursive record, and the same schema by id and by header in one batch", async () => {
    const schema = { type: "record", name: "Node", fields: [{ name: "next", type: ["null", "Node"] }] };
    const { encode } = await registry.serializer({ topic: "nodes", schema });
    const chain = { next: { next: { next: null } } };
    const reader = registry.deserializer({ readerSchema: schema, ...options });
    expect((await reader.decodeMany([encode(chain)])).values).toEqual([chain]);
    const [bytes] = mixed(1);
    const inHeader = { value: bytes.subarray(5), headers: { __value_schema_id: bytes.subarray(0, 5) } };
    expect((await registry.deserializer(options).decodeColumns([bytes, inHeader])).indexes).toEqual([0, 1]);
  });

  it("reports bad messages by index, and keeps the rest", async () => {
    const [first, second] = mixed(2);
    const messages = [
      first,
      second.subarray(0, -1),
      null,
      Buffer.from('{"id":1}'),
      Buffer.of(0, 0, 0, 9, 9, 1),
      Buffer.concat([first, Buffer.of(0)]),
      writers.text.encode("a"),
      writers.Order.encode({}),
      Buffer.of(0, 0),
      "text",
      second,
    ];
    const reader = registry.deserializer({ readerSchema: V2, ...options });
    const { values, errors } = await reader.decodeMany(messages);
    expect(values).toStrictEqual([asV2(0), undefined, null, ...Array(7).fill(undefined), asV2(1)]);
    expect(codes(errors)).toEqual([
      "1 TRUNCATED",
      "3 WRONG_INPUT",
      "4 NOT_FOUND",
      "5 TRAILING_BYTES",
      "6 UNRESOLVED",
      "7 UNRESOLVED",
      "8 TRUNCATED",
      "9 WRONG_INPUT",
    ]);
    expect(errors[0].error).toMatchObject({ path: "id", index: 1, offset: second.length - 1 });
    const asColumns = await reader.decodeColumns(messages);
    expect(asColumns).toMatchObject({ indexes: [0, 10], errors });
    expect(asColumns.columns.columns.id.values).toEqual(BigInt64Array.of(0n, 1n));
    await expect(reader.decode(messages[1])).rejects.toMatchObject({ code: "TRUNCATED", index: undefined });
  });

  it("reads damaged batches as it reads each message alone", async () => {
    const random = seeded(8);
    const reader = registry.deserializer({ readerSchema: V2, ...options });
    const messages = mixed(300).map((bytes) =>
      random.chance(0.3) ? Buffer.concat([bytes.subarray(0, 5), damage(random, bytes.subarray(5))]) : bytes,
    );
    const alone = await Promise.all(messages.map((message) => reader.decode(message).catch(() => undefined)));
    expect(alone).toContain(undefined);
    expect((await reader.decodeMany(messages)).values).toEqual(alone);
    const { columns } = await reader.decodeColumns(messages);
    expect([...columns.columns.id.values]).toEqual(alone.filter(Boolean).map(({ id }) => BigInt(id)));
  });

  it("reads one Protobuf type, with or without indexes, and refuses another", async () => {
    const readerSchema = protobuf.parse('syntax = "proto3"; package v2; message Order { int64 id = 1; }');
    const order = writers.Order.encode({ id: 5 });
    const withIndexes = (...indexes) =>
      Buffer.concat([order.subarray(0, 5), Buffer.from(indexes), order.subarray(6)]);
    const messages = [
      order,
      withIndexes(),
      withIndexes(2, 0),
      writers.Refund.encode({ id: 5 }),
      withIndexes(2, 8),
    ];
    const reader = registry.deserializer({ readerSchema, ...options });
    const { values, errors } = await reader.decodeMany(messages);
    expect(values).toEqual([{ id: 5 }, { id: 5 }, { id: 5 }, undefined, undefined]);
    expect(codes(errors)).toEqual(["3 UNRESOLVED", "4 UNKNOWN_SCHEMA"]);
    expect((await reader.decodeColumns(messages)).columns.columns.id.values).toEqual(
      BigInt64Array.of(5n, 5n, 5n),
    );
  });
});

describe("message indexes", () => {
  const proto = (text, resolveImport) => protobuf.parse(`syntax = "proto3"; ${text}`, { resolveImport });

  it("count a map's entry that the text spells out, as Java's serializer registers it", async () => {
    const schema = proto(`message M { repeated TagsEntry tags = 1;
      message TagsEntry { option map_entry = true; string key = 1; string value = 2; }
      message A { int32 a = 1; } message B { int32 b = 1; } }`);
    const bytes = (await registry.serializer({ topic: "spelled", schema, type: "M.A" })).encode({ a: 7 });
    expect([...bytes.subarray(5)]).toEqual([4, 0, 2, 8, 7]);
    expect(await registry.deserializer().decode(bytes)).toEqual({ a: 7 });
  });

  it("count the messages of the one public import that a file forwards", async () => {
    const imported = 'syntax = "proto3"; message A {} message B { int32 b = 1; }';
    const schema = proto('import public "moved.proto";', () => imported);
    const bytes = (await registry.serializer({ topic: "moved", schema, type: "B" })).encode({ b: 7 });
    expect([...bytes.subarray(5)]).toEqual([2, 2, 8, 7]);
    expect(await registry.deserializer().decode(bytes)).toEqual({ b: 7 });
  });

  it("tell apart nested messages of one short name", async () => {
    const readerSchema = proto("message Refund { message Line { string reason = 1; } }");
    const reader = registry.deserializer({ readerSchema, type: "Refund.Line" });
    await expect(reader.decode(writers["Order.Line"].encode({ sku: "a" }))).rejects.toThrow(
      "shop.Order.Line cannot be read as Refund.Line",
    );
  });
});

describe("a batch", () => {
  it("is read as it was given, though its array is refilled meanwhile", async () => {
    const messages = mixed(2);
    const result = registry.deserializer({ readerSchema: V2 }).decodeMany(messages);
    messages.length = 0;
    expect((await result).values).toEqual([asV2(0), asV2(1)]);
  });

  it("blames an id or a GUID that the registry has no route for, unless the URL is wrong", async () => {
    const strays = [Buffer.of(0, 255, 0, 0, 0), Buffer.alloc(20, 1)];
    server.intercept = ({ url }, response) =>
      /guids|\d{10}/.test(url) &&
      response.writeHead(404).end('{"error_code":404,"message":"HTTP 404 Not Found"}');
    onTestFinished(() => {
      server.intercept = undefined;
    });
    const { errors } = await registry.deserializer().decodeMany([...mixed(1), ...strays]);
    expect(codes(errors)).toEqual(["1 NOT_FOUND", "2 NOT_FOUND"]);
    const astray = new SchemaRegistry(`${server.url}/elsewhere`).deserializer();
    await expect(astray.decodeMany(strays)).rejects.toMatchObject({ code: "REGISTRY_FAILED" });
  });

  it("takes the kernel once for each schema, however its ids alternate", async () => {
    const reader = registry.deserializer({ readerSchema: V2, engine: "wasm" });
    const before = { ...kernelCounts };
    await reader.decodeMany(mixed(1000));
    await reader.decodeColumns(mixed(1000));
    expect(kernelCounts).toEqual({ ...before, finished: before.finished + 3 });
  });

  it("has the reader's columns even when it is empty, and needs a reader for several schemas", async () => {
    const { columns } = await registry.deserializer({ readerSchema: V2 }).decodeColumns([null]);
    expect([columns.length, ...Object.keys(columns.columns)]).toEqual([0, "email", "id"]);
    await expect(registry.deserializer().decodeColumns(mixed(2))).rejects.toThrow(/need a readerSchema/);
  });

  it("is bounded as a whole by buildBytes", async () => {
    const reader = registry.deserializer({ readerSchema: V2, limits: { buildBytes: 5000 } });
    await expect(reader.decodeMany(mixed(1000))).rejects.toMatchObject({ limit: "buildBytes" });
    await expect(reader.decodeColumns(mixed(1000))).rejects.toMatchObject({ limit: "buildBytes" });
  });

  it.each([503, 401, 404])("rejects rather than blame its messages for HTTP %i", async (status) => {
    const reader = new SchemaRegistry(server.url, {
      retries: 0,
      limits: { schemaBytes: 1000 },
    }).deserializer();
    server.intercept = (_, response) => response.writeHead(status).end("<html>".repeat(2000));
    await expect(reader.decodeMany(mixed(4))).rejects.toMatchObject({ name: "RegistryError", status });
    server.intercept = undefined;
    expect((await reader.decodeMany(mixed(4))).errors).toEqual([]);
  });
});
