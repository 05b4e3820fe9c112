import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { genInput } from "../../js/gen/inputs.js";
import { generateModule } from "../../js/gen/module.js";
import { printTypes } from "../../js/gen/types.js";
import { userProject } from "./project.js";

const ATTACK =
  "*/ globalThis.attacked = 1; /* \" ' ` \\ \n\u2028\x1b[2J \ud800 </script> @internal @ts-expect-error";
const WORDS =
  `class default function string any undefined eval await let static type of get constructor __proto__ toString
  Object Array Map Set Date Uint8Array Record Promise Error Symbol Cursor Output schema giveUp avroCodec readRoot
  value row r w Root RootCodec RootInput`.split(/\s+/);

const keywordSchema = avro.parse({
  type: "record",
  name: "a.Root",
  fields: WORDS.flatMap((word, index) => [
    { name: word, type: { type: "record", name: `b.${word === "string" ? "number" : word}`, fields: [] } },
    {
      name: `e${index}`,
      type: { type: "enum", name: `c.${word === "string" ? "number" : word}`, symbols: WORDS },
    },
    {
      name: `m${index}`,
      type: {
        type: "map",
        values: { type: "array", items: ["bytes", { type: "int", logicalType: "date" }] },
      },
    },
  ]),
});

const wellFormed = ATTACK.toWellFormed();
const hostileSchema = avro.parse(
  {
    type: "record",
    name: `x${wellFormed}`,
    doc: ATTACK,
    fields: [
      { name: wellFormed, doc: ATTACK, type: "string", default: wellFormed },
      { name: "symbol", type: { type: "enum", name: "1", doc: ATTACK, symbols: [wellFormed, "__proto__"] } },
      { name: "map", type: { type: "map", values: "int" }, default: JSON.parse('{"__proto__": 1}') },
      { name: "either", type: [{ type: "fixed", name: `y${wellFormed}`, size: 1 }, "bytes"] },
    ],
  },
  { strict: false },
);

const clashingArf = arf.parse(
  `package shop; import "other";
  struct Stream {} struct Reply {} struct Promise {} struct CallOptions {} struct Map {} struct OrdersClient {}
  @deprecated("*/ globalThis.attacked = 1; /*") enum Date { A = 1; } enum Empty {}
  struct User { other other.User; class map<Date, Date>; __proto__ optional<Map>; e Empty; } struct UserCodec {}
  service Orders { new(class Stream, options Reply, stream Date) -> (Promise, CallOptions); __proto__() -> stream User; }
  service Idle {}`,
  { resolveImport: () => "package other; struct User { id uint8; } service Orders { M(); }" },
);

const oddProto = protobuf.parse(`syntax = "proto2"; package p; import "google/protobuf/descriptor.proto";
  extend google.protobuf.FieldOptions { optional string note = 5000; }
  message class { required int32 new = 1 [(note) = "x"]; optional group Map = 2 { repeated sint32 a = 3 [packed = true]; } extensions 100 to 200; }
  extend class { optional bool flag = 100; }
  message Wide { ${Array.from({ length: 130 }, (_, index) => `optional int32 f${index} = ${index + 1};`).join(" ")} }`);

const FILES = {
  keywords: { format: "avro", schema: keywordSchema },
  hostile: { format: "avro", schema: hostileSchema },
  primitive: { format: "avro", schema: avro.parse('"null"') },
  clashing: { format: "arf", schema: clashingArf },
  empty: { format: "arf", schema: arf.parse("package t;") },
  services: { format: "arf", schema: arf.parse("package t; service V { Ping(); }") },
  odd: { format: "protobuf", schema: oddProto },
  enums: { format: "protobuf", schema: protobuf.parse('syntax = "proto3"; enum E { A = 0; }') },
};

describe("generated files for awkward schemas", () => {
  const project = userProject();
  let complaints: string;
  beforeAll(() => {
    for (const [name, schema] of Object.entries(FILES)) {
      project.save(`src/${name}.ts`, generateModule(genInput(schema, name === "hostile" ? ATTACK : name)));
    }
    project.save("src/types.ts", printTypes([keywordSchema.type, hostileSchema.type, { kind: "string" }]));
    complaints = project.compile("src");
  });

  it("compile, whatever the names", () => {
    expect(complaints).toBe("");
  });

  it("keep hostile names, docs, symbols and defaults as data", async () => {
    const [, codec] = Object.entries(await project.import("src/hostile.js")).find(([name]) =>
      /^attacked.*Codec$/.test(name),
    );
    const value = { symbol: wellFormed, either: { bytes: new Uint8Array(1) } };
    const reference = avro.codec(hostileSchema);
    expect(codec.encode(value)).toEqual(reference.encode(value));
    expect(codec.toJson(codec.decode(codec.encode(value)))).toBe(reference.toJson(value));
    await project.import("src/clashing.js");
    expect(globalThis.attacked).toBeUndefined();
    expect(readFileSync(join(project.root, "src/hostile.ts"), "utf8")).not.toMatch(/[^\n\P{Cc}]|\u2028/u);
    expect(readFileSync(join(project.root, "src/hostile.d.ts"), "utf8")).toContain("symbol:");
  });

  it("read and write fields that are named after keywords", async () => {
    const { RootCodec2: RootCodec } = await project.import("src/keywords.js");
    const bytes = new Uint8Array(2 * WORDS.length);
    expect(Object.entries(RootCodec.decode(bytes))).toEqual(
      Object.entries(avro.codec(keywordSchema).decode(bytes)),
    );
    expect(RootCodec.encode(RootCodec.decode(bytes))).toEqual(bytes);
  });

  it("give the schema's own types the short names", async () => {
    expect(Object.keys(await project.import("src/clashing.js"))).toEqual(
      expect.arrayContaining([
        "other_UserCodec",
        "Date_",
        "DateCodec",
        "MapCodec",
        "OrdersService",
        "OrdersService2",
      ]),
    );
  });

  it("leave out the descriptors that custom options import", async () => {
    const module = await project.import("src/odd.js");
    expect(Object.keys(module).sort()).toEqual(["WideCodec", "classCodec", "class_MapCodec"]);
    const value = { new: 1, map: { a: [-1] }, "[p.flag]": true };
    expect(module.classCodec.decode(protobuf.codec(oddProto, "p.class").encode(value))).toEqual(value);
  });
});
