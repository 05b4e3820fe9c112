import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const local = (path) => fileURLToPath(new URL(path, import.meta.url));

// test/external needs other runtimes and tools, so only `npm run test:all` (`--mode all`) includes it.
export default defineConfig(({ mode }) => ({
  resolve: {
    alias: { "#platform": local("js/platform/node"), "#kernel-text": local("build/kernel-text.js") },
  },
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["**/node_modules/**", ...(mode === "all" ? [] : ["test/external/**"])],
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
}));
