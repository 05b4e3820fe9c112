import { startsWith } from "../../formats/avro/identify.js";
import { usageError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import { limitError } from "../../model/limits.js";
import { invalidValue, RpcCode, RpcError } from "../error.js";
import { type ConnectionOptions, type ConnectionSettings, resolveConnectionOptions } from "../options.js";
import { checkHooks, guarded, logError } from "../server.js";
import { after } from "../timers.js";
import type { ListenOptions, Peer } from "../transport/transport.js";
import { DeclaredError, encodeSystemError } from "./errors.js";
import { type Parts, sizeOf } from "./framing.js";
import {
  handshakeRequest,
  handshakeResponse,
  type Metadata,
  type MetadataInput,
  metadataBytes,
  requestHead,
  responseHead,
} from "./heads.js";
import { type MessageCodecs, type PeerProtocol, type ProtocolInput, Protocols } from "./protocols.js";
import { type CallContext, type Handler, type Handlers, routesOf } from "./routes.js";

/** Runs around each call but pings. `next()` runs the handler. To refuse the call, throw instead. */
export type Intercept = (call: CallContext, next: () => Promise<unknown>) => unknown;

export interface ServeOptions extends Omit<ConnectionOptions, "stallTimeout">, ListenOptions {
  intercept?: Intercept;
  /** Gets what a handler throws, other than an `RpcError`. Default: `console.error`. */
  onError?: (error: unknown, call: CallContext) => void;
  /** Told when a request is refused, or a connection dropped, because the peer broke the protocol. */
  onProtocolError?: (error: RpcError, peer: Peer) => void;
}

/** Encodes a response. That waits until it can be sent, so a peer that does not read holds no bytes here. */
export type Reply = () => Parts;

export interface RunningCall {
  /** By the client's protocol, which says whether it waits for a response. */
  oneWay: boolean;
  /** Never rejects. */
  reply: Promise<Reply>;
  /** Fires the handler's signal, and settles `reply` with the reason. */
  abort(reason: RpcError): void;
}

export interface Handshake {
  response: Uint8Array;
  /** Absent if the client must send its protocol first. */
  client: PeerProtocol | undefined;
  call: Uint8Array;
}

class Context implements CallContext {
  readonly method: string;
  readonly inputs: unknown[] = [];
  readonly responseMetadata: MetadataInput = {};
  readonly #controller: AbortController;

  constructor(
    readonly peer: Peer,
    readonly service: string,
    readonly message: string,
    readonly metadata: Metadata,
    controller: AbortController,
  ) {
    this.method = `${service}.${message}`;
    this.#controller = controller;
  }

  /** Node makes a controller's signal when it is first asked for, and most handlers never ask. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }
}

const PONG: Reply = () => [responseHead.encode({ metadata: {}, failed: false })];

/** The server's side of the protocol, with no I/O. Its methods throw only if the peer breaks the protocol. */
export class Responder {
  readonly settings: ConnectionSettings;
  readonly onProtocolError: (error: RpcError, peer: Peer) => void;
  readonly calls = new Set<RunningCall>();
  closing = false;
  private readonly protocols: Protocols;
  private readonly routes: Map<string, Handler>;
  private readonly intercept: Intercept | undefined;
  private readonly onError: (error: unknown, call: CallContext) => void;

  constructor(protocol: ProtocolInput, handlers: Handlers, options: ServeOptions) {
    this.settings = resolveConnectionOptions(options);
    const { intercept, onError = logError, onProtocolError } = options;
    checkHooks({ intercept, onError, onProtocolError });
    this.protocols = new Protocols(protocol, options);
    this.routes = routesOf(this.protocols.own.protocol, handlers);
    this.intercept = intercept;
    this.onError = guarded(onError);
    this.onProtocolError = guarded(onProtocolError);
  }

  handshake(request: Uint8Array): Handshake {
    const { protocols } = this;
    const [{ clientHash, clientProtocol, serverHash }, call] = handshakeRequest.split(request);
    const client = protocols.find(clientHash, clientProtocol);
    // Apache's Python client needs the server's protocol with every NONE.
    const response = handshakeResponse.encode(
      client && startsWith(serverHash, protocols.own.hash)
        ? { match: "BOTH", serverProtocol: null, serverHash: null }
        : {
            match: client ? "CLIENT" : "NONE",
            serverProtocol: protocols.text,
            serverHash: protocols.own.hash,
          },
    );
    return { response, client, call };
  }

  start(client: PeerProtocol, request: Uint8Array, peer: Peer): RunningCall {
    const [{ metadata, name }, parameters] = requestHead.split(request);
    const oneWay = client.protocol.messages.get(name)?.oneWay ?? false;
    if (name === "") return { oneWay, reply: Promise.resolve(PONG), abort() {} };

    const service = this.protocols.own.protocol.name;
    const controller = new AbortController();
    const call = new Context(peer, service, name, metadata, controller);
    let finish!: (reply: Reply) => void;
    const reply = new Promise<Reply>((resolve) => {
      finish = resolve;
    });
    const abort = (reason: RpcError): void => {
      finish(() => encodeSystemError(reason));
      controller.abort(reason);
    };
    const { idleTimeout } = this.settings;
    const stopTimer = after(idleTimeout, () =>
      abort(
        new RpcError(
          RpcCode.IDLE,
          `${call.method} did not answer in ${idleTimeout} ms; raise idleTimeout on the server`,
        ),
      ),
    );
    const running = { oneWay, reply, abort };
    this.calls.add(running);
    reply.then(() => {
      stopTimer();
      this.calls.delete(running);
    });
    this.run(client, parameters, call).then(
      (response) => finish(this.encoding(call, () => this.encodeResponse(call, response))),
      (error) => {
        const isEcho = controller.signal.aborted && [error, error?.cause].includes(controller.signal.reason);
        // Nobody else hears of a one-way call's failure.
        if (!isEcho && (oneWay || !(error instanceof RpcError))) this.onError(error, call);
        finish(this.encoding(call, () => this.encodeFailure(call, error)));
      },
    );
    return running;
  }

  /** Refuses new calls and waits for the others, among them one-way calls whose client has left. */
  async close(timeout: number): Promise<void> {
    this.closing = true;
    const reason = new RpcError(RpcCode.CONNECTION_LOST, "the server was closed before the call finished");
    const stopTimer = after(timeout, () => {
      for (const call of this.calls) call.abort(reason);
    });
    await Promise.all(Array.from(this.calls, ({ reply }) => reply));
    stopTimer();
  }

  private async run(client: PeerProtocol, parameters: Uint8Array, call: Context): Promise<unknown> {
    if (this.closing) throw new RpcError(RpcCode.CLOSED, "the server is closing, so the call did not start");
    const handler = this.routes.get(call.message);
    if (!handler)
      throw new RpcError(
        RpcCode.UNKNOWN_METHOD,
        `the server does not serve the message ${quote(call.message)}`,
      );
    const codecs = client.message(call.message);
    const { inputs } = call;
    try {
      inputs.push(codecs.request().decode(parameters));
    } catch (cause) {
      throw invalidValue(`the request of ${call.method}`, cause);
    }
    if (!this.intercept) return handler(inputs[0], call);
    let outcome: Promise<unknown> | undefined;
    await this.intercept(call, () => {
      outcome ??= (async () => handler(inputs[0], call))();
      outcome.catch(() => {});
      return outcome;
    });
    if (!outcome) throw usageError("intercept must either call next() or throw");
    return outcome;
  }

  private ownCodecs({ message }: CallContext): MessageCodecs {
    return this.protocols.own.message(message);
  }

  private encodeResponse(call: CallContext, response: unknown): Parts {
    const codecs = this.ownCodecs(call);
    const head = responseHead.encode({ metadata: metadataBytes(call.responseMetadata), failed: false });
    return codecs.own.response.kind === "null" ? [head] : [head, codecs.response().encode(response ?? null)];
  }

  private encodeFailure(call: CallContext, error: unknown): Parts {
    const metadata = metadataBytes(call.responseMetadata);
    if (error instanceof DeclaredError) {
      return [responseHead.encode({ metadata, failed: true }), ...this.ownCodecs(call).encodeError(error)];
    }
    return encodeSystemError(error instanceof RpcError ? error : handlerFailed(), metadata);
  }

  /** An outcome that cannot be sent is the handler's failure. */
  private encoding(call: CallContext, encode: Reply): Reply {
    const { limits } = this.settings;
    return () => {
      try {
        const parts = encode();
        if (sizeOf(parts) > limits.frameBytes) throw limitError("frameBytes", limits);
        return parts;
      } catch (error) {
        this.onError(error, call);
        return encodeSystemError(handlerFailed());
      }
    };
  }
}

function handlerFailed(): RpcError {
  return new RpcError(RpcCode.UNKNOWN, "the server failed to handle the call");
}
