import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { chromium } from "playwright-core";

const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
};

export function launchChromium() {
  const args = ["--no-sandbox", "--disable-background-networking", "--disable-component-update"];
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", args });
}

/** Serves a folder on loopback. A `csp` query parameter becomes the response's Content Security Policy. */
export async function serveFolder(folder) {
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    const path = join(folder, pathname);
    if (!TYPES[extname(path)] || !existsSync(path)) return response.writeHead(404).end();
    if (searchParams.has("csp")) response.setHeader("content-security-policy", searchParams.get("csp"));
    response.setHeader("content-type", TYPES[extname(path)]).end(readFileSync(path));
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}
