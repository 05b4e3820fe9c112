import { describe, expect, it } from "vitest";
import { convert, inferSchema } from "../../js/convert/index.js";
import * as arf from "../../js/formats/arf/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import {
  arfSchema,
  avroRows,
  bytesOf,
  failure,
  inPieces,
  jsonLines,
  ndjsonOf,
  record,
  utf8,
} from "./support.js";

const LINES = '{"id":1,"name":"Zoë \\"]}\\\\"}\n{"id":9007199254740993,"name":"😀"}\n';
const [FIRST, SECOND] = LINES.split("\n");
const PERSON = record("Person", { id: "long", name: "string" });
const utf16 = (text) => new Uint8Array(Buffer.from(`\ufeff${text}`, "utf16le"));
const inferred = async (text, options = {}) => JSON.parse(await inferSchema(utf8(text), options));
const typeOfField = async (...values) =>
  (await inferred(values.map((value) => `{"a":${value}}\n`).join(""))).fields[0].type;

describe("JSON as people save it", () => {
  const forms = {
    "a byte-order mark": utf8(`\ufeff${LINES}`),
    "two joined files with a mark each": utf8(`\ufeff${FIRST}\n\ufeff${SECOND}\n`),
    "UTF-16": utf16(LINES),
    "big-endian UTF-16": new Uint8Array(Buffer.from(utf16(LINES)).swap16()),
    CRLF: utf8(LINES.replaceAll("\n", "\r\n")),
    "lone CRs": utf8(LINES.replaceAll("\n", "\r")),
    "blank lines": utf8(`\n \n${FIRST}\n\n\t\n${SECOND}\n\n`),
    "no final newline": utf8(LINES.trimEnd()),
    "an array on one line": utf8(`[${FIRST},${SECOND}]`),
    "an indented array": utf8(`\n[\n  ${FIRST} ,\r\n  ${SECOND}\n]\n`),
    "indented objects in a row": utf8(LINES.replaceAll(',"', ',\n  "')),
  };
  it.each(Object.entries(forms))("gives the same rows with %s, however it is split", async (_, bytes) => {
    const person = arfSchema("struct Person { id int64; name string; }");
    for (const schema of [undefined, PERSON, person]) {
      for (const size of [1, 3, 1000]) expect(await ndjsonOf(inPieces(bytes, size), { schema })).toBe(LINES);
    }
  });

  it.each(["", "\n\n", "[]", " [ ]\n"])("has no rows in %j", async (text) => {
    expect(await avroRows(await bytesOf(convert(utf8(text), { to: "avro" })))).toEqual([]);
    expect(await ndjsonOf(utf8(text), { schema: PERSON })).toBe("");
  });

  it.each([
    ['{"a":1}\n\n{"a":2\n{"a":3}\n', 3, /expected "," or "}"/],
    ['{"a":1}\r\n{"a":"x}\r\n{"a":3}', 2, /not closed/],
    ['{"a":1},\n{"a":2}', 1, /expected a row, found ","/],
    ['[{"a":1},\n{"a":2},\n]', 3, /a row after the comma/],
    ['[{"a":1}\n{"a":2}]', 2, /expected "," or "]"/],
    ['[{"a":1},\n{"a":2}\n', 3, /the end of the input/],
    ['[{"a":1},{"a":x}]', 1, /column 15/],
    ['{"a":1}\n{"a":1,"a":2}', 2, /twice/],
  ])("names the line of bad JSON: %j", async (text, line, message) => {
    for (const size of [1, 1000]) {
      const error = await failure(inPieces(utf8(text), size));
      expect([error.name, error.line]).toEqual(["DecodeError", line]);
      expect(error.message).toMatch(message);
    }
  });

  it("names the line of a legacy code page", async () => {
    const error = await failure(Buffer.from('{"a":"x"}\n{"a":"Zoë"}\n', "latin1"));
    expect(error.message).toMatch(/code page.*line 2/);
  });

  it("refuses a day-first date", async () => {
    const schema = record("R", { day: { type: "int", logicalType: "date" } });
    const error = await failure(jsonLines([{ day: "2024-02-01" }, { day: "01/02/2024" }]), { schema });
    expect(error.message).toMatch(/^day: .*year first.*line 2/);
  });

  it("tells lines that are arrays from an array of rows", async () => {
    const schema = { type: "array", items: "int" };
    expect(await ndjsonOf(utf8("[1,2]\n[3]\n"))).toBe("[1,2]\n[3]\n");
    expect(await ndjsonOf(utf8("[1,2]\n"))).toBe("1\n2\n");
    expect(await ndjsonOf(utf8("[1,2]\n"), { schema })).toBe("[1,2]\n");
    expect(await ndjsonOf(utf8("[[1],[2]]"), { schema, from: "json" })).toBe("[1]\n[2]\n");
  });

  it("holds one row to the limit of a message", async () => {
    const error = await failure(inPieces(utf8(`{"a":"${"x".repeat(500)}"}`), 50), {
      limits: { messageBytes: 100 },
    });
    expect([error.limit, error.line]).toEqual(["messageBytes", 1]);
  });

  it("refuses deep nesting with the limit", async () => {
    expect((await failure(utf8(`{"a":${"[".repeat(100_000)}`))).limit).toBe("depth");
  });
});

describe("inference", () => {
  it("takes the narrowest type that holds every value", async () => {
    expect(await typeOfField(1, 2)).toBe("long");
    expect(await typeOfField(1, "2.0")).toBe("double");
    expect(await typeOfField(1.5, '"NaN"')).toBe("double");
    expect(await typeOfField('"2024-01-01"', '"12"')).toBe("string");
    expect(await typeOfField("null")).toEqual(["null", "string"]);
    expect(await typeOfField(1, '"1"', "null")).toEqual(["null", "long", "string"]);
    expect(await typeOfField("9007199254740993", 0.5)).toEqual(["long", "double"]);
    expect(await typeOfField("[]", "[true]")).toEqual({ type: "array", items: "boolean" });
  });

  it("makes a field optional where a row lacks it", async () => {
    expect(await ndjsonOf(utf8('{"a":1}\n{"b":true}'))).toBe('{"a":1,"b":null}\n{"a":null,"b":true}\n');
  });

  it("takes objects whose keys are data for a map", async () => {
    const text = Array.from({ length: 300 }, (_, n) => `{"a":{"key${n}":${n}}}\n`).join("");
    expect((await inferred(text)).fields[0].type).toEqual({ type: "map", values: "long" });
    expect(await ndjsonOf(utf8(text))).toBe(text);
  });

  it("keeps every value as it was written", async () => {
    const values = [
      "-0.0",
      "0.1",
      "1e+300",
      "5e-324",
      "100000000000000000000",
      "-9223372036854775807",
      '"NaN"',
      '"x"',
    ];
    const text = values.map((value) => `{"__proto__":${value}}\n`).join("");
    expect(await ndjsonOf(await bytesOf(convert(utf8(text), { to: "avro" })))).toBe(text);
    expect(await ndjsonOf(utf8('{"a":18446744073709551615}'))).toBe('{"a":18446744073709551615}\n');
  });

  it.each(["0.12345678901234567890123", "1e999", "1e-999", "123456789012345678901234567890"])(
    "refuses %s, which no inferred type holds",
    async (number) => {
      const error = await failure(utf8(`{"a":1.5}\n{"a":${number}}`));
      expect([error.code, error.path, error.line]).toEqual(["INEXACT", "a", 2]);
    },
  );

  it.each([
    ['{"a":{"n":1.5,"f":1}}', "a.n"],
    ['{"a":{"n":null,"f":1}}', "a.n"],
    ['{"a":{"n":1,"f":9007199254740993}}', "a.f"],
    ['{"a":{"n":1}}', "a.f"],
    ['{"a":{"n":1,"f":1},"late":1}', "late"],
  ])("names the line and field of a later row that does not fit: %s", async (row, path) => {
    const error = await failure(utf8(`{"a":{"n":1,"f":0.5}}\n\n${row}\n`), { inferRows: 1, to: "avro" });
    expect([error.name, error.path, error.line]).toEqual(["EncodeError", path, 3]);
    expect(error.message).toContain("inferRows");
  });

  it("looks only so far ahead in an endless input", async () => {
    let pieces = 0;
    function* endless() {
      for (; ; pieces++) yield utf8('{"a":1}\n'.repeat(1000));
    }
    expect(await inferSchema(endless(), { to: "arf" })).toContain("a int64;");
    expect(pieces).toBeLessThan(12);
  });
});

describe("JSON with a schema", () => {
  it("refuses a key that the schema lacks, unless it is dropped", async () => {
    const input = jsonLines([{ id: 1, name: "a", extra: 1 }]);
    expect(await failure(input, { schema: PERSON })).toMatchObject({
      code: "EXTRA_KEY",
      path: "extra",
      line: 1,
    });
    for (const options of [{ drop: ["extra"] }, { extraKeys: "ignore" }, { select: ["id", "name"] }]) {
      expect(await ndjsonOf(input, { schema: PERSON, ...options })).toBe('{"id":1,"name":"a"}\n');
    }
  });

  it("says so where a value fits two branches that mean different things", async () => {
    const schema = record("R", { a: ["string", "bytes"] });
    const error = await failure(jsonLines([{ a: "x y" }, { a: "AAAA" }]), { schema });
    expect(error).toMatchObject({ code: "AMBIGUOUS_UNION", path: "a", line: 2 });
  });

  it("gives the row's number too where rows share a line", async () => {
    const error = await failure(utf8('[{"id":1,"name":"a"},{"id":1.5,"name":"b"}]'), { schema: PERSON });
    expect(error).toMatchObject({ path: "id", index: 1, line: 1 });
  });

  it.each([
    ["arf", "arf", arf],
    ["proto", "protobuf", protobuf],
  ])("is read by the %s schema that was printed for it", async (language, to, format) => {
    const input = jsonLines([
      { "user-Id": 1, grid: [[1], []], mixed: "a", maybe: null, inner: [{ firstName: "x" }, null] },
      { "user-Id": 2, grid: [], mixed: { deepKey: 2 }, maybe: [1], inner: [] },
    ]);
    const schema = format.parse(await inferSchema(input, { to: language }));
    const derived = await bytesOf(convert(input, { to }));
    expect(await bytesOf(convert(input, { schema }))).toEqual(derived);
    expect(await bytesOf(convert(input, { schema, extraKeys: "ignore" }))).toEqual(derived);
    expect(await bytesOf(convert(utf8(await ndjsonOf(derived, { schema })), { schema }))).toEqual(derived);
  });
});

it("warns of a path to drop or select that no row of JSON has", async () => {
  const warnings = [];
  await ndjsonOf(jsonLines([{ id: 1 }, { id: 2, users: [{ password: "x", name: "y" }] }]), {
    drop: ["users.password", "users.pasword"],
    select: ["id", "users", "nme"],
    onWarning: (message) => warnings.push(message),
  });
  expect(warnings).toEqual([
    'no row has a field "users.pasword" to drop',
    'no row has a field "nme" to select',
  ]);
});
