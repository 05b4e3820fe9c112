import { execFile } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, describe, expect, it } from "vitest";

// Runs each page's examples in order, in a folder that starts as a copy of examples/data:
// - a block marked `file=NAME` is saved there;
// - a `js` block runs as a module, and must print the text of each `// =>` comment in it;
// - in an `sh` block, the lines that start with `varlane` run, and must exit 0 or as `# exits N` says.

const run = promisify(execFile);
const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter(
  (path) => path.endsWith(".md") && existsSync(path),
);
const root = mkdtempSync(join(tmpdir(), "varlane-docs-"));
afterAll(() => rmSync(root, { recursive: true, force: true }));

mkdirSync(join(root, "node_modules/.bin"), { recursive: true });
symlinkSync(resolve("."), join(root, "node_modules/varlane"));
writeFileSync(
  join(root, "node_modules/.bin/varlane"),
  `#!/bin/sh\nexec "${process.execPath}" "${resolve("dist/node/cli.js")}" "$@"\n`,
  {
    mode: 0o755,
  },
);

const squeeze = (text) => text.replace(/\s+/g, " ").trim();

function blocksOf(page) {
  return [...readFileSync(page, "utf8").matchAll(/^```(\w*)(?: file=(\S+))?\n([\s\S]*?)^```$/gm)]
    .map(([, language, file, text]) => ({ language, file, text }))
    .filter(
      ({ language, file, text }) =>
        file || language === "js" || (language === "sh" && /^(npx )?varlane /m.test(text)),
    );
}

async function runBlock({ language, file, text }, index, cwd) {
  if (file) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    writeFileSync(join(cwd, file), text);
  } else if (language === "js") {
    writeFileSync(join(cwd, `example-${index}.mjs`), text);
    const { stdout } = await run(process.execPath, [`example-${index}.mjs`], {
      cwd,
      env: { ...process.env, FORCE_COLOR: "0" },
    });
    for (const [, expected] of text.matchAll(/\/\/ => (.*)/g))
      expect(squeeze(stdout)).toContain(squeeze(expected));
  } else {
    const env = { ...process.env, PATH: join(root, "node_modules/.bin") + delimiter + process.env.PATH };
    for (const [, line] of text.matchAll(/^(?:npx )?(varlane .*)/gm)) {
      const { code = 0, stderr } = await run("sh", ["-c", line], { cwd, env, maxBuffer: 2 ** 26 }).catch(
        (error) => error,
      );
      expect(code, `${line}\n${stderr}`).toBe(Number(/# exits (\d)/.exec(line)?.[1] ?? 0));
    }
  }
}

describe("the manual", () => {
  it.each(pages.filter((page) => blocksOf(page).length > 0))("has examples that run in %s", async (page) => {
    const cwd = mkdtempSync(join(root, "page-"));
    if (existsSync("examples/data")) cpSync("examples/data", cwd, { recursive: true });
    for (const [index, block] of blocksOf(page).entries()) await runBlock(block, index, cwd);
  });

  it("links only to files that exist", () => {
    const links = pages.flatMap((page) =>
      [...readFileSync(page, "utf8").matchAll(/\]\((?!https?:|#)([^)#\s]+)/g)].map(([, link]) =>
        join(dirname(page), link),
      ),
    );
    expect(links.filter((path) => !existsSync(path))).toEqual([]);
  });
});
