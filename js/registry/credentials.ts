import { platform } from "#platform/core";
import { usageError } from "../model/errors.js";
import { RegistryError } from "./error.js";

/** Basic authentication, or a Bearer token. A function is asked before each request, so it can renew one. */
export type RegistryAuth =
  { username: string; password: string } | { token: string | (() => string | Promise<string>) };

/** Headers for one request, and a way to take their secrets out of whatever comes back. */
export interface Signature {
  headers: Headers;
  redact(text: string): string;
}

function parseUrl(url: string | URL): URL {
  // Neither the text nor the parser's own error may be shown: the part that is wrong may be the password.
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol)) {
    throw usageError("the registry's URL must be a valid one that starts with http:// or https://");
  }
  // An unescaped slash in a password ends the host early, and would make a host of the user's name.
  if (parsed.hash || `${parsed.pathname}${parsed.search}`.includes("@")) {
    throw usageError(
      "the registry's URL has a stray @ or #; percent-encode the password, or pass it in auth",
    );
  }
  return parsed;
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function isAuth(auth: unknown): auth is RegistryAuth {
  const { username, password, token } = Object(auth);
  if (token === undefined) return typeof username === "string" && typeof password === "string";
  return typeof token === "string" || typeof token === "function";
}

function setHeader(headers: Headers, name: string, value: string): void {
  try {
    headers.set(name, value);
  } catch {
    throw usageError("a token or header has a character that HTTP does not allow, such as a line break");
  }
}

function redactor(secrets: string[]): (text: string) => string {
  return (text) =>
    secrets
      .flatMap((secret) => [secret, unescaped(secret), encodeURIComponent(secret.toWellFormed())])
      .filter((secret) => secret !== "")
      .sort((a, b) => b.length - a.length)
      .reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
}

/** Where the registry is, and who asks. Its fields are private, so that logging a client shows no secret. */
export class Credentials {
  /** The only part of the URL that errors show. */
  readonly origin: string;
  readonly #url: URL;
  readonly #auth: RegistryAuth | undefined;
  readonly #headers = new Headers();
  readonly #secrets: string[];

  constructor(url: string | URL, auth: RegistryAuth | undefined, headers: Record<string, string> = {}) {
    if (auth !== undefined && !isAuth(auth)) {
      throw usageError("auth must be { username, password } or { token }, with strings that are set");
    }
    this.#url = parseUrl(url);
    const { origin, username, password, searchParams } = this.#url;
    const inUrl =
      username || password ? { username: unescaped(username), password: unescaped(password) } : undefined;
    this.origin = origin;
    this.#auth = auth ?? inUrl;
    for (const [name, value] of Object.entries(headers)) setHeader(this.#headers, name, value);
    // In "Bearer abc" the secret is the last word.
    const inHeaders = [...this.#headers.values()].flatMap((value) => [
      value,
      value.slice(value.lastIndexOf(" ") + 1),
    ]);
    this.#secrets = [username, password, ...searchParams.values(), ...inHeaders];
  }

  /** `path` may have a query. */
  urlOf(path: string): string {
    const { pathname, search } = this.#url;
    const query = path.includes("?") ? search.replace("?", "&") : search;
    return `${this.origin}${pathname.replace(/\/$/, "")}${path}${query}`;
  }

  async sign(): Promise<Signature> {
    const auth = this.#auth;
    const headers = new Headers(this.#headers);
    const secrets = [...this.#secrets];
    if (auth && "token" in auth && auth.token !== undefined) {
      const token = (await tokenOf(auth.token)).trim();
      secrets.push(token);
      setHeader(headers, "authorization", `Bearer ${token}`);
    } else if (auth && "username" in auth) {
      const basic = platform.text.toBase64(new TextEncoder().encode(`${auth.username}:${auth.password}`));
      secrets.push(auth.username, auth.password, basic);
      setHeader(headers, "authorization", `Basic ${basic}`);
    }
    return { headers, redact: redactor(secrets) };
  }
}

async function tokenOf(source: string | (() => string | Promise<string>)): Promise<string> {
  let token: unknown;
  try {
    token = typeof source === "string" ? source : await source();
  } catch {
    throw new RegistryError(
      "REGISTRY_DENIED",
      "auth.token threw; its error may hold a secret, so log it there",
    );
  }
  if (typeof token !== "string") throw usageError("auth.token must give a string");
  return token;
}
