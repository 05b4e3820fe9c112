import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";

it.each(["tcp://127.0.0.1:0", "ws://127.0.0.1:0"])(
  "runs the example on %s, and both sides exit",
  async (url) => {
    const server = spawn(process.execPath, ["examples/rpc/server.js", url], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    onTestFinished(() => server.kill("SIGKILL"));
    const [banner] = await once(server.stdout, "data");
    const { stdout } = await promisify(execFile)(process.execPath, [
      "examples/rpc/client.js",
      /\w+:\/\/\S+/.exec(banner)[0],
    ]);
    expect(stdout.split("\n")).toEqual([
      "placed order 1 with 2 items",
      "order 1 is PLACED",
      "order 1 is PACKED",
      "order 1 is DELIVERED",
      "error 404: there is no order 999",
      "",
    ]);
    server.kill("SIGTERM");
    expect(await once(server, "exit")).toEqual([0, null]);
  },
);
