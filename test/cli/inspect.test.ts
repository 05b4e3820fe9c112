import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { cliWith } from "../support/cli.js";
import { container, lines, PROTO, userSchema, users } from "./samples.js";

describe("varlane", () => {
  it("prints its version, and exits 2 for an unknown command", async () => {
    const run = cliWith();
    expect((await run("--version")).stdout.trim()).toBe(
      JSON.parse(readFileSync("package.json", "utf8")).version,
    );
    expect(await run("cta")).toMatchObject({ code: 2, stderr: expect.stringContaining("cat") });
  });

  it.each(["cat", "schema", "info", "check", "convert", "gen", "call"])(
    "has help with examples for %s",
    async (command) => {
      const stdout = expect.stringContaining(`Examples:\n  varlane ${command} `);
      expect(await cliWith()(`${command} --help`)).toMatchObject({ code: 0, stdout });
    },
  );
});

describe("varlane info", () => {
  it("gives the counts, the compression and the metadata", async () => {
    const metadata = { origin: "test", raw: Uint8Array.of(0xff) };
    const bytes = await container(users(300), userSchema(), { compression: "snappy", metadata });
    const run = cliWith({ "a.avro": bytes });
    expect(JSON.parse((await run("info --json", bytes)).stdout)).toMatchObject({
      type: "User",
      compression: "snappy",
      rows: 300,
      blocks: 1,
      bytes: bytes.length,
      metadata: { origin: "test", raw: { base64: "/w==" } },
    });
    expect((await run("info a.avro")).stdout).toMatch(/rows: +300\n[\s\S]*origin = test/);
    expect((await run("info", bytes.subarray(0, -3))).code).toBe(1);
  });
});

describe("varlane schema", () => {
  it("prints a file's schema with its attributes", async () => {
    const schema = { ...userSchema(), owner: "billing" };
    expect(JSON.parse((await cliWith()("schema", await container([], schema))).stdout)).toEqual(schema);
  });

  it("translates a schema", async () => {
    const { stdout } = await cliWith({ "s.proto": PROTO })("schema s.proto --to arf");
    expect(stdout).toMatch(/struct User \{\s+id int64;/);
  });

  it("tells a schema from rows where no extension does", async () => {
    const schema = JSON.stringify(userSchema(), null, 2);
    const run = cliWith({ user: schema });
    expect(JSON.parse((await run("schema user")).stdout)).toEqual(userSchema());
    expect(JSON.parse((await run("schema", schema)).stdout)).toEqual(userSchema());
    expect((await run("check", schema)).stdout).toBe("standard input: ok, 1 named type\n");
    const rows = lines(Array(2).fill({ type: "record", fields: 3 }));
    expect(JSON.parse((await run("schema", rows)).stdout).name).toBe("Row");
  });

  it("names flags, not the library's options", async () => {
    const run = cliWith({ "s.proto": `${PROTO} message Other {}`, "rows.ndjson": lines(users(1)) });
    expect((await run("schema s.proto --to ts")).stderr).toContain("--type must name");
    expect((await run("schema rows.ndjson --type User")).code).toBe(2);
  });

  it("tells a schema from rows in a .json file", async () => {
    const run = cliWith({
      "schema.json": JSON.stringify(userSchema()),
      "broken.json": JSON.stringify(userSchema({ name: "x", type: "itn" })),
      "rows.json": lines(users(2)),
    });
    expect(JSON.parse((await run("schema schema.json")).stdout)).toEqual(userSchema());
    expect(await run("schema broken.json")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("itn"),
    });
    expect(JSON.parse((await run("schema rows.json")).stdout).fields.map(({ name }) => name)).toEqual([
      "id",
      "name",
    ]);
  });
});
