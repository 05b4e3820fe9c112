import { execFile } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

/** A tool that test/external/package.json installs. */
export const tool = (name) => resolve("test/external/node_modules/.bin", name);

const QUIET = {
  NO_COLOR: "1",
  DENO_NO_UPDATE_CHECK: "1",
  DO_NOT_TRACK: "1",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_HIDE_BANNER: "true",
};

export async function run(cwd, command, ...args) {
  const options = { cwd, env: { ...process.env, ...QUIET }, maxBuffer: 2 ** 27 };
  const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** A new project outside the checkout. */
export function emptyProject() {
  const folder = mkdtempSync(join(tmpdir(), "varlane-user-"));
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  return folder;
}

export function install(folder, spec) {
  return run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", spec);
}

/** A project with the packed package installed. It packs dist/ as it is, since other tests are using that. */
export async function packedProject() {
  const folder = emptyProject();
  const name = await run(".", "npm", "pack", "--ignore-scripts", "--silent", "--pack-destination", folder);
  const tarball = join(folder, name.trim());
  await install(folder, tarball);
  return { folder, tarball };
}
