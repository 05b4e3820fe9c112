// Bundles examples/viewer, worker and all, into one classic script that also runs from a file: URL.
import { mkdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import { rollup } from "rollup";

async function bundle(input, workerSource) {
  const viewerImports = {
    name: "viewer-imports",
    resolveId: (id) =>
      id === "#viewer-worker" ? id : id.startsWith("varlane/") ? resolve(`dist/web/${id.slice(8)}.js`) : null,
    load: (id) => (id === "#viewer-worker" ? `export default ${JSON.stringify(workerSource)};` : null),
  };
  const build = await rollup({
    input,
    plugins: [viewerImports, nodeResolve({ browser: true })],
    treeshake: false,
    logLevel: "silent",
  });
  const { output } = await build.generate({ format: "iife", inlineDynamicImports: true });
  return output[0].code;
}

const script = await bundle("examples/viewer/page.js", await bundle("examples/viewer/worker.js"));
mkdirSync("examples/viewer/build", { recursive: true });
writeFileSync("examples/viewer/build/viewer.js", script);
