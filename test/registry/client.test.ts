import { inspect } from "node:util";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { RegistryError, SchemaRegistry } from "../../js/registry/index.js";
import { startRegistry } from "../support/registry-stand-in.js";

let server: Awaited<ReturnType<typeof startRegistry>>;
beforeEach(async () => {
  server = await startRegistry({ isCompatible: (next) => !next.includes("boolean") });
});
afterEach(() => server.close());

const connect = (options = {}, url = server.url) => new SchemaRegistry(url, { retryDelay: 1, ...options });
const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );
const answerWith =
  (status, body, headers = {}) =>
  (_, response) =>
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));

describe("the client", () => {
  it("registers a schema and finds it by id, GUID, version and content", async () => {
    const registry = connect();
    const subject = "a/b c?#%é";
    expect(await registry.register(subject, "int")).toBe(1);
    expect(await registry.register(subject, { type: "long" })).toBe(2);
    const found = await registry.lookup(subject, "int");
    expect(found).toMatchObject({
      subject,
      id: 1,
      version: 1,
      schema: '"int"',
      schemaType: "AVRO",
      references: [],
    });
    expect(await registry.schemaByVersion(subject, 1)).toEqual(found);
    expect((await registry.schemaByVersion(subject)).id).toBe(2);
    expect((await registry.schemaById(1)).schema).toBe('"int"');
    expect((await registry.schemaByGuid(found.guid)).schema).toBe('"int"');
  });

  it("passes on the registry's verdicts, each with its code", async () => {
    const registry = connect();
    await registry.register("s", "int");
    expect(await registry.checkCompatibility("s", "long")).toEqual({ isCompatible: true, messages: [] });
    expect(await registry.checkCompatibility("s", "boolean")).toEqual({
      isCompatible: false,
      messages: ["the schemas differ"],
    });
    const errors = await Promise.all(
      [
        registry.schemaByVersion("t"),
        registry.schemaByVersion("s", 9),
        registry.schemaById(9),
        registry.register("s", "boolean"),
        registry.register("u", "int", { references: [{ name: "X", subject: "none", version: 1 }] }),
        connect({}, `${server.url}/elsewhere`).schemaById(1),
      ].map(failure),
    );
    expect(errors.every((error) => error instanceof RegistryError)).toBe(true);
    expect(errors.map(({ code, errorCode }) => `${code} ${errorCode}`)).toEqual([
      "NOT_FOUND 40401",
      "NOT_FOUND 40402",
      "NOT_FOUND 40403",
      "INCOMPATIBLE 409",
      "INVALID_SCHEMA 42201",
      "REGISTRY_FAILED 404",
    ]);
  });

  it("shares a lookup in flight, keeps its result, and keeps neither a failure nor the latest version", async () => {
    const registry = connect();
    await Promise.all([1, 1, 1].map((id) => failure(registry.schemaById(id))));
    await connect().register("s", "int");
    await Promise.all([1, 1, 1].map((id) => registry.schemaById(id)));
    await registry.schemaById(1);
    expect(server.requests.filter((call) => call === "GET /schemas/ids/1")).toHaveLength(2);
    expect((await registry.schemaByVersion("s")).version).toBe(1);
    await connect().register("s", "long");
    expect((await registry.schemaByVersion("s")).version).toBe(2);
  });

  it.each([408, 429, 500, 502, 503, 504])("retries HTTP %i a bounded number of times", async (status) => {
    await connect().register("s", "int");
    server.requests.length = 0;
    server.intercept = (...call) => server.requests.length <= 5 && answerWith(status, "<html>")(...call);
    const registry = connect({ retries: 2 });
    expect(await failure(registry.schemaById(1))).toMatchObject({ code: "REGISTRY_UNAVAILABLE", status });
    expect(server.requests).toHaveLength(3);
    expect((await registry.schemaById(1)).schema).toBe('"int"');
  });

  it.each([400, 401, 403, 404, 422])("does not retry HTTP %i", async (status) => {
    server.intercept = answerWith(status, { error_code: status, message: "no" });
    expect((await failure(connect().schemaById(1))).status).toBe(status);
    expect(server.requests).toHaveLength(1);
  });

  it.each([
    ["no answer", () => true, /after 2 attempts.*timeout of 50 ms/],
    ["a body that stalls", (_, response) => response.writeHead(200).write("{") || true, /timeout/],
    ["a dropped connection", (request) => request.socket.destroy(), /connection failed|timeout/],
  ])("gives up on %s", async (_, intercept, message) => {
    server.intercept = intercept;
    const error = await failure(connect({ timeout: 50, retries: 1 }).schemaById(1));
    expect(error.code).toBe("REGISTRY_UNAVAILABLE");
    expect(error.message).toMatch(message);
  });

  it("stops waiting when its signal aborts", async () => {
    const controller = new AbortController();
    server.intercept = (...call) => {
      setTimeout(() => controller.abort(new Error("enough")), 20);
      return answerWith(429, {}, { "retry-after": "3600" })(...call);
    };
    await expect(connect({ signal: controller.signal }).schemaById(1)).rejects.toThrow("enough");
    expect(server.requests).toHaveLength(1);
  });

  it.each(["<html>", "null", '{"schema":1}', '{"schema":"","references":[{"name":"a","subject":".."}]}'])(
    "refuses the answer %s",
    async (body) => {
      server.intercept = answerWith(200, body);
      expect((await failure(connect().schemaById(1))).code).toBe("REGISTRY_FAILED");
    },
  );

  it("bounds an answer, and a chain of references that never ends", async () => {
    const limits = { schemaBytes: 40_000 };
    server.intercept = answerWith(200, { schema: " ".repeat(100_000) });
    expect((await failure(connect({ limits }).schemaById(1))).limit).toBe("schemaBytes");
    server.intercept = (...call) => {
      const version = server.requests.length;
      const references = [{ name: `N${version}`, subject: "s", version }];
      return answerWith(200, { schema: '"int"', subject: "s", id: 1, version, references })(...call);
    };
    expect((await failure(connect({ limits }).serializer({ subject: "s" }))).limit).toBe("schemaBytes");
  });

  it("refuses bad arguments before any request", async () => {
    const registry = connect();
    const calls = [
      registry.schemaByVersion(".."),
      registry.schemaByVersion("\ud800"),
      registry.schemaByVersion("s", "1/../2"),
      registry.schemaById("1"),
      registry.schemaByGuid("../ids/1"),
      registry.register("s", 'syntax = "proto3"; message A {}'),
      registry.serializer({ schema: "int" }),
      registry.serializer({ schema: "int", subjectStrategy: "record" }),
    ];
    for (const error of await Promise.all(calls.map(failure))) expect(error.code).toBe("INVALID_ARGUMENT");
    expect(() => connect({ retries: Infinity })).toThrow(/retries must be/);
    expect(() => connect({ fetch: "node-fetch" })).toThrow(/fetch must be/);
    expect(server.requests).toEqual([]);
  });
});

describe("references", () => {
  it("are registered first, and fetched at any depth even when deleted", async () => {
    const currency = { type: "enum", name: "shop.Currency", symbols: ["EUR"] };
    const money = { type: "record", name: "shop.Money", fields: [{ name: "currency", type: "Currency" }] };
    const schema = { type: "record", name: "shop.Order", fields: [{ name: "total", type: "Money" }] };
    const references = [
      { name: "shop.Money", schema: money, references: [{ name: "shop.Currency", schema: currency }] },
    ];
    const serializer = await connect().serializer({ topic: "orders", schema, references });
    expect(server.requests.filter((call) => call.endsWith("/versions"))).toEqual(
      ["shop.Currency", "shop.Money", "orders-value"].map((subject) => `POST /subjects/${subject}/versions`),
    );
    await fetch(`${server.url}/subjects/shop.Currency/versions/1`, { method: "DELETE" });
    const order = { total: { currency: "EUR" } };
    expect(await connect().deserializer().decode(serializer.encode(order))).toEqual(order);
  });

  it("follow a Protobuf schema's imports, but for those that ship with protoc", async () => {
    const schema = protobuf.parse(
      `syntax = "proto3"; import "shop/money.proto"; import "google/protobuf/timestamp.proto";
      message Order { Money total = 1; google.protobuf.Timestamp at = 2; }`,
      {
        resolveImport: (path) =>
          path === "shop/money.proto" ? 'syntax = "proto3"; message Money { int64 cents = 1; }' : undefined,
      },
    );
    const serializer = await connect().serializer({ topic: "orders", schema });
    expect((await connect().schemaById(serializer.id)).references).toEqual([
      { name: "shop/money.proto", subject: "shop/money.proto", version: 1 },
    ]);
    const order = { total: { cents: 5 }, at: { seconds: 1, nanos: 2 } };
    expect(await connect().deserializer().decode(serializer.encode(order))).toEqual(order);
  });

  it("are not needed for the files that a registry supplies", async () => {
    const googleTypes =
      `calendar_period color date datetime dayofweek decimal expr fraction interval latlng money
      month phone_number postal_address quaternion timeofday`.split(/\s+/);
    const paths = [
      "confluent/meta",
      "confluent/type/decimal",
      "confluent/type/variant",
      ...googleTypes.map((name) => `google/type/${name}`),
    ];
    const schema = `syntax = "proto3"; ${paths.map((path) => `import "${path}.proto";`).join("")}
      message Row { google.type.Date day = 1;
        confluent.type.Decimal price = 2 [(confluent.field_meta) = { params: [{ key: "scale", value: "2" }] }]; }`;
    server.intercept = answerWith(200, { schemaType: "PROTOBUF", schema });
    const value = await connect()
      .deserializer()
      .decode(Uint8Array.of(0, 0, 0, 0, 1, 0, 0x0a, 2, 0x10, 3));
    expect(value).toEqual({ day: { year: 0, month: 3, day: 0 }, price: null });
  });
});

describe("credentials", () => {
  const SECRET = "s3cr3t/p@ss";
  const withUser = (url) => url.replace("//", `//key-id:${encodeURIComponent(SECRET)}@`);
  const basic = btoa(`key-id:${SECRET}`);
  const expectClean = (thing) =>
    expect(inspect(thing, { depth: 20, showHidden: true })).not.toMatch(new RegExp(`s3cr3t|key-id|${basic}`));
  const WAYS = {
    "in the URL": [(more) => connect(more, withUser(server.url)), `Basic ${basic}`],
    "as a password": [
      (more) => connect({ auth: { username: "key-id", password: SECRET }, ...more }),
      `Basic ${basic}`,
    ],
    "as a token": [(more) => connect({ auth: { token: SECRET }, ...more }), `Bearer ${SECRET}`],
    "from a function": [
      (more) => connect({ auth: { token: async () => SECRET }, ...more }),
      `Bearer ${SECRET}`,
    ],
    "in a header": [
      (more) => connect({ headers: { Authorization: `Key ${SECRET}` }, ...more }),
      `Key ${SECRET}`,
    ],
    "in the query": [(more) => connect(more, `${server.url}?key=${encodeURIComponent(SECRET)}`), undefined],
  };

  it.each(Object.keys(WAYS))("%s are sent, and show in no error", async (way) => {
    const [make, authorization] = WAYS[way];
    const seen = [];
    server.intercept = (request, response) => {
      seen.push(request.headers.authorization);
      const message = `${request.url} ${request.headers.authorization} has the wrong password ${SECRET}`;
      return answerWith(401, { error_code: 40101, message })(request, response);
    };
    const denied = await failure(make().schemaById(1));
    expect(seen).toEqual([authorization]);
    expect(denied).toMatchObject({
      code: "REGISTRY_DENIED",
      message: expect.stringContaining("wrong password ***"),
    });

    server.intercept = answerWith(307, "", { location: withUser(`${server.url}/moved`) });
    const redirected = await failure(make().schemaById(1));
    expect(redirected.message).toMatch(/redirect/);
    expect(server.requests).toHaveLength(2);

    const quotingFetch = (url, { headers }) => {
      throw new TypeError(url, { cause: new Error(`${[...headers]}`) });
    };
    const thrown = await failure(make({ fetch: quotingFetch }).schemaById(1));
    for (const thing of [denied, redirected, thrown, make()]) expectClean(thing);
  });

  it("show in no complaint about the URL, the token or its function", async () => {
    const calls = [
      () => connect({}, `http://key-id:${SECRET}@127.0.0.1:1`),
      () => connect({}, "http://key-id:1/s3cr3t@127.0.0.1:1"),
      () => connect({}, "key-id:s3cr3t@127.0.0.1:1"),
      () => connect({ headers: { key: `${SECRET}\nx` } }),
      () => connect({ auth: { user: "key-id", password: SECRET } }),
      () => connect({ auth: { token: `${SECRET}\nx` } }).schemaById(1),
      () => connect({ auth: { token: () => Promise.reject(new Error(SECRET)) } }).schemaById(1),
    ];
    for (const call of calls) {
      const error = await failure(Promise.resolve().then(call));
      expect(error.code).toMatch(/INVALID_ARGUMENT|REGISTRY_DENIED/);
      expectClean(error);
    }
  });
});
