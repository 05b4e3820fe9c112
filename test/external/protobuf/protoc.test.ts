import { deepStrictEqual as same } from "node:assert";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createFileRegistry, fromBinary, ScalarType, toBinary } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import { FileDescriptorSetSchema, FeatureSet_FieldPresence as Presence } from "@bufbuild/protobuf/wkt";
import { afterAll, describe, expect, it } from "vitest";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { protoName } from "../../../js/formats/protobuf/scalars.js";
import { builtInText } from "../../../js/formats/protobuf/schema/built-in.js";
import { BAD_SCHEMAS, IMPORTED } from "../../formats/protobuf/support/bad-schemas.js";
import { randomMessage, rowOf } from "../../formats/protobuf/support/random-message.js";
import { randomSchema } from "../../formats/protobuf/support/random-schema.js";
import { SAMPLES } from "../../formats/protobuf/support/samples.js";
import { ENGINES } from "../../support/engines.js";
import { seeded } from "../../support/random.js";

const PACKAGE = fileURLToPath(new URL("../node_modules/protoc/", import.meta.url));
const INCLUDE = join(PACKAGE, "include");
// The package's launcher would start Node for each of some hundred calls.
const SYSTEM = { linux: "linux", darwin: "osx" }[process.platform];
const BINARY = SYSTEM
  ? `protoc-${SYSTEM}-${process.arch === "arm64" ? "aarch_64" : "x86_64"}`
  : "protoc-win64.exe";

const folder = mkdtempSync(join(tmpdir(), "varlane-protoc-"));
afterAll(() => rmSync(folder, { recursive: true }));
const save = (name, text) => writeFileSync(join(folder, name), text);

function protoc(args, input = "") {
  return execFileSync(join(PACKAGE, "bin", BINARY), ["-I.", `-I${INCLUDE}`, ...args], {
    cwd: folder,
    input,
    stdio: "pipe",
  });
}

function descriptorsOf(name) {
  protoc(["--include_imports", "--include_source_info", "-oset.binpb", name]);
  return readFileSync(join(folder, "set.binpb"));
}

function theirField(field) {
  const item = field.message?.typeName ?? field.enum?.typeName ?? ScalarType[field.scalar].toLowerCase();
  const types = { list: `repeated ${item}`, map: `map<${ScalarType[field.mapKey]?.toLowerCase()}, ${item}>` };
  return {
    name: field.name,
    number: field.number,
    jsonName: field.jsonName,
    type: types[field.fieldKind] ?? item,
    presence: Presence[field.presence],
    oneof: field.oneof?.name,
    packed: field.packed === true,
    group: field.delimitedEncoding === true,
  };
}

function ourField({ name, number, jsonName, type, required, oneof, packed = false, group = false }) {
  const presence = required ? "LEGACY_REQUIRED" : type.kind === "optional" ? "EXPLICIT" : "IMPLICIT";
  return { name, number, jsonName, type: protoName(type), presence, oneof, packed, group };
}

/** Compares each type of one file with protoc's descriptors, as protobuf-es understands them. */
function expectSameTypes(schema, set, name) {
  const file = createFileRegistry(fromBinary(FileDescriptorSetSchema, set)).getFile(name);
  for (const desc of nestedTypes(file)) {
    if (desc.kind === "message") {
      const own = schema.type(desc.typeName).fields.filter((field) => !field.name.startsWith("["));
      expect(own.map(ourField), desc.typeName).toEqual(desc.fields.map(theirField));
    } else if (desc.kind === "enum") {
      const members = schema.type(desc.typeName).members.map((member) => [member.name, member.value]);
      expect(members).toEqual(desc.values.map((value) => [value.name, value.number]));
    } else if (desc.kind === "extension") {
      const field = schema.type(desc.extendee.typeName).fields.find(({ number }) => number === desc.number);
      expect(ourField(field)).toMatchObject({ name: `[${desc.typeName}]`, type: theirField(desc).type });
    } else {
      expect([...schema.service(desc.typeName).methods.keys()]).toEqual(
        desc.methods.map((method) => method.name),
      );
    }
  }
}

describe("protoc's include folder", () => {
  const names = readdirSync(INCLUDE, { recursive: true })
    .filter((name) => name.endsWith(".proto"))
    .map((name) => name.replaceAll("\\", "/"));

  it.each(names)("parses %s to the fields of its descriptor, from text and from a set", async (name) => {
    const set = descriptorsOf(name);
    const schema = await protobuf.load(join(INCLUDE, name));
    expect(schema.warnings).toEqual([]);
    expectSameTypes(schema, set, name);
    expectSameTypes(protobuf.parse(set), set, name);
  });

  it.each(names.filter((name) => builtInText(name) && !name.includes("features")))(
    "has %s built in",
    (name) => {
      expectSameTypes(protobuf.parse(`import "${name}";`), descriptorsOf(name), name);
    },
  );
});

describe("schemas", () => {
  it.each(Object.entries(SAMPLES))("reads the %s sample as protoc does", (_, text) => {
    save("main.proto", text);
    const set = descriptorsOf("main.proto");
    const [schema, described] = [protobuf.parse(text), protobuf.parse(set)];
    expectSameTypes(schema, set, "main.proto");
    expectSameTypes(described, set, "main.proto");
    expect(described.files[0].messages).toEqual(schema.files[0].messages);
    for (const { name } of schema.files[0].messages) {
      const extras = ({ doc, fields }) => [
        doc,
        ...fields.map((field) => [field.default, field.group || field.doc]),
      ];
      expect(extras(described.type(name))).toEqual(extras(schema.type(name)));
    }
    // What we print for a descriptor compiles to the same again.
    save("main.proto", described.files[0].text);
    expectSameTypes(schema, descriptorsOf("main.proto"), "main.proto");
  });

  it("refuses only what protoc refuses", () => {
    for (const [name, text] of Object.entries(IMPORTED)) save(name, text);
    for (const [marked] of BAD_SCHEMAS) {
      save("main.proto", marked.replace("»", ""));
      expect(() => descriptorsOf("main.proto"), marked).toThrow(/\.proto:/);
    }
  });
});

describe("--encode and --decode", () => {
  const SCALARS = {
    double: ["-1.7976931348623157e+308", -Number.MAX_VALUE],
    float: ["0.1", Math.fround(0.1)],
    int32: ["-2147483648", -(2 ** 31)],
    int64: ["-9223372036854775808", -(2n ** 63n)],
    uint32: ["4294967295", 2 ** 32 - 1],
    uint64: ["18446744073709551615", 2n ** 64n - 1n],
    sint32: ["-2147483648", -(2 ** 31)],
    sint64: ["9223372036854775807", 2n ** 63n - 1n],
    fixed32: ["4294967295", 2 ** 32 - 1],
    fixed64: ["9007199254740993", 2n ** 53n + 1n],
    sfixed32: ["-1", -1],
    sfixed64: ["-9007199254740991", 1 - 2 ** 53],
    bool: ["true", true],
    string: ['"é😀"', "é😀"],
    bytes: ['"\\000\\377"', Uint8Array.of(0, 255)],
    Sign: ["MINUS", "MINUS"],
    Inner: ["{ x: 1 }", { x: 1 }],
  };

  function expectAgreement(text, typeName, written, row) {
    save("main.proto", text);
    const theirs = protoc([`--encode=${typeName}`, "main.proto"], written);
    const decoded = (bytes) => protoc([`--decode=${typeName}`, "main.proto"], bytes).toString();
    for (const { options } of ENGINES) {
      const codec = protobuf.codec(protobuf.parse(text), typeName, options);
      expect(codec.decodeMany([theirs])).toMatchObject([row]);
      expect(Buffer.from(codec.encode(row))).toEqual(theirs);
      expect(decoded(codec.encode(row))).toBe(decoded(theirs));
    }
  }

  it.each(Object.entries(SCALARS))(
    "agree on %s, alone, repeated, in a oneof and in a map",
    (type, [written, value]) => {
      const isKey = !/double|float|bytes|Sign|Inner/.test(type);
      const text = `syntax = "proto3"; enum Sign { NONE = 0; MINUS = -1; } message Inner { int32 x = 1; }
      message M { ${type} one = 1; optional ${type} maybe = 2; repeated ${type} many = 3;
        repeated ${type} loose = 4 [packed = false]; oneof o { ${type} picked = 5; }
        map<${isKey ? type : "int32"}, ${type}> pairs = 536870911; }`;
      const fields = ["one", "maybe", "many", "many", "loose", "loose", "picked"].map(
        (name) => `${name}: ${written}`,
      );
      const pairs = type === "string" ? { [value]: value } : new Map([[isKey ? value : 0, value]]);
      const row = {
        one: value,
        maybe: value,
        many: [value, value],
        loose: [value, value],
        picked: value,
        pairs,
      };
      expectAgreement(
        text,
        "M",
        `${fields.join(" ")} pairs { key: ${isKey ? written : 0} value: ${written} }`,
        row,
      );
    },
  );

  it("agree on groups, required fields and extensions", () => {
    const written = `id: 0 kind: NEWS Link { url: "a" } Link { url: "" } ranks: [1, -1] Text { bold: false }
      [old.visit_count]: 3 [old.note] { text: "n" } [old.Holder.related] { id: 2 }`;
    expectAgreement(SAMPLES.proto2, "old.Page", written, {
      id: 0,
      title: null,
      kind: "NEWS",
      link: [{ url: "a" }, { url: "" }],
      ranks: [1, -1],
      text: { bold: false },
      "[old.visit_count]": 3,
      "[old.note]": [{ text: "n" }],
      "[old.Holder.related]": [{ id: 2 }],
    });
  });

  it("bring random messages back through the text format", () => {
    for (let seed = 1; seed <= 60; seed++) {
      const random = seeded(seed);
      const { text, registry, root } = randomSchema(random);
      const message = randomMessage(random, root, registry);
      save("t.proto", text);
      const schema = protobuf.parse(text);
      expectSameTypes(schema, descriptorsOf("t.proto"), "t.proto");
      const codec = protobuf.codec(schema, "t.M0");
      const decoded = (bytes) => protoc(["--decode=t.M0", "t.proto"], bytes).toString();
      const printed = decoded(codec.encode(rowOf(root, message)));
      expect(printed, `seed ${seed}`).toBe(decoded(toBinary(root, message)));
      same(codec.decode(protoc(["--encode=t.M0", "t.proto"], printed)), rowOf(root, message));
    }
  });
});
