import { RpcCode, RpcError } from "../error.js";
import { decodeSystemError } from "./errors.js";
import type { Parts } from "./framing.js";
import { errorHead, handshakeRequest, handshakeResponse, responseHead } from "./heads.js";
import type { PeerProtocol, Protocols } from "./protocols.js";

/** A call's response, and the protocol that it was written with. */
export interface Answer {
  server: PeerProtocol;
  response: Uint8Array;
}

/**
 * Sends a request after a handshake. `guess` is the protocol that the server is thought to have. A server
 * that answers NONE has not run the call, so it is sent once more, with our protocol's text.
 */
export async function withHandshake(
  protocols: Protocols,
  guess: PeerProtocol,
  request: Parts,
  exchange: (parts: Parts) => Promise<Uint8Array>,
): Promise<Answer> {
  let server = guess;
  for (let clientProtocol: string | null = null; ; clientProtocol = protocols.text) {
    const head = handshakeRequest.encode({
      clientHash: protocols.own.hash,
      clientProtocol,
      serverHash: server.hash,
    });
    const [{ match, serverHash, serverProtocol }, response] = handshakeResponse.split(
      await exchange([head, ...request]),
    );
    const named = serverHash && protocols.find(serverHash, serverProtocol);
    if (match === "CLIENT" && !named) {
      throw new RpcError(RpcCode.PROTOCOL_ERROR, "the server has another protocol, but did not send it");
    }
    server = named ?? server;
    if (match !== "NONE") return { server, response };
    if (clientProtocol !== null) {
      throw new RpcError(
        RpcCode.PROTOCOL_ERROR,
        `the server refused the client's protocol${reasonIn(response)}`,
      );
    }
  }
}

/** avsc says why, in an error after the handshake. */
function reasonIn(response: Uint8Array): string {
  try {
    const [{ metadata }, error] = responseHead.split(response);
    return `: ${decodeSystemError(errorHead.split(error)[1], metadata).message}`;
  } catch {
    return "";
  }
}

/** A request on its way. It has no `AbortSignal`, which would cost more than all the rest of a small call. */
export interface Pending<Result> {
  result: Promise<Result>;
  /** Gives the request up, and rejects `result` with the reason. */
  cancel(reason: unknown): void;
}

/** How requests get to a server. */
export interface Link {
  /** The result is nothing for a one-way call that gets no response. */
  send(name: string, request: Parts): Pending<Answer | undefined>;
  /** The calls have ended, or had `timeout` milliseconds to. */
  close(timeout: number): Promise<void>;
}
