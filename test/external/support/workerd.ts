import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";

const workerd = createRequire(import.meta.url)("workerd");

/** Bundles a worker as Wrangler would, and serves it on loopback with no compatibility flags. */
export async function startWorker(entry, folder, compatibilityDate = workerd.compatibilityDate) {
  const outdir = mkdtempSync(join(folder, "worker-"));
  await build({
    entryPoints: { main: entry },
    outdir,
    bundle: true,
    format: "esm",
    conditions: ["workerd", "worker"],
    loader: { ".wasm": "copy" },
    logLevel: "silent",
  });
  const wasm = readdirSync(outdir).filter((name) => name.endsWith(".wasm"));
  const modules = [
    '(name = "main.js", esModule = embed "main.js")',
    ...wasm.map((name) => `(name = "${name}", wasm = embed "${name}")`),
  ];
  writeFileSync(
    join(outdir, "config.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "main", worker = (modules = [${modules.join(", ")}], compatibilityDate = "${compatibilityDate}"))],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]
    );`,
  );
  const child = spawn(workerd.default, ["serve", "config.capnp", "--control-fd=3"], {
    cwd: outdir,
    stdio: ["ignore", "inherit", "inherit", "pipe"],
  });
  const [message] = await Promise.race([
    once(child.stdio[3], "data"),
    once(child, "exit").then(() => Promise.reject(new Error("workerd did not start"))),
  ]);
  return {
    url: `http://127.0.0.1:${JSON.parse(message).port}`,
    bundle: join(outdir, "main.js"),
    stop: () => child.kill(),
  };
}
