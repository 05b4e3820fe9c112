import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { create, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { afterAll, describe, expect, it } from "vitest";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { protoName } from "../../../js/formats/protobuf/scalars.js";
import { SchemaError } from "../../../js/index.js";
import { outcome } from "../../support/engines.js";
import { damage, seeded } from "../../support/random.js";
import { BAD_SCHEMAS, IMPORTED } from "./support/bad-schemas.js";
import { randomSchema } from "./support/random-schema.js";
import { SAMPLES } from "./support/samples.js";

const fieldsOf = (type) => Object.fromEntries(type.fields.map((field) => [field.name, field]));
const setOf = (...file) => toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file }));

function errorOf(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

describe("proto3", () => {
  const schema = protobuf.parse(SAMPLES.proto3);
  const order = schema.type("shop.v1.Order");
  const fields = fieldsOf(order);

  it("gives fields their numbers, presence, packing and JSON names", () => {
    expect(schema.warnings).toEqual([]);
    expect(fields).toMatchObject({
      by_name: { number: 16, jsonName: "byName", type: { kind: "map", asObject: true } },
      state: { type: { kind: "enum" } },
      message: { jsonName: "m", type: { kind: "optional", item: { bits: 64, encoding: "zigzag" } } },
      card: { oneof: "pay", type: { kind: "optional" } },
    });
    expect(fields.loose.packed).toBeUndefined();
    expect(fields.state.type.members.map(({ value }) => value)).toEqual([0, 0, 8, -1]);
  });

  it("looks for a name in the innermost scope first", () => {
    const names = schema.type("Order.Last.Order").fields.map(({ type }) => protoName(type));
    expect(names).toEqual(["shop.v1.Order", "shop.v1.Order.Last.Order", "shop.v1.Rule"]);
  });

  it("keeps comments as docs, and options as annotations", () => {
    expect(order).toMatchObject({ doc: "An order.\nTwo lines.", deprecated: "" });
    expect([fields.state.doc, fields.message.doc, fields.loose.doc]).toEqual([
      "After the field.",
      "In a block.",
      undefined,
    ]);
    expect(fields.state.type.members[2].doc).toBe("Paid.");
    expect(fields.message.annotations).toEqual({ "(tag)": ["a", "b"] });
    expect(fields.loose.annotations["(rule)"]).toEqual({
      least: -1500,
      among: ["x", "y"],
      inner: { least: "inf" },
    });
    expect(schema.files[0].options).toEqual({ java_package: "com.example.shop" });
  });

  it("lists services, imports and messages in the order of their declaration", () => {
    const { doc, methods } = schema.service("Orders");
    expect(doc).toBe("Takes orders.");
    expect(methods.get("Get").input).toBe(order);
    expect([...methods.values()].map((method) => method.outputStream)).toEqual([false, true]);
    const [main] = schema.files;
    expect(main.imports[1].file.messages[0].name).toBe("google.protobuf.Timestamp");
    expect(main.messages[1].messages.map(({ name }) => name.slice(14))).toEqual(["First", "Last"]);
  });

  it("suggests the type that was meant, and refuses a codec for an enum", () => {
    expect(() => protobuf.codec(schema, "shop.v1.Ordr")).toThrow('did you mean "shop.v1.Order"?');
    expect(() => protobuf.codec(schema, "Order.State")).toThrow("is an enum");
    expect(() => protobuf.codec(SAMPLES.proto3, "Order")).toThrow("expected a schema from protobuf.parse");
  });

  it("takes a map that is spelled out as its entry", () => {
    const { fields } = protobuf
      .parse(`syntax = "proto3"; message M { repeated TagsEntry tags = 1;
        message TagsEntry { option map_entry = true; string key = 1; bool value = 2; } }`)
      .type("M");
    expect(protoName(fields[0].type)).toBe("map<string, bool>");
  });
});

describe("proto2 and editions", () => {
  it("reads defaults, groups, required fields and extensions", () => {
    expect(fieldsOf(protobuf.parse(SAMPLES.proto2).type("old.Page"))).toMatchObject({
      id: { required: true, type: { kind: "int" } },
      title: { default: 'café "é😀\n' },
      mark: { default: "/wAn" },
      most: { default: 2n ** 64n - 1n },
      floor: { default: "-Infinity" },
      kind: { default: "BLOG" },
      link: { group: true, type: { kind: "list", item: { name: "old.Page.Link" } } },
      text: { group: true, oneof: "body" },
      ranks: { packed: true },
      "[old.visit_count]": { number: 100 },
      "[old.note]": { group: true },
      "[old.Holder.related]": { number: 1000 },
    });
  });

  it.each([
    ["a reserved name in parts", 'message M { reserved "a" "b"; optional int32 a = 1; }'],
    [
      "an option of an older descriptor.proto",
      "message M { optional M a = 1 [targets = TARGET_TYPE_UNKNOWN]; }",
    ],
    [
      "a message set's extension past the last field number",
      "message M { option message_set_wire_format = true; extensions 4 to max; } extend M { optional M a = 2147483646; }",
    ],
  ])("takes %s, as protoc does", (_, text) => {
    expect(protobuf.parse(`syntax = "proto2"; ${text}`).warnings).toEqual([]);
  });

  it("lets a field override the features of its file", () => {
    const { fields } = protobuf.parse(SAMPLES.editions).type("next.Node");
    const traits = fields.map((field) => [
      field.type.kind,
      ...["required", "group", "packed"].filter((key) => field[key]),
    ]);
    expect(traits.join(" ")).toBe(
      "int optional int,required optional,group optional list,packed list map list,packed",
    );
  });

  it("warns of what does not stop data from being read", () => {
    const { warnings } = protobuf.parse(
      "option (no.such) = 1; message M { optional bool a_b = 1; optional bool aB = 2; }",
    );
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining("this is proto2"),
      expect.stringContaining('declares the option "no.such"'),
      expect.stringContaining('both "aB" in JSON'),
    ]);
  });
});

describe("a bad schema", () => {
  it.each(BAD_SCHEMAS)("is refused once, at the place: %j", (marked, message) => {
    const text = marked.replace("»", "");
    const resolveImport = (path) => (path === "main.proto" ? text : IMPORTED[path]);
    const error = errorOf(() => protobuf.parse(text, { file: "main.proto", resolveImport }));
    expect(error).toBeInstanceOf(SchemaError);
    expect(error.diagnostics.filter(({ severity }) => severity === "error")).toHaveLength(1);
    expect(error.message).toContain(message);
    if (text === marked) return;
    const lines = marked.slice(0, marked.indexOf("»")).split("\n");
    expect(error).toMatchObject({ file: "main.proto", line: lines.length, column: lines.at(-1).length + 1 });
  });

  it("reports every error of a run, with an excerpt", () => {
    const { diagnostics } = errorOf(() =>
      protobuf.parse('syntax = "proto3";\nmessage M {\n  A a = 1;\n  B b = 2;\n}'),
    );
    expect(diagnostics.map(({ excerpt }) => excerpt)).toEqual(["  A a = 1;\n  ^", "  B b = 2;\n  ^"]);
  });

  it.each([
    ["nested messages", `${"message M {".repeat(300)}`, "limits.depth"],
    ["a nested option", `option (a) = ${"{ a ".repeat(300)}`, "limits.depth"],
    ["a package of many parts", `package ${"a.".repeat(9999)}a;`, "at most 1024 characters"],
    ["long text", " ".repeat(2 ** 24 + 1), "limits.schemaBytes"],
  ])("stops at %s", (_, text, message) => {
    expect(() => protobuf.parse(text)).toThrow(message);
  });

  it("says that a path is for load", () => {
    expect(() => protobuf.parse("protos/shop.proto")).toThrow("call await load(path)");
  });

  it("refuses delimited fields whose plans would square the schema", () => {
    const fields = Array.from({ length: 1000 }, (_, index) => `M f${index} = ${index + 1};`).join("");
    const schema = protobuf.parse(
      `edition = "2023"; option features.message_encoding = DELIMITED; message M { ${fields} }`,
    );
    expect(() => protobuf.codec(schema, "M")).toThrow("too many delimited fields");
  });

  it("fails only with our own errors when text or a descriptor set is damaged", () => {
    const random = seeded(7);
    const inputs = Object.values(SAMPLES).map((text) =>
      Buffer.from(text.replace(/import.*descriptor.*/, "")),
    );
    inputs.push(...random.list(3, () => setOf(randomSchema(random).set.file.at(-1))));
    const results = random.list(Number(process.env.VARLANE_SEEDS ?? 25) * 12, () =>
      outcome(() => protobuf.parse(damage(random, random.pick(inputs)))),
    );
    expect(results.filter((result) => result.error).length).toBeGreaterThan(results.length / 3);
  });
});

describe("a descriptor set", () => {
  const file = { name: "a.proto", syntax: "proto3", messageType: [{ name: "A" }] };

  it("may repeat a file, but not contradict it", () => {
    expect(protobuf.parse(setOf(file, file)).files).toHaveLength(1);
    expect(() => protobuf.parse(setOf(file, { name: "a.proto" }))).toThrow("two different files");
  });

  it("keeps its strings from becoming declarations", () => {
    const attack = '"; } message Evil { //\n*/ \\';
    const field = { name: "f", number: 1, type: 9, jsonName: attack };
    const sourceCodeInfo = { location: [{ path: [4, 0], leadingComments: attack }] };
    const schema = protobuf.parse(
      setOf({ ...file, sourceCodeInfo, messageType: [{ name: "A", field: [field] }] }),
    );
    expect([...schema.types.values()]).toMatchObject([{ doc: attack, fields: [{ jsonName: attack }] }]);
    expect(() => protobuf.parse(setOf({ ...file, messageType: [{ name: "A {} message B" }] }))).toThrow(
      "a name",
    );
  });

  it("says so when it is cut short", () => {
    expect(() => protobuf.parse(setOf(file).slice(0, -2))).toThrow("FileDescriptorSet is damaged");
  });
});

describe("load", () => {
  const root = mkdtempSync(join(tmpdir(), "varlane-é "));
  afterAll(() => rmSync(root, { recursive: true }));
  const save = (path, content) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
    return join(root, path);
  };
  const p3 = (body) => `syntax = "proto3";\n${body}`;

  it("finds imports from the package's root, beside the file and in includePaths, each once", async () => {
    save("protos/base/id.proto", p3("message Id {}"));
    save("protos/shop/v1/near.proto", p3('import public "base/id.proto";'));
    save("vendor/far.proto", p3('import "base/id.proto"; message Far { Id id = 1; }'));
    const main = save(
      "protos/shop/v1/main.proto",
      p3('package shop.v1; import "near.proto"; import "far.proto"; message M { Id id = 1; Far far = 2; }'),
    );
    await expect(protobuf.load(main)).rejects.toThrow('cannot import "far.proto"');
    const schema = await protobuf.load(main, { includePaths: [join(root, "vendor")] });
    expect([...schema.types.keys()].sort()).toEqual(["Far", "Id", "shop.v1.M"]);
  });

  it("reads a file however it was saved", async () => {
    const expected = protobuf.parse(SAMPLES.proto2).types;
    const windows = `\ufeff${SAMPLES.proto2.replaceAll("\n", "\r\n")}`;
    const forms = {
      "A.PROTO": windows,
      "b.proto": Buffer.from(windows, "utf16le"),
      "c.txt": `\n\n${SAMPLES.proto2}`,
    };
    for (const [name, content] of Object.entries(forms))
      expect((await protobuf.load(save(name, content))).types).toEqual(expected);
    await expect(protobuf.load(save("d.proto", Buffer.from("\n// café\n", "latin1")))).rejects.toMatchObject({
      line: 2,
    });
  });

  it("reads a descriptor set", async () => {
    const path = save("set.binpb", setOf({ name: "a.proto", messageType: [{ name: "A" }] }));
    expect((await protobuf.load(path)).type("A").fields).toEqual([]);
  });
});
