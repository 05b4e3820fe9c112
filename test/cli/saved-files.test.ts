import { describe, expect, it } from "vitest";
import { cliWith } from "../support/cli.js";
import { lines, userSchema } from "./samples.js";

const record = JSON.stringify({ ...userSchema(), doc: "Zoë" }, null, 2);
const SCHEMAS = {
  avsc: `// Users\n/* of the shop */\n${record}\n`,
  avpr: `{ "protocol": "P", "messages": {},\n"types": [${record}] }\n`,
  avdl: "protocol P {\n/** Zoë */\nrecord User { long id; string name; }\n}\n",
  arf: "package shop;\n# Zoë\nstruct User { id int64; name string; }\n",
  proto: 'syntax = "proto3";\n// Zoë\nmessage User { int64 id = 1; string name = 2; }\n',
};
const ROWS = [1, 2].map((id) => ({ id, name: "Zoë" }));
const DATA = { ndjson: lines(ROWS), json: `${JSON.stringify(ROWS, null, 2)}\n` };

const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVED = {
  plain: (text) => text,
  "byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 of Windows": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16 big-endian": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 unmarked": utf16,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "blank lines": (text) => `\n\n${text}\n \n`,
  "no final newline": (text) => text.trimEnd(),
};

/** Each way of saving, under a name with a space, an accent and an upper-case extension. */
function savedFiles(extension, text) {
  return Object.fromEntries(
    Object.entries(SAVED).map(([way, save]) => [`mes données/${way}.${extension.toUpperCase()}`, save(text)]),
  );
}

const lineOfAccent = (text) => text.slice(0, text.indexOf("ë")).split("\n").length;

describe.each(Object.entries(SCHEMAS))("a .%s file", (extension, text) => {
  it("reads the same however it is saved", async () => {
    const files = savedFiles(extension, text);
    const { code, stdout } = await cliWith(files)(["schema", "--to", "ts", ...Object.keys(files)]);
    const expected = "/** Zoë */\nexport interface User {\n  id: number | bigint;\n  name: string;\n";
    expect([code, stdout.split(expected).length - 1]).toEqual([0, Object.keys(SAVED).length]);
  });

  it("is refused in a legacy code page, with the line", async () => {
    const { stderr } = await cliWith({ [`a.${extension}`]: Buffer.from(text, "latin1") })(
      `check a.${extension}`,
    );
    expect(stderr).toMatch(new RegExp(`^a.${extension}:${lineOfAccent(text)}: .*legacy code page`));
  });
});

describe.each(Object.entries(DATA))("rows in a .%s file", (extension, text) => {
  it("read the same however they are saved", async () => {
    const files = savedFiles(extension, text);
    const run = cliWith(files);
    for (const path of Object.keys(files)) {
      expect((await run(["convert", path, "-", "--to", "ndjson"])).stdout, path).toBe(lines(ROWS));
    }
  });

  it("are refused in a legacy code page, with the line", async () => {
    const { stderr } = await cliWith()("convert - out.avro", Buffer.from(text, "latin1"));
    expect(stderr).toMatch(new RegExp(`legacy code page.*\\(line ${lineOfAccent(text)}\\)`));
  });

  it("are not misread as binary values", async () => {
    const run = cliWith({ [`a.${extension}`]: text, "s.avsc": '"long"' });
    expect(await run(`cat a.${extension} --schema s.avsc`)).toMatchObject({ code: 2, stdout: "" });
  });
});

it("refuses a day-first date, with the line", async () => {
  const schema = userSchema({ name: "born", type: { type: "int", logicalType: "date" } });
  const rows = ["2024-02-01", "01/02/2024"].map((born) => ({ ...ROWS[0], born }));
  const { stderr } = await cliWith({ "s.avsc": JSON.stringify(schema) })(
    "convert - out.avro -s s.avsc",
    lines(rows),
  );
  expect(stderr).toMatch(/born: .*year first.*"01\/02\/2024" \(line 2\)/);
});
