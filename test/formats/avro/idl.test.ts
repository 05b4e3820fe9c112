import { describe, expect, it } from "vitest";
import { codec, Protocol, parse } from "../../../js/formats/avro/index.js";
import { LimitError, SchemaError, VarlaneError } from "../../../js/index.js";
import { damage, seeded } from "../../support/random.js";

const fieldsOf = (text) => parse(`record R { ${text} }`).schema().toJSON().fields;

function errorOf(text, options) {
  try {
    parse(text, options);
  } catch (error) {
    expect(error).toBeInstanceOf(SchemaError);
    return error;
  }
  return expect.unreachable();
}

const SHOP = `/** Sells things. */
@namespace("shop") @owner({ "team": ["a", 1] })
protocol Shop {
  record Order { long id; array<Line> lines = []; union { null, decimal(9, 2) } total = null; }
  record Line { string @aliases(["code"]) sku; Size? size = "S"; }
  enum Size { S, L } = S;
  error Gone { string message; }
  /** Finds one. */ @cached(true) Order get(long id, boolean \`error\` = false) throws Gone;
  void log(string line) oneway;
}`;

describe("Avro IDL", () => {
  it("yields a protocol, with types defined where they are first used", () => {
    const protocol = parse(SHOP);
    expect(protocol).toBeInstanceOf(Protocol);
    expect([...protocol.types.keys()]).toEqual(["shop.Order", "shop.Line", "shop.Size", "shop.Gone"]);
    expect(protocol.toJSON()).toMatchObject({
      protocol: "Shop",
      namespace: "shop",
      doc: "Sells things.",
      owner: { team: ["a", 1] },
      types: [{ name: "Order" }, { name: "Gone", type: "error" }],
      messages: {
        get: {
          doc: "Finds one.",
          cached: true,
          request: [
            { name: "id", type: "long" },
            { name: "error", type: "boolean", default: false },
          ],
          response: "Order",
          errors: ["Gone"],
        },
        log: { response: "null", "one-way": true },
      },
    });
    expect(String(parse(String(protocol)))).toBe(String(protocol));
  });

  it("stands for its main type wherever a schema is wanted", () => {
    expect(codec(SHOP).decode(Uint8Array.of(2, 0, 0))).toEqual({ id: 1, lines: [], total: null });
    expect(parse(SHOP, { type: "Size" }).name).toBe("shop.Size");
    expect(parse("schema array<A>; record A {} record B {}").toJSON().type).toBe("array");
    expect(() => codec("record A {} record B {}")).toThrow("several types are declared (A, B)");
  });

  it("puts null first in an optional, unless the default is a value", () => {
    expect(fieldsOf("int? a, b = null, c = 1;").map(({ type }) => type.join())).toEqual([
      "null,int",
      "null,int",
      "int,null",
    ]);
  });

  it("reads Java's literals exactly", () => {
    const text = String.raw`long a = -9223372036854775808L, b = 0x1F, c = 017; double d = .5e1f, e = -Infinity; string s = "\u00e9\101\n\"";`;
    expect(fieldsOf(text).map((field) => field.default)).toEqual([
      -(2n ** 63n),
      31,
      15,
      5,
      "-Infinity",
      'éA\n"',
    ]);
  });

  it("strips stars and shared indentation from doc comments", () => {
    const text =
      "/**\r\n * One\r\n *   two\r\n */ int a; /** One\n      two\n        three */ int b; /**/ int c;";
    expect(fieldsOf(text).map(({ doc }) => doc)).toEqual(["One\n  two", "One\ntwo\n  three", undefined]);
  });

  it("keeps an annotation called __proto__ as data", () => {
    expect(String(parse('@__proto__({ "__proto__": 1 }) record R {}'))).toContain(
      '"__proto__":{"__proto__":1}',
    );
  });

  it("imports each kind of file once, relative to its importer, through cycles", () => {
    const files = {
      "main.avdl":
        'protocol P { import idl "sub/a.avdl"; import schema "sub/e.avsc"; import protocol "q.avpr"; record R { a.A a; E e; } }',
      "sub/a.avdl": 'namespace a; import idl "../main.avdl"; import schema "e.avsc"; record A { R? up; }',
      "sub/e.avsc": '{ "type": "enum", "name": "E", "symbols": ["X"] }',
      "q.avpr": '{ "protocol": "q.Q", "messages": { "hi": { "request": [], "response": "null" } } }',
    };
    const protocol = parse(files["main.avdl"], {
      file: "main.avdl",
      resolveImport: (_path, _importer, file) => files[file],
    });
    expect([[...protocol.types.keys()], [...protocol.messages.keys()]]).toEqual([["E", "a.A", "R"], ["hi"]]);
  });

  it.each([
    ["record R {\n  Usr u;\n}\nrecord User {}", 2, 3, 'unknown type "Usr"; did you mean "User"?'],
    ["record R {\n  int a\n}", 3, 1, 'expected ";"'],
    ['record R {\n  int a = "x";\n}', 2, 11, "does not fit int"],
    ["record R { int a; long a; }", 1, 24, 'two fields named "a"'],
    ["record R { union { int, int } a; }", 1, 25, '"int" twice'],
    ["record R {}\nenum R { A }", 2, 6, "defined twice"],
    ["record R { decimal(2, 3) a; }", 1, 12, "a scale from 0 to the precision"],
    ['record R { @x("y") R a; }', 1, 12, "takes no annotations"],
    ['record R { int @type("long") a; }', 1, 16, "cannot be an annotation"],
    ["enum E { A } = B;", 1, 16, "one of its symbols"],
    ["recrod R {}", 1, 1, 'did you mean "record"?'],
    ["protocol P { int f() oneway; }", 1, 22, "one-way"],
    ["protocol P { void f(); void f(); }", 1, 29, "defined twice"],
    ["protocol P {} record R {}", 1, 15, "nothing may follow"],
    ['import idl "x.avdl";', 1, 12, "pass resolveImport"],
    ["record R {} /* open", 1, 13, "never closed"],
  ])("locates the error in %j", (text, line, column, message) => {
    const error = errorOf(text, { file: "a.avdl" });
    expect(error).toMatchObject({ file: "a.avdl", line, column });
    expect(error.message).toContain(message);
  });

  it("reports several errors at once", () => {
    expect(errorOf("record R { int; long b = ; }\nfixed F(x);").diagnostics).toHaveLength(3);
  });

  it("refuses deep nesting by its limit", () => {
    expect(() => parse(`schema ${"array<".repeat(10_000)}int;`)).toThrow(LimitError);
    expect(() => parse(`@a(${"[".repeat(10_000)}) record R {}`)).toThrow(LimitError);
  });

  it("throws only its own errors for damaged text", () => {
    const random = seeded(4);
    const bytes = Buffer.from(SHOP);
    for (let run = 0; run < 500; run++) {
      const text = String(Buffer.from(damage(random, bytes)));
      try {
        String(parse(text));
      } catch (error) {
        expect(error, text).toBeInstanceOf(VarlaneError);
      }
    }
  });
});

describe("a protocol as JSON", () => {
  const withMessage = (message) => ({
    protocol: "P",
    messages: { m: { request: [], response: "null", ...message } },
  });

  it.each([
    [{ protocol: 1 }, "must be a string"],
    [withMessage({ request: undefined }), 'needs "request"'],
    [withMessage({ response: "Nope" }), 'unknown type "Nope"'],
    [withMessage({ errors: ["int"] }), "can throw only errors"],
    [withMessage({ response: "int", "one-way": true }), "is one-way"],
  ])("is refused if it is %j", (json, message) => {
    expect(errorOf(json).message).toContain(message);
  });

  it("passes over the string among a message's errors", () => {
    expect(parse(withMessage({ errors: ["string"] })).messages.get("m").errors).toEqual([]);
  });
});
