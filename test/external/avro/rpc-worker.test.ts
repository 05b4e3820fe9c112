import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { expect, it, onTestFinished } from "vitest";
import { temporaryFolder } from "../../formats/avro/container/support.js";
import { startClient, startServer } from "../../support/avro-rpc.js";

const CONFIG = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (compatibilityDate = "2024-09-23", modules = [
      (name = "bundle.js", esModule = embed "bundle.js"), (name = "kernel.wasm", wasm = embed "kernel.wasm")])),
    (name = "internet", network = (allow = ["local"])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
);`;

const cwd = temporaryFolder();

it("the built package serves and calls an Avro protocol in a worker", async () => {
  await build({
    entryPoints: ["test/external/avro/rpc-worker.js"],
    outfile: join(cwd, "bundle.js"),
    bundle: true,
    format: "esm",
    alias: { "varlane/avro/rpc": resolve("dist/edge/avro-rpc.js") },
    external: ["*.wasm"],
  });
  cpSync("dist/edge/kernel.wasm", join(cwd, "kernel.wasm"));
  writeFileSync(join(cwd, "worker.capnp"), CONFIG);
  const workerd = resolve("test/external/node_modules/.bin/workerd");
  const child = spawn(workerd, ["serve", "worker.capnp", "--control-fd=1"], {
    cwd,
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const worker = `http://127.0.0.1:${/"port":(\d+)/.exec((await once(child.stdout, "data"))[0])[1]}`;

  const shop = (await startClient(worker)).service();
  expect(await shop.get({ id: 1 })).toEqual({ id: 1, note: "from the worker" });
  await expect(shop.get({ id: -1 })).rejects.toMatchObject({ value: { message: "none here" } });
  const { url } = await startServer("http");
  expect(await (await fetch(`${worker}/?url=${url}`)).json()).toEqual({ id: 2, note: "none" });
});
