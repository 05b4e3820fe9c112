import { checkCallOptions, deadlineError, timeLeft } from "../call-options.js";
import { RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import type { Transport } from "../transport/transport.js";
import type { Call } from "./call.js";
import { CallQueue } from "./call-queue.js";
import { ClientCall } from "./client-call.js";
import { Connection } from "./connection.js";
import type { BoundMethod } from "./methods.js";
import { requireSource } from "./outgoing-stream.js";

/** A server that leaves this many CANCELs unanswered is not coming back. */
const MAX_UNCONFIRMED = 16_384;

export class ClientConnection extends Connection {
  /** Calls that have sent CANCEL. The server sees that first, so they do not count against the limit. */
  cancelling = 0;
  private readonly unconfirmed = new Set<Call>();
  private readonly queue: CallQueue;
  private lastId = 0;

  constructor(transport: Transport, settings: ConnectionSettings) {
    super(transport, settings, "client");
    this.queue = new CallQueue(settings, () => this.calls.size - this.cancelling);
  }

  protected receiveUnknown(): boolean {
    return false;
  }

  /** `args` are the unary inputs, then the input stream, then the options. It never throws. */
  invoke(method: BoundMethod, args: unknown[]): Promise<unknown> | AsyncIterableIterator<unknown> {
    try {
      const { inputCount, inputStream, fullName } = method;
      const source = inputStream && requireSource(args[inputCount], `the input stream of ${fullName}`);
      const options = checkCallOptions(fullName, args[inputStream ? inputCount + 1 : inputCount]);
      const timeout = options ? timeLeft(options) : Infinity;
      if (options?.signal?.aborted) throw options.signal.reason;
      if (timeout <= 0) throw deadlineError(fullName);
      this.checkOpen();
      const call = new ClientCall(this, method, ++this.lastId);
      if (args.length !== inputCount) args.length = inputCount;
      call.start(args, source, options?.signal, timeout);
      this.queue.add(call);
      return call.result;
    } catch (error) {
      return method.outputStream ? failedStream(error) : Promise.reject(error);
    }
  }

  private checkOpen(): void {
    if (this.failure)
      throw new RpcError(this.failure.code, this.failure.message, { cause: this.failure.cause });
    if (this.status !== "open") throw new RpcError(RpcCode.CLOSED, "the client is closed");
  }

  /** A call no longer counts against the limit. */
  roomMade(): void {
    this.queue.advance();
  }

  /** The caller has been let go, but the server has not confirmed the CANCEL. */
  gaveUpOn(call: Call): void {
    if (this.unconfirmed.add(call).size > MAX_UNCONFIRMED) {
      this.drop(new RpcError(RpcCode.CONNECTION_LOST, "the server has stopped answering CANCEL"));
    } else if (this.status === "closing") {
      this.finishIfDone();
    }
  }

  override remove(call: ClientCall): void {
    if (this.unconfirmed.size > 0) this.unconfirmed.delete(call);
    super.remove(call);
    this.queue.remove(call);
  }

  protected override get awaitedCalls(): number {
    return this.calls.size - this.unconfirmed.size;
  }
}

function failedStream(error: unknown): AsyncIterableIterator<unknown> {
  return {
    next: () => Promise.reject(error),
    return: async () => ({ value: undefined, done: true }),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
