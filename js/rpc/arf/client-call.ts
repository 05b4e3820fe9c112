import { Output } from "../../engine/output.js";
import { RAW_PAYLOAD } from "../../formats/arf/frames/encode.js";
import { FrameKind } from "../../formats/arf/frames/frame.js";
import { deadlineError } from "../call-options.js";
import { invalidValue, RpcCode, RpcError } from "../error.js";
import { after, onAbort } from "../timers.js";
import { Call } from "./call.js";
import type { ClientConnection } from "./client-connection.js";
import { decodeError } from "./error-frames.js";
import { IncomingStream } from "./incoming-stream.js";
import type { BoundMethod } from "./methods.js";
import { OutgoingStream, type Source } from "./outgoing-stream.js";

/**
 * A cancelled call is over only when the server says so. But a caller's deadline must also hold against
 * a server that hangs, so after this long the caller is let go, while the identifier stays taken.
 */
const CANCEL_GRACE_MS = 500;
const FIRST_KEPT_BYTES = 64;

/** One call on a client, from its INVOKE to the server's last frame. */
export class ClientCall extends Call {
  declare protected readonly connection: ClientConnection;
  /** What the caller gets: a promise of the outputs, or the output stream. */
  readonly result: Promise<unknown> | IncomingStream;
  private resolve: ((value: unknown) => void) | undefined = undefined;
  private reject: ((error: unknown) => void) | undefined = undefined;
  private inputs: unknown[] | undefined = undefined;
  /** The inputs of a call that waits, as they were when it was made. */
  private encodedInputs: Uint8Array | undefined = undefined;
  private source: Source | undefined = undefined;
  private cancellation: { reason: unknown; confirmed: Promise<void>; confirm(): void } | undefined =
    undefined;
  private stopSignal: (() => void) | undefined = undefined;
  private stopTimer: (() => void) | undefined = undefined;

  constructor(connection: ClientConnection, method: BoundMethod, id: number) {
    super(connection, method, id);
    if (method.outputStream) {
      this.result = this.incoming = new IncomingStream(method.outputStream, this);
    } else {
      this.result = new Promise((resolve, reject) => {
        this.resolve = resolve;
        this.reject = reject;
      });
    }
  }

  start(
    inputs: unknown[],
    source: Source | undefined,
    signal: AbortSignal | undefined,
    timeout: number,
  ): void {
    this.inputs = inputs;
    this.source = source;
    if (this.incoming) this.incoming.signal = signal;
    this.connection.add(this);
    if (signal) this.stopSignal = onAbort(signal, () => this.cancel(signal.reason));
    if (timeout !== Infinity)
      this.stopTimer = after(timeout, () => this.cancel(deadlineError(this.method.fullName)));
  }

  /** Sends INVOKE as soon as the transport has room. */
  launch(): void {
    const { outbox } = this.connection;
    if (outbox.messagesWait) {
      outbox.queueMessage(this);
      this.keepInputs();
    } else {
      this.sendNow();
    }
  }

  /** The caller may go on to change its values, so a call that must wait encodes them now if it can. */
  keepInputs(): void {
    const { flow, settings } = this.connection;
    if (this.encodedInputs || !flow.mayKeepInputs) return;
    const w = new Output(settings, FIRST_KEPT_BYTES);
    try {
      this.method.inputs.append(w, this.inputs);
    } catch (error) {
      this.cancel(error);
    }
    if (!this.live) return;
    this.inputs = undefined;
    this.encodedInputs = w.buffer.slice(0, w.position);
    flow.inputsChanged(w.position);
  }

  private releaseInputs(): void {
    const { encodedInputs } = this;
    this.inputs = this.encodedInputs = undefined;
    if (encodedInputs) this.connection.flow.inputsChanged(-encodedInputs.length);
  }

  sendNow(): void {
    const { connection, method, encodedInputs } = this;
    const writer = encodedInputs ? RAW_PAYLOAD : method.inputs;
    try {
      connection.outbox.send(FrameKind.INVOKE, this.id, writer, encodedInputs ?? this.inputs, method);
    } catch (error) {
      this.cancel(error);
      return;
    }
    this.state.advance(FrameKind.INVOKE);
    this.releaseInputs();
  }

  receive(kind: FrameKind, payload: Uint8Array): void {
    switch (kind) {
      case FrameKind.CONTINUE:
        if (this.source) this.streamIn(this.source);
        return;
      case FrameKind.OUT_STREAM:
        this.incoming?.push(payload);
        return;
      case FrameKind.OUT_CLOSE:
        this.connection.flow.streamClosed(this);
        return;
      default:
        this.retire();
        if (this.cancellation) this.settleCancelled();
        else if (kind === FrameKind.RESPONSE) this.succeed(payload);
        else this.settleFailed(decodeError(payload));
    }
  }

  private async streamIn(source: Source): Promise<void> {
    const { connection } = this;
    const codec = this.method.inputStream;
    this.source = undefined;
    try {
      this.outgoing = new OutgoingStream(source, connection.outbox, (value) =>
        this.send(FrameKind.IN_STREAM, codec, value),
      );
      // The rest of the chunk that held CONTINUE is judged first: it cannot have seen an IN_CLOSE.
      await undefined;
      await this.outgoing.run();
      if (this.live) this.send(FrameKind.IN_CLOSE);
    } catch (error) {
      this.cancel(error);
    }
  }

  private succeed(payload: Uint8Array): void {
    const { method } = this;
    let outputs: unknown[];
    try {
      outputs = method.outputs.decode(payload);
    } catch (error) {
      this.settleFailed(invalidValue(`the output of ${method.fullName}`, error));
      return;
    }
    this.incoming?.complete();
    this.resolve?.(method.outputCount > 1 ? outputs : outputs[0]);
  }

  private settleFailed(error: unknown): void {
    this.incoming?.fail(error);
    this.reject?.(error);
  }

  private settleCancelled(): void {
    this.settleFailed(this.cancellation?.reason);
    this.cancellation?.confirm();
  }

  private cancel(reason: unknown): void {
    if (!this.live) return;
    if (this.state.phase === "waiting") {
      this.lose(reason);
      return;
    }
    let confirm!: () => void;
    const confirmed = new Promise<void>((resolve) => {
      confirm = resolve;
    });
    this.cancellation = { reason, confirmed, confirm };
    this.connection.cancelling++;
    this.send(FrameKind.CANCEL);
    this.connection.roomMade();
    this.outgoing?.stop();
    this.incoming?.discard();
    this.stopTimer?.();
    this.stopTimer = after(CANCEL_GRACE_MS, () => {
      this.settleCancelled();
      this.connection.gaveUpOn(this);
    });
  }

  fail(error: RpcError): void {
    this.cancel(error);
  }

  lose(reason: unknown): void {
    this.retire();
    if (this.cancellation) this.settleCancelled();
    else this.settleFailed(reason);
  }

  abandoned(): Promise<void> | undefined {
    if (this.live) this.cancel(new RpcError(RpcCode.CANCELLED, "the stream's reader stopped"));
    return this.cancellation?.confirmed;
  }

  protected override retire(): void {
    if (this.cancellation) this.connection.cancelling--;
    this.stopSignal?.();
    this.stopTimer?.();
    super.retire();
    this.releaseInputs();
  }
}
