import { LimitError, usageError } from "../../model/errors.js";
import { RpcCode, RpcError } from "../error.js";
import { onAbort } from "../timers.js";
import { allowsOrigin, checkOrigins } from "../transport/origin.js";
import type { Peer } from "../transport/transport.js";
import { protocolError } from "./errors.js";
import { CONTENT_TYPE, httpBody, type Parts, readHttpBody } from "./framing.js";
import type { ProtocolInput } from "./protocols.js";
import { Responder, type ServeOptions } from "./responder.js";
import type { Handlers } from "./routes.js";

/**
 * A `fetch`-style handler that serves a protocol over HTTP, for workers, Deno, Bun and web frameworks.
 * It answers 405 to what is not a POST, 400 or 413 to a body that is no call, and 403 to foreign pages.
 */
export function httpHandler(
  protocol: ProtocolInput,
  handlers: Handlers,
  options: ServeOptions = {},
): (request: Request) => Promise<Response> {
  const responder = new Responder(protocol, handlers, options);
  checkOrigins(options.origins);
  if (options.tls) throw usageError("tls does not apply to a fetch handler, whose host does the encrypting");
  return async (request) => {
    const { url, headers } = request;
    if (!allowsOrigin(headers.get("origin"), url, options.origins))
      return refusal(403, "this origin is not allowed");
    return answerHttp(responder, request, {
      transport: url.startsWith("https:") ? "https" : "http",
      headers,
    });
  };
}

/** The request's origin must have been checked. */
export async function answerHttp(responder: Responder, request: Request, peer: Peer): Promise<Response> {
  const origin = request.headers.get("origin");
  const isPreflight = origin !== null && request.method === "OPTIONS";
  const response = isPreflight ? preflight(request) : await answerCall(responder, request, peer);
  if (origin !== null) response.headers.set("access-control-allow-origin", origin);
  response.headers.set("vary", "origin");
  return response;
}

function preflight({ headers }: Request): Response {
  const allowed = headers.get("access-control-request-headers") ?? "content-type";
  return new Response(null, {
    status: 204,
    headers: { "access-control-allow-methods": "POST", "access-control-allow-headers": allowed },
  });
}

async function answerCall(responder: Responder, request: Request, peer: Peer): Promise<Response> {
  if (request.method !== "POST") return refusal(405, "Avro calls use POST", { allow: "POST" });
  try {
    const body = httpBody(await respond(responder, request, peer));
    return new Response(body, {
      headers: { "content-type": CONTENT_TYPE, "content-length": `${body.length}` },
    });
  } catch (cause) {
    const error = protocolError(cause);
    if (!request.signal.aborted) responder.onProtocolError(error, peer);
    return refusal(cause instanceof LimitError ? 413 : 400, error.message);
  }
}

async function respond(responder: Responder, { body, signal }: Request, peer: Peer): Promise<Parts> {
  const { response, client, call } = responder.handshake(await readHttpBody(body, responder.settings.limits));
  if (!client) return [response];
  const running = responder.start(client, call, peer);
  const leave = (): void => {
    if (!running.oneWay) running.abort(new RpcError(RpcCode.CONNECTION_LOST, "the client has left"));
  };
  if (signal.aborted) leave();
  const stopWatching = onAbort(signal, leave);
  const reply = await running.reply;
  stopWatching();
  return [response, ...reply()];
}

function refusal(status: number, text: string, headers?: Record<string, string>): Response {
  return new Response(`${text}\n`, {
    status,
    headers: { "content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff", ...headers },
  });
}
