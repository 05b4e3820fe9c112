import type { PayloadWriter } from "../../formats/arf/frames/encode.js";
import type { CorrelationId, FrameKind } from "../../formats/arf/frames/frame.js";
import type { RpcError } from "../error.js";
import { CallState } from "./call-state.js";
import type { Connection } from "./connection.js";
import type { IncomingStream, StreamOwner } from "./incoming-stream.js";
import type { BoundMethod } from "./methods.js";
import type { Sender } from "./outbox.js";
import type { OutgoingStream } from "./outgoing-stream.js";

/** What a call has in common on both sides of a connection. */
export abstract class Call implements StreamOwner, Sender {
  readonly state: CallState;
  incoming: IncomingStream | undefined = undefined;
  protected outgoing: OutgoingStream | undefined = undefined;
  /** How many of the connection's idle checks have passed since the call last moved. */
  quietChecks = 0;
  /** The stall period in which its stream was last read. */
  readInPeriod = -1;
  /** What its stream may buffer beyond the usual share. */
  extraBytes = 0;

  constructor(
    protected readonly connection: Connection,
    readonly method: BoundMethod,
    readonly id: CorrelationId,
  ) {
    this.state = new CallState(method.inputStream !== undefined, method.outputStream !== undefined);
  }

  /** Handles a frame that `state` has accepted. */
  abstract receive(kind: FrameKind, payload: Uint8Array): void;
  /** Ends this call alone, and tells the peer. */
  abstract fail(error: RpcError): void;
  /** The connection is gone. */
  abstract lose(error: RpcError): void;
  abstract abandoned(): Promise<void> | undefined;
  abstract sendNow(): void;

  /** Whether it has been neither ended nor cancelled. */
  get live(): boolean {
    return this.state.phase !== "ended" && this.state.phase !== "cancelling";
  }

  protected send(kind: FrameKind, payload?: PayloadWriter, value?: unknown): void {
    this.connection.outbox.send(kind, this.id, payload, value);
    this.state.advance(kind);
    this.quietChecks = 0;
  }

  buffered(change: number): void {
    this.quietChecks = 0;
    if (this.state.phase !== "ended") this.connection.flow.streamChanged(this, change);
  }

  invalid(error: RpcError): void {
    this.fail(error);
  }

  /** Frees the identifier, and all that the connection holds for this call. */
  protected retire(): void {
    this.state.phase = "ended";
    this.outgoing?.stop();
    this.connection.remove(this);
  }
}
