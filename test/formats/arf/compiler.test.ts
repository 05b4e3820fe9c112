import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, describe, expect, it } from "vitest";
import * as arf from "../../../js/formats/arf/index.js";
import { VarlaneError } from "../../../js/index.js";
import { damage, seeded } from "../../support/random.js";

const parse = (text, files = {}, options = {}) =>
  arf.parse(text, { file: "main.arf", resolveImport: (_path, _importer, file) => files[file], ...options });
const inPackage = (text, files, options) => parse(`package t;\n${text}`, files, options);
const fieldTypes = (schema, name) => schema.type(name).fields.map(({ type }) => type.name ?? type.kind);

function errorsOf(run) {
  try {
    run();
  } catch (error) {
    expect(error.name).toBe("SchemaError");
    return error.diagnostics.filter(({ severity }) => severity === "error");
  }
  return [];
}

/** Exactly one error, so that one mistake is never followed by echoes. */
function expectError(run, message) {
  expect(errorsOf(run).map((error) => error.message)).toEqual([expect.stringContaining(message)]);
}

const TYPES = "struct I {} struct O {} struct T {} enum U { A = 0; }";
const COMMON = {
  "common.arf": "package v1.common; struct Id {}",
  "other.arf": "package v2.common; struct Id {}",
};

describe("packages", () => {
  it("gives each type, nested ones too, its full name", () => {
    const schema = parse("package a.b_1; struct A { struct B { enum C {} } }");
    expect([...schema.types.keys()]).toEqual(["a.b_1.A", "a.b_1.A.B", "a.b_1.A.B.C"]);
  });

  it.each([
    ["an empty file", "", "must begin with its package"],
    ["a file with no package", "struct A {}", "must begin with its package"],
    ["a second package", "package a; package b;", "one package declaration"],
    ["a package in capitals", "package a.B;", "snake_case"],
    ["an import after a declaration", 'package a; struct A {} import "common";', "before declarations"],
  ])("refuses %s", (_, text, message) => {
    expectError(() => parse(text, COMMON), message);
  });
});

describe("imports", () => {
  it("derives an alias from the last part of the package, not from the file", () => {
    expect(fieldTypes(inPackage('import "other"; struct A { a common.Id; }', COMMON), "t.A")).toEqual([
      "v2.common.Id",
    ]);
  });

  it("resolves full names whatever the aliases, and keeps equal short names apart", () => {
    const text =
      'import "common.arf" as old; import "./other"; struct A { a old.Id; b v1.common.Id; c common.Id; }';
    expect(fieldTypes(inPackage(text, COMMON), "t.A")).toEqual([
      "v1.common.Id",
      "v1.common.Id",
      "v2.common.Id",
    ]);
  });

  it.each([
    ["two equal implicit aliases", 'import "common"; import "other";', 'alias "common"'],
    [
      "an implicit alias equal to an explicit one",
      'import "common" as common; import "other";',
      'alias "common"',
    ],
    ["two equal explicit aliases", 'import "common" as x; import "other" as x;', 'alias "x"'],
    [
      "the implicit alias of an import that has its own",
      'import "common" as x; struct A { a common.Id; }',
      "unknown type",
    ],
    [
      "a name that is both aliased and full",
      'import "short" as s; import "common"; struct A { a common.Id; }',
      "ambiguous",
    ],
    [
      "an imported type with no qualifier",
      'import "common"; struct A { a Id; }',
      'did you mean "common.Id"?',
    ],
    ["an imported file with no package", 'import "bare";', "must begin with its package"],
    ["a missing file", 'import "gone"; struct A { a gone.Id; }', 'cannot import "gone"'],
    ["a type that two files declare", 'import "same"; struct A {}', "already declared at main.arf:2"],
  ])("refuses %s", (_, text, message) => {
    const files = {
      ...COMMON,
      "short.arf": "package common; struct Id {}",
      "bare.arf": "struct B {}",
      "same.arf": "package t; struct A {}",
    };
    expectError(() => inPackage(text, files), message);
  });

  it("loads each file once, through diamonds and cycles, relative to its importer", () => {
    const schema = inPackage('import "x/left"; import "x/y/right"; struct A { a left.L; }', {
      "x/left.arf": 'package left; import "../base"; struct L { b base.B; }',
      "x/y/right.arf": 'package right; import "../..//base.arf"; struct R { b base.B; }',
      "base.arf": 'package base; import "main"; struct B { a optional<t.A>; }',
      "main.arf": "never parsed",
    });
    expect([...schema.types.keys()]).toEqual(["t.A", "left.L", "right.R", "base.B"]);
  });

  it("lets the resolver name a file", () => {
    const calls = [];
    const resolveImport = (path, importer) => {
      calls.push([path, importer]);
      return { file: `lib:${path}`, text: path === "a" ? 'package a; import "b";' : "package b; struct" };
    };
    expect(errorsOf(() => arf.parse('package t; import "a";', { resolveImport }))).toMatchObject([
      { file: "lib:b" },
    ]);
    expect(calls).toEqual([
      ["a", undefined],
      ["b", "lib:a"],
    ]);
  });

  it("follows a cycle back to text that has no name", () => {
    const files = {
      a: 'package a; import "b"; struct A {}',
      b: 'package b; import "a"; struct B { a a.A; }',
    };
    expect([...arf.parse(files.a, { resolveImport: (path) => files[path] }).types.keys()]).toEqual([
      "a.A",
      "b.B",
    ]);
  });

  it("ends a chain of imports that has no end", () => {
    const text = 'package a; import "deeper/a";';
    const options = { file: "a.arf", resolveImport: () => text, limits: { schemaBytes: 100_000 } };
    expect(() => arf.parse(text, options)).toThrow("limits.schemaBytes");
  });

  it("says how to supply imports", () => {
    expectError(() => arf.parse('package t; import "a";'), "resolveImport");
  });
});

describe("declarations", () => {
  it("resolves a name in the innermost scope, in any order", () => {
    const schema = inPackage(
      "struct A { a B; b t.B; c C.B; struct B {} } struct B {} struct C { enum B {} }",
    );
    expect(fieldTypes(schema, "t.A")).toEqual(["t.A.B", "t.B", "t.C.B"]);
  });

  it("reserves no word", () => {
    const schema = inPackage(
      "struct A { struct A2; enum A2; stream string; map map<int8, A>; package bool; } struct A2 {}",
    );
    expect(schema.type("A").fields.map(({ name }) => name)).toEqual([
      "struct",
      "enum",
      "stream",
      "map",
      "package",
    ]);
  });

  it("takes any space and comments between tokens", () => {
    const schema = parse(
      "# é😀\r\npackage\tt # x\r;struct\nA{a # y\n map < int8 ,\n array < t . A > > ;}# end",
    );
    expect(fieldTypes(schema, "t.A")).toEqual(["map"]);
  });

  it("takes decimal and hexadecimal discriminants, repeated too", () => {
    const { members } = inPackage("enum E { A = 0; B = 65535; C = 0xfFFF; D = 0x1A2; }").type("E");
    expect(members.map(({ value }) => value)).toEqual([0, 65535, 65535, 418]);
  });

  it("takes integers and enums, nested or imported, as map keys", () => {
    const text =
      'import "e"; struct A { enum K {} a map<K, A>; b map<e.E, A>; c map<uint64, A>; d map<int8, A>; }';
    expect(inPackage(text, { "e.arf": "package e; enum E {}" }).warnings).toEqual([]);
  });

  it("warns of string keys, and refuses them when strict", () => {
    const text = "struct A { a map<string, bool>; }";
    expect(inPackage(text).warnings).toMatchObject([{ severity: "warning", line: 2, column: 18 }]);
    expectError(() => inPackage(text, {}, { strict: true }), "not string");
  });

  it.each([
    "bool",
    "float32",
    "float64",
    "bytes",
    "timestamp",
    "A",
    "array<int8>",
    "optional<int8>",
    "map<int8, int8>",
  ])("refuses %s as a map key", (key) =>
    expectError(() => inPackage(`struct A { a map<${key}, bool>; }`), "an integer or an enum"),
  );

  it("lets a struct hold itself through an optional, an array or a map", () => {
    expect(
      fieldTypes(inPackage("struct A { a optional<A>; b array<A>; c map<int8, A>; }"), "A"),
    ).toHaveLength(3);
  });

  it.each([
    ["a member with no discriminant", "enum E { A; }", "discriminant"],
    ["a negative discriminant", "enum E { A = -1; }", "from 0 to 65535"],
    ["a discriminant of 65536", "enum E { A = 65536; }", "from 0 to 65535"],
    ["a hexadecimal discriminant of 65536", "enum E { A = 0x10000; }", "from 0 to 65535"],
    ["a discriminant with a leading zero", "enum E { A = 010; }", "leading zero"],
    ["a fraction as a discriminant", "enum E { A = 1.0; }", "decimal"],
    ["a member declared twice", "enum E { A = 1; A = 2; }", "already declared"],
    ["a member in lower case", "enum E { a = 1; }", "SCREAMING_SNAKE_CASE"],
    ["a field number", "struct A { a string = 1; }", "no number"],
    ["a type before its field's name", "struct A { string name; }", '"name string;"'],
    ["a field declared twice", "struct A { a bool; a bool; }", "already declared"],
    ["a field in camel case", "struct A { userId bool; }", "snake_case"],
    ["a field with an accent", "struct A { café bool; }", "snake_case"],
    ["a struct in lower case", "struct a {}", "CamelCase"],
    ["an underscore in a type's name", "struct A_B {}", "CamelCase"],
    ["a struct and an enum of one name", "struct A {} enum A {}", "already declared"],
    ["a struct and a service of one name", "struct A {} service A {}", "already declared"],
    ["an optional of nothing", "struct A { a optional<>; }", "expected a type"],
    ["an optional of an unknown type", "struct A { a optional<Nope>; }", "unknown type"],
    ["a service as a type", "service V {} struct A { a V; }", "unknown type"],
    [
      "a nested type from outside, unqualified",
      "struct A { struct Inner {} } struct B { a Inner; }",
      '"A.Inner"',
    ],
    ["a struct that holds itself", "struct A { a A; }", "contains itself"],
    ["structs that hold each other", "struct A { b B; } struct B { a A; }", "contains itself"],
    ["a struct that is not closed", "struct A { struct B { a bool;", "end of the file"],
    ["a C-style comment", "// note", '"#"'],
  ])("refuses %s", (_, text, message) => {
    expectError(() => inPackage(text), message);
  });
});

describe("annotations and docs", () => {
  it("stand on every kind of declaration", () => {
    const schema = inPackage(`@a struct S { @b("x", "é # y") @c\n f bool; @d struct N {} }
      @e enum E { @f A = 1; } @g service V { @h ( ) M(); }`);
    const [struct, enumType, service] = [schema.type("S"), schema.type("E"), schema.service("V")];
    const holders = [
      struct,
      struct.fields[0],
      schema.type("S.N"),
      enumType,
      enumType.members[0],
      service,
      schema.method("V.M"),
    ];
    expect(holders.map(({ annotations }) => annotations)).toEqual([
      { a: [] },
      { b: ["x", "é # y"], c: [] },
      { d: [] },
      { e: [] },
      { f: [] },
      { g: [] },
      { h: [] },
    ]);
  });

  it("treats an empty argument list as none", () => {
    expect(inPackage("@foo() @deprecated() struct A {}").type("A")).toEqual(
      inPackage("@foo @deprecated struct A {}").type("A"),
    );
  });

  it("keeps __proto__ as a plain name", () => {
    expect(Object.keys(inPackage("@__proto__ service V {}").service("V").annotations)).toEqual(["__proto__"]);
  });

  it.each([
    ["an argument that is no string", "package t; @a(1) struct A {}", "a string"],
    ["an annotation on the package", "@a package t;", "only before"],
    ["an annotation on an import", 'package t; @a import "common";', "only before"],
    ["an annotation on a type", "package t; struct A { a @b bool; }", "only before"],
    ["an annotation on a parameter", "package t; struct A {} service V { M(@b a A); }", "only before"],
    ["an annotation before a closing brace", "package t; struct A { @a }", "only before"],
    ["an annotation at the end", "package t; @a", "only before"],
  ])("refuses %s", (_, text, message) => {
    expectError(() => parse(text, COMMON), message);
  });

  it("warns where a deprecated type is used, but not inside it", () => {
    const { warnings } = inPackage(`@deprecated("use New") struct Old { a optional<Old>; struct In {} }
      struct A { a array<Old>; b Old.In; }
      service V { M() -> Old; }`);
    expect(warnings.map(({ line, message }) => [line, message])).toEqual(
      [3, 3, 4].map((line) => [line, "t.Old is deprecated: use New"]),
    );
  });

  it("takes the comment directly above a declaration as its doc", () => {
    const type = inPackage(
      "# apart\n\n# One.\n# Two.\n@a\nstruct A {\n a bool; # trailing\n b bool;\n # Above.\n c bool; }",
    ).type("A");
    expect([type.doc, ...type.fields.map(({ doc }) => doc)]).toEqual([
      "One.\nTwo.",
      undefined,
      undefined,
      "Above.",
    ]);
  });
});

describe("services", () => {
  const withMethods = (...blocks) =>
    inPackage(TYPES + blocks.map((block) => `service V { ${block} }`).join("\n"));

  it.each([
    ["NNNN", "()"],
    ["NNNY", "() -> stream U"],
    ["NNYN", "(stream T)"],
    ["NNYY", "(stream T) -> (stream U)"],
    ["NYNN", "() -> O"],
    ["NYYN", "(stream T) -> (O, U)"],
    ["YNNN", "(i I, u U)"],
    ["YNNY", "(i I) -> stream U"],
    ["YNYN", "(i I, stream T)"],
    ["YNYY", "(i I, stream T) -> stream U"],
    ["YYNN", "(i I) -> (O)"],
    ["YYYN", "(i I, stream T) -> O"],
  ])("takes the form %s", (form, signature) => {
    expect(withMethods(`M${signature};`).method("t.V.M").form).toBe(form);
  });

  it.each([
    ["NYNY", "() -> (O, stream U)"],
    ["NYYY", "(stream T) -> (O stream U)"],
    ["YYNY", "(i I) -> (stream U, O)"],
    ["YYYY", "(i I, stream T) -> (O, O, stream U)"],
  ])("refuses the form %s", (_, signature) => {
    expectError(() => withMethods(`M${signature};`), "both unary outputs and an output stream");
  });

  it.each([
    ["two input streams", "M(stream T, stream T);", "at most one input stream"],
    ["two output streams", "M() -> (stream T, stream T);", "at most one output stream"],
    ["a parameter after the stream", "M(stream T, i I);", "last parameter"],
    ["a parameter with no name", "M(I);", "a name and then a type"],
    ["a parameter declared twice", "M(i I, i I);", "already declared"],
    ["a primitive parameter", "M(i string);", "only structs and enums"],
    ["a composite parameter", "M(i array<I>);", "only structs and enums"],
    ["a primitive result", "M() -> timestamp;", "only structs and enums"],
    ["a composite result", "M() -> optional<O>;", "only structs and enums"],
    ["a primitive input stream", "M(stream bytes);", "only structs and enums"],
    ["a composite output stream", "M() -> stream map<int8, O>;", "only structs and enums"],
    ["overloading", "M(i I); M(i O);", "cannot be overloaded"],
    ["a method in mixed case", "getUser();", "CamelCase or snake_case"],
  ])("refuses %s", (_, methods, message) => {
    expectError(() => withMethods(methods), message);
  });

  it("merges re-opened blocks, across files too, and takes an identical method twice", () => {
    const text =
      'import "more"; struct I {} service V { check_name(i I); } service V { B(); check_name(i t.I); }';
    const { methods } = inPackage(text, { "more.arf": "package t; service V { C(i I); }" }).service("t.V");
    expect([...methods.keys()]).toEqual(["check_name", "B", "C"]);
  });

  it.each([
    ["the order of inputs", "M(i I, o O);", "M(o O, i I);"],
    ["a parameter's name", "M(i I);", "M(j I);"],
    ["the input stream", "M(stream T);", "M();"],
    ["the outputs", "M() -> (I, O);", "M() -> (O, I);"],
    ["the output stream", "M() -> stream T;", "M() -> stream U;"],
  ])("refuses blocks that differ in %s", (_, first, second) => {
    expectError(() => withMethods(first, second), "another signature at main.arf:2");
  });
});

describe("identifiers", () => {
  it.each([
    ["", 0x811c9dc5],
    ["a", 0xe40c292c],
    ["b", 0xe70c2de5],
    ["foobar", 0xbf9cf968],
    ["pkg:v1beta1.common", 0xf746e480],
    ["svc:v1beta1.common.TimestampService", 0xeaa88025],
    ["method:v1beta1.common.TimestampService.GetTimestamp", 0x01015f42],
  ])("hashes %j", (text, hash) => {
    expect(arf.fnv1a32(text)).toBe(hash);
  });

  it("hashes UTF-8 without normalising or folding case", () => {
    const bytewise = [0xc3, 0xa9].reduce(
      (hash, byte) => ((hash ^ BigInt(byte)) * 16777619n) % 2n ** 32n,
      2166136261n,
    );
    expect(arf.fnv1a32("\u00e9")).toBe(Number(bytewise));
    expect(new Set(["\u00e9", "e\u0301", "\u00c9"].map(arf.fnv1a32)).size).toBe(3);
  });

  it("derives them from full names alone, whatever the annotations", () => {
    const schema = parse(
      'package v1beta1.common; @id("1") service TimestampService { @deprecated @id("2") GetTimestamp(); }',
    );
    expect(schema.method("TimestampService.GetTimestamp")).toMatchObject({
      packageId: 0xf746e480,
      serviceId: 0xeaa88025,
      methodId: 0x01015f42,
    });
  });

  function collision(prefix) {
    const random = seeded(1);
    const seen = new Map();
    for (;;) {
      const suffix = random.below(2 ** 32).toString(36);
      const hash = arf.fnv1a32(prefix + suffix);
      if (seen.has(hash) && seen.get(hash) !== suffix) return [seen.get(hash), suffix];
      seen.set(hash, suffix);
    }
  }

  it("refuses packages that collide", () => {
    const [a, b] = collision("pkg:p");
    expectError(() => parse(`package p${a}; import "b";`, { "b.arf": `package p${b};` }), "collide");
  });

  it("refuses services that collide", () => {
    const [a, b] = collision("svc:t.S");
    expectError(() => inPackage(`service S${a} {} service S${b} {}`), "collide");
  });

  it("refuses methods that collide", () => {
    const [a, b] = collision("method:t.V.M");
    expectError(() => inPackage(`service V { M${a}(); M${b}(); }`), "collide");
  });
});

describe("diagnostics", () => {
  it("reports every error of one run, each with its place, line and caret", () => {
    const text =
      "package t;\nstruct User {\n  id uint32\n  name strng;\n  tags list<Usr>;\n  boss Usr;\n}\nstrcut B {}\nenum E { A = 70000; }";
    const errors = errorsOf(() => parse(text));
    expect(errors.map(({ file, line, column }) => `${file}:${line}:${column}`)).toEqual(
      ["3:12", "4:8", "5:8", "6:8", "8:1", "9:14"].map((place) => `main.arf:${place}`),
    );
    expect(errors[1]).toMatchObject({
      message: 'unknown type "strng"; did you mean "string"?',
      excerpt: "  name strng;\n       ^",
    });
    expect(errors[3].message).toContain('did you mean "User"?');
    expect(errors[4].message).toContain('did you mean "struct"?');
  });

  it("clips long lines, and keeps control characters from the terminal", () => {
    const [{ excerpt, column }] = errorsOf(() =>
      parse(`package t;${" ".repeat(5000)}\x1b[2J${"x".repeat(5000)}`),
    );
    expect(column).toBe(5011);
    expect(excerpt).toMatch(/^… {80}\\u001b\[2Jx{76}…\n {81}\^$/);
  });

  it("stops after a hundred errors", () => {
    expect(errorsOf(() => inPackage("};".repeat(100_000)))).toHaveLength(101);
  });

  it.each([
    ["depth", `struct A { a ${"array<".repeat(100_000)}`, {}],
    ["depth", "struct A {".repeat(100_000), {}],
    ["depth", "struct A {".repeat(100_000), { depth: Infinity }],
    ["schemaBytes", `# ${"é".repeat(60)}`, { schemaBytes: 100 }],
    ["schemaBytes", `struct ${"A".repeat(5000)} { ${"enum B {} ".repeat(50)} }`, { schemaBytes: 10_000 }],
  ])("keeps to limits.%s", (limit, text, limits) => {
    expect(() => inPackage(text, {}, { limits })).toThrow(
      expect.objectContaining({ name: "LimitError", limit }),
    );
  });

  it("compiles a long chain of structs without recursion", () => {
    const chain = Array.from({ length: 20_000 }, (_, index) => `struct S${index} { next S${index + 1}; }`);
    expect(inPackage(`${chain.join("\n")} struct S20000 {}`).types.size).toBe(20_001);
  });

  it("answers damaged source with a schema or an error of its own", () => {
    const source = Buffer.from(`package t; import "common" as c; ${TYPES} # doc
      @a("b") struct A { a map<U, array<optional<c.Id>>>; enum E { X = 0x1; } } service V { M(i I, stream T) -> (O, U); }`);
    const random = seeded(1);
    let refused = 0;
    for (let round = 0; round < 1000; round++) {
      try {
        parse(Buffer.from(damage(random, source)).toString(), COMMON);
      } catch (error) {
        if (!(error instanceof VarlaneError)) throw error;
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(600);
  });
});

describe("load", () => {
  const root = mkdtempSync(join(tmpdir(), "varlane-arf-"));
  afterAll(() => rmSync(root, { recursive: true }));

  function save(name, content) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  const text = "package t;\n\n# Zoë\nstruct A { a bool; }";
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");

  it.each([
    ["a byte-order mark", "bom.arf", `\ufeff${text}`],
    ["CRLF", "crlf.arf", text.replaceAll("\n", "\r\n")],
    ["UTF-16", "le.arf", utf16],
    ["big-endian UTF-16", "be.arf", Buffer.from(utf16).swap16()],
    ["spaces, accents and capitals in its path", "é x/A B.ARF", text],
  ])("reads a file with %s", async (_, name, content) => {
    expect((await arf.load(save(name, content))).types).toEqual(arf.parse(text).types);
  });

  it("names the line of a legacy code page", async () => {
    const path = save("latin1.arf", Buffer.from(text, "latin1"));
    await expect(arf.load(path)).rejects.toMatchObject({ name: "SchemaError", file: path, line: 3 });
  });

  it("follows imports beside the importer, through links and in include paths", async () => {
    symlinkSync(
      save("app/lib/real.arf", 'package real; import "../main"; struct R {}'),
      join(root, "app/lib/link.arf"),
    );
    save("vendor/extra.arf", "package extra; struct X {}");
    const main = save(
      "app/main.arf",
      'package t; import "lib/real"; import "lib/link" as l; import "extra"; struct A {}',
    );
    const schema = await arf.load(pathToFileURL(main), { includePaths: [join(root, "vendor")] });
    expect([...schema.types.keys()]).toEqual(["t.A", "real.R", "extra.X"]);
  });

  it("says where it looked for a missing import", async () => {
    await expect(arf.load(save("lost.arf", 'package t;\nimport "gone";'))).rejects.toMatchObject({
      line: 2,
      message: expect.stringMatching(/there is no file \S+gone\.arf\n/),
    });
  });
});
