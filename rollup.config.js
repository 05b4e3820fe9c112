// Bundles what tsc emitted to build/js, once for each kind of runtime.
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { nodeResolve } from "@rollup/plugin-node-resolve";

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const ENTRIES = {
  index: "index",
  arf: "formats/arf/index",
  avro: "formats/avro/index",
  protobuf: "formats/protobuf/index",
  "arf-rpc": "rpc/arf/index",
  "avro-rpc": "rpc/avro/index",
  primitives: "primitives/index",
  convert: "convert/index",
  arrow: "arrow/index",
  registry: "registry/index",
  runtime: "runtime/index",
};

/** For each build, the folders of js/platform in which `#platform/NAME` is looked for. */
const BUILDS = { node: ["node"], web: ["web"], edge: ["edge", "web"] };

function platformImports(build) {
  return {
    name: "platform-imports",
    resolveId(id) {
      if (id === "#kernel-hex") return resolve("build/kernel-hex.js");
      if (id === "#kernel-module") return { id: "./kernel.wasm", external: true };
      if (!id.startsWith("#platform/")) return null;
      const name = id.slice("#platform/".length);
      return BUILDS[build]
        .map((folder) => resolve(`build/js/platform/${folder}/${name}.js`))
        .find(existsSync);
    },
    generateBundle() {
      if (build === "edge")
        this.emitFile({ type: "asset", fileName: "kernel.wasm", source: readFileSync("build/kernel.wasm") });
    },
  };
}

export default Object.keys(BUILDS).map((build) => ({
  input: Object.fromEntries(
    Object.entries(build === "node" ? { ...ENTRIES, cli: "cli/main" } : ENTRIES)
      .map(([name, path]) => [name, `build/js/${path}.js`])
      .filter(([, path]) => existsSync(path)),
  ),
  external: (id) =>
    id.startsWith("node:") ||
    Object.keys(dependencies).some((name) => id === name || id.startsWith(`${name}/`)),
  plugins: [platformImports(build), nodeResolve({ browser: true })],
  output: {
    dir: `dist/${build}`,
    format: "es",
    chunkFileNames: "part-[name]-[hash].js",
    hoistTransitiveImports: false,
  },
}));
