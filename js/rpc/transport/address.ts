import { usageError } from "../../model/errors.js";
import { describeValue, quote } from "../../model/fault.js";
import type { Peer, TlsOptions } from "./transport.js";

export type Scheme = Exclude<Peer["transport"], "streams">;

export interface Address {
  scheme: Scheme;
  /** Without the brackets of IPv6. */
  host: string;
  port: number;
  /** A socket's file, or the path and query of an HTTP request. */
  path: string;
  secure: boolean;
}

const DEFAULT_PORTS: Partial<Record<Scheme, number>> = { ws: 80, wss: 443, http: 80, https: 443 };
const AUTHORITY = /^(?:\[([\da-f:.]+)\]|([^\s:/?#@[\]]*))(?::(\d{1,5}))?([/?][^#]*)?$/i;

/** Not `new URL`, which refuses the empty host that stands for loopback. */
export function parseAddress(url: string | URL, schemes: readonly Scheme[], tls?: TlsOptions): Address {
  const [, name = "", rest] = /^([a-z]+):\/\/(.*)$/is.exec(String(url)) ?? [];
  const scheme = schemes.find((known) => known === name.toLowerCase());
  if (!scheme) {
    const starts = schemes.map((known) => `${known}://`).join(", ");
    throw usageError(`expected a URL that starts with one of ${starts}, found ${describeValue(String(url))}`);
  }
  const secure = scheme === "tls" || scheme === "wss" || scheme === "https";
  if (tls && !secure) throw usageError(`the tls option was given, but ${scheme}:// does not encrypt`);
  if (scheme === "unix" && rest) return { scheme, host: "", port: 0, path: socketPath(rest), secure };
  if (/^[^/]*@/.test(rest))
    throw usageError("a URL cannot hold a user or a password; use the headers option");

  const match = AUTHORITY.exec(rest);
  const port = Number(match?.[3] ?? DEFAULT_PORTS[scheme]);
  if (!match || !(port <= 0xffff)) {
    const form = scheme === "unix" ? "unix:///path" : `${scheme}://host:port`;
    throw usageError(`expected ${form}, found ${quote(String(url))}`);
  }
  return { scheme, host: match[1] || match[2] || "127.0.0.1", port, path: match[4] ?? "", secure };
}

function socketPath(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // A percent sign that escapes nothing stands for itself.
    return text;
  }
}

export function formatAddress({ scheme, host, port, path }: Address): string {
  if (scheme === "unix") return `unix://${path.replaceAll("%", "%25")}`;
  return `${scheme}://${host.includes(":") ? `[${host}]` : host}:${port}${path}`;
}

/** For messages: a query may hold a token. */
export function describeAddress(address: Address): string {
  return formatAddress(address).replace(/\?.*/s, "");
}
