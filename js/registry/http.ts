import { readSource } from "../io/source.js";
import { usageError, VarlaneError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { type Limits, limitError, resolveLimits } from "../model/limits.js";
import { Credentials, type RegistryAuth, type Signature } from "./credentials.js";
import { RegistryError, type RegistryErrorCode } from "./error.js";

/** How the client reaches the registry. */
export interface RegistryOptions {
  /** Default: the user and password in the URL, if any. */
  auth?: RegistryAuth;
  /** Sent with every request, and treated as secrets. */
  headers?: Record<string, string>;
  /** Milliseconds for one attempt, from its start to the answer's last byte. Default 10,000. */
  timeout?: number;
  /** Further attempts after a timeout, a network error, or HTTP 408, 429, 500, 502, 503 or 504. Default 3. */
  retries?: number;
  /** Milliseconds before the first retry, doubled for each next one, with jitter, up to 20,000. Default 250. */
  retryDelay?: number;
  /** Aborts every request of this client. */
  signal?: AbortSignal;
  /** For proxies and client certificates. Default: the global one. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** `schemaBytes` bounds an answer, and a schema with its references. Codecs inherit all of them. */
  limits?: Partial<Limits>;
}

export type Answer = Record<string, unknown>;

interface Reply {
  status: number;
  json: Answer | undefined;
  retryAfter: number;
  redact: Signature["redact"];
}

const MEDIA_TYPE = "application/vnd.schemaregistry.v1+json";
const RETRIED_STATUSES = [408, 429, 500, 502, 503, 504];
const MAX_DELAY = 20_000;
/** A longer timer fires at once. */
const MAX_TIMER = 2 ** 31 - 1;
const MAX_SHOWN_CHARACTERS = 1000;

function countOf(name: string, value: number | undefined, fallback: number, least: number): number {
  if (value === undefined) return fallback;
  if (Number.isInteger(value) && value >= least && value <= MAX_TIMER) return value;
  throw usageError(`${name} must be an integer from ${least} to ${MAX_TIMER}, not ${describeValue(value)}`);
}

function parseAnswer(bytes: Uint8Array): Answer | undefined {
  try {
    const json = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
    return typeof json === "object" && json !== null ? json : undefined;
  } catch {
    return undefined;
  }
}

/** Only a code such as ECONNREFUSED: the rest of what fetch throws may quote the request. */
function networkProblem(error: unknown): string {
  const { code, cause } = Object(error);
  const found = [Object(cause).code, code].find(
    (each) => typeof each === "string" && /^\w{1,60}$/.test(each),
  );
  return found ? `the connection failed with ${found}` : "the connection failed";
}

function codeOf(status: number, errorCode: number | undefined): RegistryErrorCode {
  if (status === 401 || status === 403) return "REGISTRY_DENIED";
  // A plain 404 comes from a wrong URL, and says nothing about the schema.
  if (status === 404 && errorCode !== undefined && errorCode > 40400) return "NOT_FOUND";
  if (status === 409) return "INCOMPATIBLE";
  if (errorCode === 42201) return "INVALID_SCHEMA";
  return RETRIED_STATUSES.includes(status) ? "REGISTRY_UNAVAILABLE" : "REGISTRY_FAILED";
}

function describeReply({ status, json, redact }: Reply): string {
  // Browsers hide a redirect behind status 0.
  if (status === 0 || (status >= 300 && status < 400)) {
    return "the answer is a redirect, which is not followed with credentials; use the registry's final URL";
  }
  if (typeof json?.message !== "string") return `HTTP ${status}, with no answer in a schema registry's JSON`;
  const message = redact(json.message).slice(0, MAX_SHOWN_CHARACTERS);
  return `HTTP ${status}: ${message.replace(/\p{Cc}+/gu, " ")}`;
}

/** Requests to one registry, with timeouts and retries. Every call of its API is safe to repeat. */
export class Http {
  readonly limits: Limits;
  readonly #credentials: Credentials;
  readonly #fetch: NonNullable<RegistryOptions["fetch"]>;
  readonly #signal: AbortSignal | undefined;
  readonly #timeout: number;
  readonly #retries: number;
  readonly #retryDelay: number;

  constructor(url: string | URL, options: RegistryOptions) {
    this.#credentials = new Credentials(url, options.auth, options.headers);
    const { fetch: given } = options;
    if (given !== undefined && typeof given !== "function")
      throw usageError(`fetch must be a function, not ${describeValue(given)}`);
    // Called without a receiver, which browsers and workers insist on.
    this.#fetch = (address, init) => (given ?? fetch)(address, init);
    this.#signal = options.signal;
    this.#timeout = countOf("timeout", options.timeout, 10_000, 1);
    this.#retries = countOf("retries", options.retries, 3, 0);
    this.#retryDelay = countOf("retryDelay", options.retryDelay, 250, 0);
    this.limits = resolveLimits(options.limits);
  }

  /** A GET or, with a body, a POST. `read` gives `undefined` for an answer that lacks what it needs. */
  async request<T>(
    path: string,
    body: object | undefined,
    read: (answer: Answer) => T | undefined,
  ): Promise<T> {
    const call = `${body ? "POST" : "GET"} ${path} at ${this.#credentials.origin}`;
    for (let attempt = 1; ; attempt++) {
      const reply = await this.#attempt(path, body);
      const isLost = typeof reply === "string";
      if (attempt <= this.#retries && (isLost || RETRIED_STATUSES.includes(reply.status))) {
        const backoff = this.#retryDelay * 2 ** Math.min(attempt - 1, 20) * (0.5 + Math.random() / 2);
        await this.#pause(Math.min(Math.max(backoff, isLost ? 0 : reply.retryAfter), MAX_DELAY));
        continue;
      }
      const head = attempt > 1 ? `${call}, after ${attempt} attempts` : call;
      if (isLost) throw new RegistryError("REGISTRY_UNAVAILABLE", `${head}: ${reply}`);
      const { status, json } = reply;
      const result = status >= 200 && status < 300 && json ? read(json) : undefined;
      if (result !== undefined) return result;
      const errorCode = typeof json?.error_code === "number" ? json.error_code : undefined;
      throw new RegistryError(
        codeOf(status, errorCode),
        `${head}: ${describeReply(reply)}`,
        status,
        errorCode,
      );
    }
  }

  /** The reply, or why there was none. */
  async #attempt(path: string, body: object | undefined): Promise<Reply | string> {
    const controller = new AbortController();
    const exchange = this.#exchange(path, body, controller.signal);
    try {
      const reply = await this.#pause(this.#timeout, exchange);
      return reply ?? `there was no answer within the timeout of ${this.#timeout} ms`;
    } catch (error) {
      this.#signal?.throwIfAborted();
      if (error instanceof VarlaneError) throw error;
      return networkProblem(error);
    } finally {
      controller.abort();
    }
  }

  async #exchange(path: string, body: object | undefined, signal: AbortSignal): Promise<Reply> {
    this.#signal?.throwIfAborted();
    const { headers, redact } = await this.#credentials.sign();
    headers.set("accept", `${MEDIA_TYPE}, application/json;q=0.5`);
    if (body) headers.set("content-type", MEDIA_TYPE);
    const response = await this.#fetch(this.#credentials.urlOf(path), {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers,
      signal,
      redirect: "manual",
    });
    // JSON's escapes may double a schema's size.
    const bytes = await readSource(response.body ?? [], 2 * this.limits.schemaBytes + 4096);
    // A long error page is an outage, not a large schema.
    if (!bytes && response.ok) throw limitError("schemaBytes", this.limits);
    const retryAfter = Number(response.headers.get("retry-after")) * 1000 || 0;
    return { status: response.status, json: bytes && parseAnswer(bytes), retryAfter, redact };
  }

  /** Waits for the time to pass, or for `work` if that ends first. An abort rejects it. */
  #pause<T>(milliseconds: number, work?: Promise<T>): Promise<T | undefined> {
    const signal = this.#signal;
    let timer: ReturnType<typeof setTimeout>;
    let onAbort: () => void;
    return new Promise<T | undefined>((resolve, reject) => {
      timer = setTimeout(() => resolve(undefined), milliseconds);
      onAbort = () => reject(signal?.reason);
      work?.then(resolve, reject);
      if (signal?.aborted) onAbort();
      signal?.addEventListener("abort", onAbort);
    }).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", onAbort);
    });
  }
}
