import { usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import type { Origins } from "./transport.js";

function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text);
  } catch {
    return undefined;
  }
}

export function checkOrigins(origins: unknown): void {
  if (origins === undefined || origins === "*" || typeof origins === "function") return;
  if (Array.isArray(origins) && origins.every((origin) => typeof origin === "string")) return;
  throw usageError(`origins must be a list of origins, "*" or a function, not ${describeValue(origins)}`);
}

/**
 * Whether a request may go on. One without an `Origin` header is not from a web page. `ownUrl` is where
 * the request was sent, if that can be trusted.
 */
export function allowsOrigin(
  origin: string | null | undefined,
  ownUrl: string | undefined,
  origins: Origins = [],
): boolean {
  if (origin === null || origin === undefined || origins === "*") return true;
  const own = ownUrl && parseUrl(ownUrl.replace(/^ws/, "http"));
  if (own && own.origin === origin) return true;
  if (typeof origins !== "function") {
    return origins.some((allowed) => {
      if (allowed === "*" || allowed === origin) return true;
      return origin !== "null" && parseUrl(allowed)?.origin === origin;
    });
  }
  try {
    return origins(origin) === true;
  } catch {
    return false;
  }
}

/**
 * The URL that a `Host` header names, unless a page could have chosen it: any site can point its own
 * name at this server, and would then pass for the same origin.
 */
export function trustedUrl(secure: boolean, host: string | undefined, boundName: string): string | undefined {
  const url = parseUrl(`${secure ? "https" : "http"}://${host ?? ""}`);
  if (!url) return undefined;
  const cannotBeRebound = secure || /^(localhost|[\d.]+|\[.*\])$/.test(url.hostname);
  return cannotBeRebound || url.hostname === boundName.toLowerCase() ? url.href : undefined;
}
