import { usageError, VarlaneError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import type { Limits } from "../../model/limits.js";
import { connectionError, RpcCode, RpcError } from "../error.js";
import { describeAddress, formatAddress, parseAddress } from "../transport/address.js";
import { isUrl } from "../transport/open.js";
import type { DialOptions } from "../transport/transport.js";
import { protocolError } from "./errors.js";
import { CONTENT_TYPE, httpBody, type Parts, readHttpBody } from "./framing.js";
import { type Answer, type Link, withHandshake } from "./handshake.js";
import type { Protocols } from "./protocols.js";

export interface HttpOptions extends DialOptions {
  /** Sent with each HTTP request, or with a WebSocket's opening one. */
  headers?: Record<string, string>;
  /** Makes the HTTP requests. Default: the runtime's `fetch`. */
  fetch?: (request: Request) => Response | Promise<Response>;
}

export function isHttpUrl(target: unknown): target is string | URL {
  return isUrl(target) && /^https?:/i.test(String(target));
}

/** Codes with which runtimes say that no connection was made or trusted, so that the call cannot have run. */
const NEVER_CONNECTED =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT|ConnectionRefused)$|CERT|LEAF_SIGNATURE/;

/** HTTP is stateless: each call is one POST, with a handshake of its own. */
export function httpLink(
  target: string | URL,
  protocols: Protocols,
  options: HttpOptions,
  limits: Limits,
): Link {
  if (options.tls)
    throw usageError("tls does not apply to fetch; pass a fetch option that has your certificates");
  options.signal?.throwIfAborted();
  const address = parseAddress(target, ["http", "https"]);
  const headers = headersOf(options);
  const { fetch: send = (request: Request) => fetch(request) } = options;
  let server = protocols.own;

  async function post(parts: Parts, signal: AbortSignal): Promise<Uint8Array> {
    try {
      // A redirect would send the call, and the headers, somewhere else.
      const init = { method: "POST", headers, body: httpBody(parts), signal, redirect: "manual" } as const;
      const response = await send(new Request(formatAddress(address), init));
      await refuseOtherThanAvro(response);
      return await readHttpBody(response.body, limits);
    } catch (error) {
      if (error instanceof VarlaneError) throw protocolError(error);
      const cause = (error as Error | undefined)?.cause ?? error;
      const neverConnected = NEVER_CONNECTED.test(String((cause as { code?: unknown } | undefined)?.code));
      const code = neverConnected ? RpcCode.CONNECTION_FAILED : RpcCode.CONNECTION_LOST;
      throw connectionError(code, `the request to ${describeAddress(address)} failed`, cause);
    }
  }

  return {
    send(_name, request) {
      const controller = new AbortController();
      const { signal } = controller;
      const result = new Promise<Answer>((resolve, reject) => {
        // A `fetch` from the options may not heed the signal.
        signal.onabort = () => reject(signal.reason);
        withHandshake(protocols, server, request, (parts) => post(parts, signal)).then((answer) => {
          server = answer.server;
          resolve(answer);
        }, reject);
      });
      return { result, cancel: (reason) => controller.abort(reason) };
    },
    async close() {},
  };
}

function headersOf({ headers }: HttpOptions): Headers {
  try {
    const all = new Headers(headers);
    all.set("content-type", CONTENT_TYPE);
    return all;
  } catch {
    // The platform's message would repeat the value, which may be a secret.
    throw usageError("headers must hold valid names and values of HTTP headers");
  }
}

async function refuseOtherThanAvro({ status, headers, body }: Response): Promise<void> {
  const type = headers.get("content-type") ?? "";
  // Not every server sets the type, so only one that is plainly something else is refused.
  if (status === 200 && !/^text\/html|json/i.test(type)) return;
  await body?.cancel().catch(() => {});
  const found = `HTTP status ${status}${type && ` with ${quote(type)}`}`;
  const hint = status === 413 ? "; the request is larger than the server allows" : "";
  throw new RpcError(RpcCode.PROTOCOL_ERROR, `expected an Avro response, found ${found}${hint}`);
}
