import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { CLI, cliWith } from "../support/cli.js";

const ROWS = '{"id":9007199254740993,"name":"Zoë"}\n{"id":2,"name":null}\n';

/** A folder with these files, and a way to run the command in it that keeps binary output. */
function workspace(files = {}) {
  const { cwd } = cliWith({ "rows.ndjson": ROWS, ...files });
  const varlane = (line, input) => {
    const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...line.split(" ")], { cwd, input });
    return { status, bytes: stdout, stdout: String(stdout), stderr: String(stderr) };
  };
  return { cwd, varlane, read: (name) => readFileSync(join(cwd, name), "utf8") };
}

describe("varlane convert", () => {
  it.each([
    ["rows.PB", "proto"],
    ["rows.arfb", "arf"],
  ])("writes %s with the schema that varlane schema prints", (output, language) => {
    const { varlane, read } = workspace();
    expect(varlane(`convert rows.ndjson ${output} --save-schema s.${language}`)).toMatchObject({
      status: 0,
      stderr: "",
    });
    expect(varlane(`schema rows.ndjson --to ${language}`).stdout).toBe(read(`s.${language}`));
    expect(varlane(`convert ${output} - --schema s.${language}`).stdout).toBe(ROWS);
  });

  it("takes the output's format from the schema where the input is JSON, through pipes", () => {
    const { varlane } = workspace({ "s.arf": "package a; struct R { id int64; name optional<string>; }" });
    const { bytes } = varlane("convert - - --schema s.arf --type a.R", ROWS);
    expect([...bytes.subarray(-3)]).toEqual([2, 4, 0]);
    expect(varlane("convert - - --schema s.arf --type a.R", bytes).stdout).toBe(ROWS);
  });

  it("sets Avro's compression, and replaces a file only with --force", () => {
    const { varlane, read } = workspace({ "out.avro": "earlier" });
    expect(varlane("convert rows.ndjson out.avro")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--force"),
    });
    expect(read("out.avro")).toBe("earlier");
    expect(varlane("convert rows.ndjson out.avro --force --compression snappy").status).toBe(0);
    expect(read("out.avro")).toContain("snappy");
  });

  it("names the field and the flag that helps, and leaves no file", () => {
    const { cwd, varlane } = workspace({ "s.proto": 'syntax = "proto3"; message R { int64 id = 1; }' });
    varlane("convert rows.ndjson rows.avro");
    const { status, stderr } = varlane("convert rows.avro out.bin --to-schema s.proto");
    expect([status, stderr]).toEqual([1, expect.stringMatching(/name: .*--drop.*--extra-keys ignore/)]);
    expect(readdirSync(cwd).sort()).toEqual(["rows.avro", "rows.ndjson", "s.proto"]);
    expect(varlane("convert rows.avro out.bin --to-schema s.proto --drop name").status).toBe(0);
  });

  it.each([
    ["convert rows.ndjson out.csv", /--to takes/],
    ["convert rows.ndjson out.arrow --compression snappy", /--compression is for Avro/],
    ["convert rows.ndjson out.arrow --level 3", /--level is for Avro/],
    ["convert missing.avro out.arrow", /missing\.avro: no such file/],
    ["convert rows.ndjson s.arf --schema s.arf --force", /is the schema/],
  ])("exits 2 for %s", (line, message) => {
    const { varlane } = workspace({ "s.arf": "package a; struct R {}" });
    expect(varlane(line)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });

  it.skipIf(process.platform === "win32")("removes its temporary file when it is interrupted", async () => {
    const { cwd } = workspace();
    const child = spawn(process.execPath, [CLI, "convert", "-", "out.avro"], { cwd });
    child.stdin.write(ROWS);
    await vi.waitFor(() => expect(readdirSync(cwd)).toHaveLength(2), { timeout: 60_000 });
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
    expect(readdirSync(cwd)).toEqual(["rows.ndjson"]);
  });
});
