import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { RpcError } from "../../js/rpc/arf/index.js";
import { never, SCHEMA_TEXT, startServer } from "../rpc/arf/support.js";
import { createAuthority } from "../support/certificates.js";

const folder = mkdtempSync(join(tmpdir(), "varlane-call-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const COMMAND = ["dist/node/cli.js", "call", "--schema", file("forms.arf", SCHEMA_TEXT)];

/** Without `input`, standard input stays open. */
function call(args, input) {
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [...COMMAND, ...args], (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
    if (input !== undefined) child.stdin.end(input);
  });
}

const handlers = {
  Swap: (n, mood) => [mood, n],
  Echo: () => Promise.reject(new RpcError(404, "gone\x1b[2J", Uint8Array.of(1, 2))),
  Upload: () => Promise.reject(new RpcError(403, "no")),
  Download: never,
};

describe("varlane call", () => {
  it.each([
    [["test.v1.Forms.YYNN", '{"v": 3}'], undefined, '{"v":3}\n'],
    [["Forms/NNNN"], undefined, ""],
    [["Forms.Swap", '{"v":1}', '"KEEN"'], undefined, '["KEEN",{"v":1}]\n'],
    [["Forms.Swap", '[{"v":1}, "KEEN"]'], undefined, '["KEEN",{"v":1}]\n'],
    [["Forms.YNYY", '{"v":1}', '{"v":2}', '{"v":3}'], undefined, '{"v":6}\n{"v":7}\n'],
    [["Forms.YYYN", '{"v":1}'], '{"v":2}\n{"v":3}\n', '{"v":6}\n'],
    [["Forms.NYYN"], Buffer.from('\ufeff{"v":2}\r\n\r\n{"v":3}', "utf16le"), '{"v":5}\n'],
  ])("prints the output of %j", async (args, input, stdout) => {
    const { url } = await startServer(handlers);
    expect(await call([url, ...args], input)).toEqual({ code: 0, stdout, stderr: "" });
  });

  it.each([
    [
      ["Forms.Echo", '{"data":""}'],
      undefined,
      1,
      /^varlane: error 404: gone[ -~]+\ndetails \(base64\): AQI=\n$/,
    ],
    [["Forms.Upload"], undefined, 1, /error 403/],
    [["Forms.Download", "--timeout", "1000"], undefined, 1, /error 1007 \(DEADLINE_EXCEEDED\)/],
    [["Forms.NYYN"], '{"v":1}\n\n{"v":-1}\n', 1, /v: expected an integer.*line 3/],
    [["Forms.YYNN", '{"w":1}'], undefined, 1, /"w"/],
    [["Forms.YYNN"], undefined, 2, /YYNN\(n test.v1.Num\) takes 1 JSON value, not 0/],
    [["Forms.Swop"], undefined, 2, /did you mean "test.v1.Forms.Swap"/],
    [["Forms.NNNN", "-H", "a: b"], undefined, 2, /headers go only with/],
  ])("explains the failure of %j", async (args, input, code, message) => {
    const { url } = await startServer(handlers);
    expect(await call([url, ...args], input)).toEqual({
      code,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });

  it("answers each line of standard input as it is typed", async () => {
    const { url } = await startServer({ NNYY: (input) => input });
    const child = spawn(process.execPath, [...COMMAND, url, "Forms.NNYY"]);
    for (const line of ['{"v":1}\n', '{"v":2}\n']) {
      child.stdin.write(line);
      expect(String((await once(child.stdout, "data"))[0])).toBe(line);
    }
    child.stdin.end();
    expect(await once(child, "exit")).toEqual([0, null]);
  });

  it("sends a client certificate and headers", async () => {
    const { ca, issue } = createAuthority();
    const NYNN = ({ peer }) => ({ v: Number(peer.certificate.subject.CN + peer.headers.get("x-digit")) });
    const { url } = await startServer({ NYNN }, { tls: { ca, ...issue("127.0.0.1") } }, "wss://:0");
    const flags = Object.entries({ ca, ...issue("4") }).flatMap(([name, pem]) => [
      `--${name}`,
      file(name, pem),
    ]);
    expect((await call([url, "Forms.NYNN", ...flags, "-H", "X-Digit: 2"])).stdout).toBe('{"v":42}\n');
  });
});
