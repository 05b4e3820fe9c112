import { describe, expect, it } from "vitest";
import { cliWith } from "../support/cli.js";
import { ARF, container, damagedContainer, PROTO, userSchema, users } from "./samples.js";

describe("varlane check", () => {
  it("checks data and schemas in one run, and goes on after a bad one", async () => {
    const run = cliWith({
      "bad.avro": await damagedContainer(),
      "good.avro": await container(users(2)),
      "s.proto": PROTO,
      "S.AVSC": Buffer.from(`\ufeff// note\r\n${JSON.stringify(userSchema())}`, "utf16le"),
    });
    expect(await run("check bad.avro good.avro s.proto S.AVSC")).toEqual({
      code: 1,
      stdout: "good.avro: ok, 2 rows\ns.proto: ok, 1 named type\nS.AVSC: ok, 1 named type\n",
      stderr: expect.stringContaining("bad.avro: name: expected UTF-8"),
    });
    expect(await run("check bad.avro --recover")).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("damaged"),
    });
  });

  it("shows a schema's errors with file, line and caret", async () => {
    const { code, stderr } = await cliWith({ "s.arf": ARF.replace("string", "strng") })("check s.arf");
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^s\.arf:4:8: .*string.*\n.*strng.*\n.*\^/)]);
  });

  it("fails on a warning only with --strict", async () => {
    const run = cliWith({ "s.arf": ARF.replace("string", "map<string, int32>") });
    expect(await run("check s.arf")).toMatchObject({ code: 0, stderr: expect.stringContaining("warning") });
    expect((await run("check s.arf --strict")).code).toBe(1);
  });

  it("finds imports in include paths", async () => {
    const run = cliWith({ "lib/user.proto": PROTO, "s.proto": 'syntax = "proto3"; import "user.proto";' });
    expect([(await run("check s.proto")).code, (await run("check s.proto -I lib")).code]).toEqual([1, 0]);
  });

  it("compares Avro schemas in each direction, and takes the old one from a data file", async () => {
    const run = cliWith({
      "old.avro": await container([]),
      "new.avsc": JSON.stringify(userSchema({ name: "age", type: "int" })),
    });
    const against = (flags) => run(`check new.avsc --against old.avro${flags}`);
    expect(await against("")).toMatchObject({ code: 1, stdout: expect.stringMatching(/age: .*default/) });
    expect([(await against(" --mode forward")).code, (await against(" --mode full")).code]).toEqual([0, 1]);
  });

  it.each([
    ["arf", ARF],
    ["proto", PROTO],
  ])("names the rule that a change breaks in .%s", async (extension, text) => {
    const run = cliWith({
      [`old.${extension}`]: text,
      [`new.${extension}`]: text.replace("string", "float".concat(extension === "arf" ? "32" : "")),
    });
    const { code, stdout } = await run(`check new.${extension} --against old.${extension}`);
    expect([code, stdout]).toEqual([1, expect.stringMatching(/shop\.User\.name: .* \[[a-z-]+\]\n.*1 break/)]);
    expect((await run(`check old.${extension} --against old.${extension}`)).code).toBe(0);
  });

  it("does not compare across formats", async () => {
    expect((await cliWith({ "s.arf": ARF, "s.proto": PROTO })("check s.arf --against s.proto")).code).toBe(2);
  });
});
