import avsc from "avsc";
import protobufjs from "protobufjs";
import { describe, expect, it } from "vitest";
import { convert, deriveSchema, inferSchema } from "../../js/convert/index.js";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { arfSchema, avroFile, avroRows, bytesOf, convertTo, protoSchema, record } from "./support.js";

const EVENT = record("app.Event", {
  eventId: "long",
  at: { type: "long", logicalType: "timestamp-millis" },
  kind: { type: "enum", name: "Kind", symbols: ["click", "pageView"] },
  tags: ["null", { type: "array", items: "string" }],
  value: ["long", "string"],
});

describe("a derived schema", () => {
  it("reads as a person would write it in arf", () => {
    expect(deriveSchema(EVENT, { to: "arf" })).toBe(`package app;

struct Event {
  event_id int64;
  at timestamp;
  kind Kind;
  tags optional<array<string>>;
  value ValueUnion;
}

enum Kind {
  CLICK = 0;
  PAGE_VIEW = 1;
}

struct ValueUnion {
  long_value optional<int64>;
  string_value optional<string>;
}
`);
  });

  it("is the one that conversion writes with, so protobufjs reads the output by it", async () => {
    const row = { eventId: 7, at: new Date(-1), kind: "pageView", tags: ["a"], value: "x" };
    const input = await avroFile(EVENT, [row]);
    const text = deriveSchema(EVENT, { to: "proto" });
    expect(await inferSchema(input, { to: "proto" })).toBe(text);
    const root = protobufjs.Root.fromJSON(protobufjs.common.get("google/protobuf/timestamp.proto"));
    const Event = protobufjs.parse(text, root, { keepCase: true }).root.lookupType("app.Event");
    const message = Event.decodeDelimited(await bytesOf(convert(input, { to: "protobuf" })));
    expect(Event.toObject(message, { longs: Number, enums: String })).toEqual({
      eventId: 7,
      at: { seconds: -1, nanos: 999_000_000 },
      kind: "pageView",
      tags: { value: ["a"] },
      value: { string_value: "x" },
    });
  });

  it("is one that avsc takes", () => {
    const schema = arfSchema(`enum E { A = 5; B = 5; } struct Inner { small int8; }
      struct R { big uint32; by_number map<int16, Inner>; twice optional<optional<E>>; next optional<R>; }`);
    const type = avsc.Type.forSchema(JSON.parse(deriveSchema(schema, { to: "avro" })));
    expect(
      type.isValid({
        big: 2 ** 32 - 1,
        by_number: { "-1": { small: 1 } },
        twice: { value: "A" },
        next: null,
      }),
    ).toBe(true);
  });

  it.each(["arf", "protobuf"])("keeps names apart that %s would confuse, and gives them back", async (to) => {
    const names = [
      "userId",
      "user_id",
      "user-id",
      "USER_ID",
      "",
      "9",
      "日本",
      "é",
      "struct",
      "message",
      "__proto__",
      "$unknown",
    ];
    const symbols = ["a", "A", "option", "reserved", "a-b", "Row", "Same"];
    const fields = [
      ...names.map((name) => ({ name, type: "int" })),
      { name: "first", type: { type: "enum", name: "x.Same", symbols } },
      { name: "second", type: { type: "enum", name: "y.Same", symbols } },
      { name: "things", type: { type: "map", values: record("ThingsEntry", { n: "int" }) } },
    ];
    const schema = avro.parse({ type: "record", name: "com.google.message.row", fields }, { strict: false });
    const rows = symbols.map((symbol) =>
      Object.fromEntries([
        ...names.map((name, n) => [name, n]),
        ["first", symbol],
        ["second", symbol],
        ["things", { k: { n: 1 } }],
      ]),
    );
    const { bytes, reading } = await convertTo(await avroFile(schema, rows), { to });
    expect(await avroRows(await bytesOf(convert(bytes, { ...reading, toSchema: schema })))).toEqual(rows);
  });

  it("is refused for a field that Protobuf's map entries would clash with", () => {
    const schema = record("R", { things: { type: "map", values: "int" }, ThingsEntry: "int" });
    expect(() => deriveSchema(schema, { to: "proto" })).toThrow(/the field "ThingsEntry"/);
  });

  it("keeps a hostile doc inside its comment", () => {
    const schema = { ...record("R", { a: "int" }), doc: "x\r} struct Evil {\u2028*/ \u001b[2J" };
    expect([...arf.parse(deriveSchema(schema, { to: "arf" })).types.keys()]).toEqual(["data.R"]);
    expect([...protobuf.parse(deriveSchema(schema, { to: "proto" })).types.keys()]).toEqual(["data.R"]);
    for (const to of ["avro", "arf", "proto", "json-schema", "ts"])
      expect(deriveSchema(schema, { to })).not.toContain("\u001b");
  });

  it("keeps the wire form of proto2 messages", () => {
    const schema = protobuf.parse(`syntax = "proto2"; package p;
      message R { required int32 id = 4; repeated sint32 n = 9; optional group G = 2 { optional fixed64 f = 3; } }`);
    const derived = protobuf.parse(deriveSchema(schema, { to: "proto" }));
    const row = { id: 0, n: [-1, 2], g: { f: 0 } };
    expect(protobuf.codec(derived, "R").encode(row)).toEqual(protobuf.codec(schema, "R").encode(row));
  });

  it("stays small where named types expand exponentially", () => {
    let schema = record("T0", { n: "int" });
    for (let n = 1; n < 60; n++) schema = record(`T${n}`, { a: schema, b: `T${n - 1}` });
    for (const to of ["avro", "arf", "proto", "json-schema", "ts"])
      expect(deriveSchema(schema, { to }).length).toBeLessThan(500_000);
  });

  it("needs the type's name only where several could be meant", () => {
    const schema = protoSchema("message A { C c = 1; } message B {} message C {}");
    expect(() => deriveSchema(schema)).toThrow(/test\.A, test\.B/);
    expect(JSON.parse(deriveSchema(schema, { type: "C" })).name).toBe("C");
  });

  it("describes plain JSON as a JSON Schema", () => {
    const node = record("Node", {
      id: "int",
      hash: { type: "fixed", name: "H", size: 4 },
      next: ["null", "Node"],
    });
    expect(JSON.parse(deriveSchema(node, { to: "json-schema" }))).toEqual({
      $schema: "https://json-schema.org/draft/2020-12/schema",
      title: "Node",
      type: "object",
      properties: {
        id: { type: "integer", minimum: -(2 ** 31), maximum: 2 ** 31 - 1 },
        hash: { type: "string", contentEncoding: "base64", minLength: 8, maxLength: 8 },
        next: { anyOf: [{ type: "null" }, { $ref: "#" }] },
      },
      required: ["id", "hash"],
      additionalProperties: false,
    });
  });
});
