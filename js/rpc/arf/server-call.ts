import { type CorrelationId, FrameKind } from "../../formats/arf/frames/frame.js";
import { usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import type { CallContext } from "../../runtime/service.js";
import { RpcCode, RpcError } from "../error.js";
import type { Peer } from "../transport/transport.js";
import { Call } from "./call.js";
import type { Intercept, Route } from "./dispatch.js";
import { decodeError, encodeError } from "./error-frames.js";
import { IncomingStream } from "./incoming-stream.js";
import { OutgoingStream, requireSource } from "./outgoing-stream.js";
import type { ServerConnection } from "./server-connection.js";

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

/** What handlers and hooks see of a call. */
class Context implements CallContext {
  readonly #call: ServerCall;
  readonly service: string;
  readonly method: string;

  constructor(
    call: ServerCall,
    readonly peer: Peer,
    readonly inputs: readonly unknown[],
  ) {
    this.#call = call;
    this.service = call.method.service;
    this.method = call.method.fullName;
  }

  get signal(): AbortSignal {
    return this.#call.signal;
  }
}

/** One call on a server, from its INVOKE to its last frame. */
export class ServerCall extends Call {
  declare protected readonly connection: ServerConnection;
  private readonly context: CallContext;
  /** Made when first asked for, since it costs more than all the rest of a small call. */
  private controller: AbortController | undefined = undefined;
  private abortReason: RpcError | undefined = undefined;
  /** Set once the handler has finished. */
  private outputs: unknown[] | undefined = undefined;
  private handlerRuns = false;

  constructor(
    connection: ServerConnection,
    private readonly route: Route,
    id: CorrelationId,
    inputs: unknown[],
    private readonly inputBytes: number,
  ) {
    super(connection, route.method, id);
    this.state.advance(FrameKind.INVOKE);
    this.context = new Context(this, connection.transport.peer, inputs);
    const { inputStream } = route.method;
    if (inputStream) this.incoming = new IncomingStream(inputStream, this);
  }

  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController();
      if (this.abortReason) this.controller.abort(this.abortReason);
    }
    return this.controller.signal;
  }

  run(): void {
    const { connection } = this;
    const { intercept } = connection.dispatch;
    connection.runningHandlers++;
    this.handlerRuns = true;
    connection.flow.inputsChanged(this.inputBytes);
    let result: unknown;
    try {
      result = intercept ? this.runIntercepted(intercept) : this.runHandler();
      if (isThenable(result)) {
        Promise.resolve(result).then(
          (value) => this.returned(value),
          (error) => this.threw(error),
        );
        return;
      }
    } catch (error) {
      this.threw(error);
      return;
    }
    this.returned(result);
  }

  /** CONTINUE promises that the method runs, so it waits until the hook has let the call through. */
  private async runIntercepted(intercept: Intercept): Promise<unknown> {
    let outcome: Promise<unknown> | undefined;
    const start = async (): Promise<unknown> => {
      const result = this.live ? await this.runHandler() : undefined;
      if (this.abortReason) throw this.abortReason;
      return result;
    };
    await intercept(this.context, () => {
      outcome ??= start();
      outcome.catch(() => {});
      return outcome;
    });
    if (!outcome) throw usageError("intercept must either call next() or throw");
    return outcome;
  }

  private runHandler(): unknown {
    const { incoming, context, route } = this;
    this.send(FrameKind.CONTINUE);
    const result = incoming
      ? route.handler.call(route.owner, ...context.inputs, incoming, context)
      : route.handler.call(route.owner, ...context.inputs, context);
    return this.method.outputStream ? this.streamOut(result) : result;
  }

  private async streamOut(result: unknown): Promise<void> {
    const { connection, method } = this;
    const source = requireSource(await result, `the result of ${method.fullName}`);
    this.outgoing = new OutgoingStream(source, connection.outbox, (value) =>
      this.send(FrameKind.OUT_STREAM, method.outputStream, value),
    );
    if (!this.live) this.outgoing.stop();
    await this.outgoing.run();
  }

  private handlerEnded(): void {
    this.connection.runningHandlers--;
    this.handlerRuns = false;
    this.releaseInputs();
  }

  /** A handler that outlives its call still holds the inputs. */
  private releaseInputs(): void {
    if (!this.handlerRuns && this.state.phase === "ended")
      this.connection.flow.inputsChanged(-this.inputBytes);
  }

  private returned(result: unknown): void {
    this.handlerEnded();
    if (!this.live) return;
    const { outputCount, fullName } = this.method;
    if (outputCount > 1 && !(Array.isArray(result) && result.length === outputCount)) {
      this.report(
        usageError(`${fullName} must return an array of ${outputCount}, not ${describeValue(result)}`),
      );
      return;
    }
    this.outputs = outputCount > 1 ? (result as unknown[]) : outputCount === 1 ? [result] : [];
    if (this.state.output === "open") this.send(FrameKind.OUT_CLOSE);
    this.incoming?.complete();
    this.incoming?.discard();
    this.respondIfReady();
  }

  private respondIfReady(): void {
    if (!this.outputs || this.state.input === "open") return;
    const { outbox } = this.connection;
    if (outbox.messagesWait) outbox.queueMessage(this);
    else this.sendNow();
  }

  sendNow(): void {
    try {
      this.send(FrameKind.RESPONSE, this.method.outputs, this.outputs);
    } catch (error) {
      this.report(error);
      return;
    }
    this.retire();
  }

  private threw(error: unknown): void {
    this.handlerEnded();
    this.report(error);
  }

  private report(error: unknown): void {
    if (error instanceof RpcError) {
      this.fail(error);
      return;
    }
    // What a handler throws because it was aborted is no news.
    const isEcho = this.abortReason && (error as Error | undefined)?.name === "AbortError";
    if (!isEcho) this.connection.dispatch.onError(error, this.context);
    this.fail(new RpcError(RpcCode.UNKNOWN, "the server failed to handle the call"));
  }

  receive(kind: FrameKind, payload: Uint8Array): void {
    switch (kind) {
      case FrameKind.IN_STREAM:
        this.incoming?.push(payload);
        return;
      case FrameKind.IN_CLOSE:
        this.incoming?.complete();
        this.connection.flow.streamClosed(this);
        this.respondIfReady();
        return;
      case FrameKind.CANCEL:
        this.send(FrameKind.CANCELLED);
        this.lose(new RpcError(RpcCode.CANCELLED, "the client cancelled the call"));
        return;
      default:
        this.lose(decodeError(payload));
    }
  }

  fail(error: RpcError): void {
    if (!this.live) return;
    let payload: Uint8Array;
    try {
      payload = encodeError(error, this.connection.settings.limits);
    } catch (cause) {
      this.report(cause);
      return;
    }
    this.connection.sendError(this.id, payload, this.state.input === "open" ? "input" : "error");
    this.lose(error);
  }

  lose(reason: RpcError): void {
    this.abortReason = reason;
    this.retire();
    this.incoming?.abort(reason);
    this.controller?.abort(reason);
  }

  abandoned(): undefined {}

  protected override retire(): void {
    super.retire();
    this.releaseInputs();
  }
}
