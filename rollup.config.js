// Bundles what tsc emitted to build/js, once for each kind of runtime.
import { existsSync, readFileSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import commonjs from "@rollup/plugin-commonjs";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import { minify } from "terser";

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

const emitted = (path) => resolve(`build/js/${path}.js`);

function platformImports(build) {
  return {
    name: "platform-imports",
    resolveId(id) {
      if (id === "#kernel-text") return resolve("build/kernel-text.js");
      if (id === "#kernel-module") return { id: "./kernel.wasm", external: true };
      if (!id.startsWith("#platform/")) return null;
      const name = id.slice("#platform/".length);
      return BUILDS[build].map((folder) => emitted(`platform/${folder}/${name}`)).find(existsSync);
    },
    generateBundle() {
      if (build === "edge")
        this.emitFile({ type: "asset", fileName: "kernel.wasm", source: readFileSync("build/kernel.wasm") });
    },
  };
}

const FORMATS = ["arf", "avro", "protobuf"];

/** Node takes a millisecond for each file, so a format comes in two: its own, and what formats share. */
function formatChunks() {
  let chunkOf;
  return (id, { getModuleInfo }) => {
    if (!chunkOf) {
      chunkOf = new Map();
      for (const format of FORMATS) {
        const reached = new Set([ENTRIES[format], "platform/node/file-read"].map(emitted));
        for (const each of reached) {
          const { importedIds, isExternal } = getModuleInfo(each);
          if (!isExternal)
            chunkOf.set(each, chunkOf.has(each) || !each.includes(`formats${sep}`) ? "shared" : format);
          for (const imported of importedIds) reached.add(imported);
        }
      }
    }
    return chunkOf.get(id);
  };
}

/** Node reads and parses those two at every start. Functions and classes keep their names, for stack traces. */
const compactFormats = {
  name: "compact-formats",
  renderChunk: (code, { name, isEntry }) =>
    !isEntry && [...FORMATS, "shared"].includes(name)
      ? minify(code, {
          compress: false,
          mangle: { keep_classnames: true, keep_fnames: true, toplevel: true },
          format: { ascii_only: true, max_line_len: 200, preserve_annotations: true, comments: false },
        })
      : null,
};

/** Other runtimes load the package through a bundler, which leaves out most from separate modules. */
function separateModules() {
  const entries = new Map(Object.entries(ENTRIES).map(([name, path]) => [emitted(path), name]));
  const nameOf = (id) =>
    relative("build/js", id)
      .replace(/^.*node_modules.|^\W+|\.js$/g, "")
      .replace(/\W+/g, "-");
  return {
    preserveModules: true,
    entryFileNames: ({ facadeModuleId }) =>
      `${entries.get(facadeModuleId) ?? `part-${nameOf(facadeModuleId)}`}.js`,
  };
}

export default Object.keys(BUILDS).map((build) => ({
  input: Object.fromEntries(
    Object.entries(build === "node" ? { ...ENTRIES, cli: "cli/main" } : ENTRIES).map(([name, path]) => [
      name,
      emitted(path),
    ]),
  ),
  external: (id) =>
    id.startsWith("node:") ||
    Object.keys(dependencies).some((name) => id === name || id.startsWith(`${name}/`)),
  treeshake: { moduleSideEffects: false },
  plugins: [platformImports(build), nodeResolve({ browser: true }), commonjs({ include: /unbzip2-stream/ })],
  output: {
    dir: `dist/${build}`,
    format: "es",
    hoistTransitiveImports: false,
    ...(build === "node"
      ? { chunkFileNames: "part-[name]-[hash].js", manualChunks: formatChunks(), plugins: [compactFormats] }
      : separateModules()),
  },
}));
