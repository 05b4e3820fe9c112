import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import * as arf from "../../js/formats/arf/index.js";
import * as avro from "../../js/formats/avro/index.js";
import * as protobuf from "../../js/formats/protobuf/index.js";
import { CLI, cliWith } from "../support/cli.js";
import { ARF, container, damagedContainer, lines, PROTO, userSchema, users } from "./samples.js";

const printed = (rows) => ({ code: 0, stdout: lines(rows), stderr: "" });

describe("varlane cat", () => {
  it("prints several files and standard input, up to --limit in all", async () => {
    const file = await container(users(3));
    const run = cliWith({ "é a.AVRO": file });
    expect(await run(["cat", "é a.AVRO", "-", "--limit", "5"], file)).toEqual(
      printed([...users(3), ...users(2)]),
    );
    expect(await run("cat --engine js --select name", file)).toEqual(
      printed(users(3).map(({ name }) => ({ name }))),
    );
  });

  it("reads as another schema, with or without logical types", async () => {
    const added = { name: "day", type: { type: "int", logicalType: "date" }, default: 1 };
    const run = cliWith({
      "a.avro": await container(users(1)),
      "new.avsc": JSON.stringify(userSchema(added)),
    });
    expect((await run("cat a.avro --reader-schema new.avsc")).stdout).toContain('"day":"1970-01-02"');
    expect((await run("cat a.avro --reader-schema new.avsc --no-logical")).stdout).toContain('"day":1');
  });

  it("reads arf, Protobuf and bare Avro values with --schema", async () => {
    const rows = users(3);
    const proto = protobuf.codec(protobuf.parse(PROTO), "shop.User");
    const run = cliWith({ "s.ARF": ARF, "s.proto": PROTO, "s.avsc": JSON.stringify(userSchema()) });
    const arfBytes = arf.codec(arf.parse(ARF), "shop.User").encodeMany(rows);
    expect(await run("cat --schema s.ARF --type shop.User", arfBytes)).toEqual(printed(rows));
    expect(await run("cat --schema s.proto", proto.encodeMany(rows))).toEqual(printed(rows));
    expect(await run("cat --schema s.avsc", avro.codec(userSchema()).encodeMany(rows))).toEqual(
      printed(rows),
    );
    expect(await run("cat --schema s.proto --single", proto.encode(rows[1]))).toEqual(printed([rows[1]]));
    expect((await run("cat --schema s.proto -t User", proto.encode(rows[1]))).stderr).toContain(
      "add --single",
    );
  });

  it("prints the blocks before a damaged one, and with --recover those after it, and exits 1", async () => {
    const run = cliWith({ "a.avro": await damagedContainer() });
    const stopped = await run("cat a.avro");
    expect(stopped).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^varlane: a.avro: name: .*block \d.*\n$/),
    });
    expect(stopped.stdout).toContain('"user 100"');
    expect(stopped.stdout).not.toContain('"user 299"');
    const recovered = await run("cat a.avro --recover");
    expect(recovered).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/skipped \d+ bytes \(\d+ rows\)/),
    });
    expect(recovered.stdout).toContain('"user 299"');
  });

  it("goes on after a missing file", async () => {
    const run = cliWith({ "a.avro": await container(users(1)) });
    const stderr = "varlane: b.avro: no such file or directory\n";
    expect(await run("cat b.avro a.avro")).toEqual({ code: 2, stdout: lines(users(1)), stderr });
  });

  it.each([
    ["--limit x", /whole number/],
    ["--select nmae", /nmae/],
    ["--set-limit dept=1", /no limit "dept"/],
    ["--type User", /needs --schema/],
    ["--schema s.arf --type Usr", /no type "Usr"/],
    ["--schema s.arf --type User", /carries its schema/],
  ])("exits 2 for %s", async (flags, message) => {
    const run = cliWith({ "a.avro": await container(users(1)), "s.arf": ARF });
    expect(await run(`cat a.avro ${flags}`)).toEqual({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });

  it("names the flag that lifts a limit", async () => {
    const { code, stderr } = await cliWith()(
      "cat --set-limit messageBytes=1KiB",
      await container(users(200)),
    );
    expect([code, stderr]).toEqual([1, expect.stringContaining("--set-limit messageBytes=N")]);
  });

  it("ends quietly when its reader leaves", async () => {
    const { cwd } = cliWith({ "a.avro": await container(users(100_000)) });
    const child = spawn(process.execPath, [CLI, "cat", "a.avro"], { cwd });
    child.stdout.once("data", () => child.stdout.destroy());
    expect(await Promise.all([once(child, "exit"), text(child.stderr)])).toEqual([[0, null], ""]);
  });

  it("ends at --limit though its input stays open", async () => {
    const child = spawn(process.execPath, [CLI, "cat", "--limit", "1"]);
    child.stdin.write(await container(users(2)));
    expect(await Promise.all([once(child, "exit"), text(child.stdout)])).toEqual([
      [0, null],
      lines(users(1)),
    ]);
  });
});
