import { RAW_PAYLOAD } from "../../formats/arf/frames/encode.js";
import {
  type CorrelationId,
  type Frame,
  FrameKind,
  type InvokeFrame,
} from "../../formats/arf/frames/frame.js";
import { limitReason } from "../../model/limits.js";
import { invalidValue, RpcCode, RpcError } from "../error.js";
import type { Transport } from "../transport/transport.js";
import { overshootOf } from "./budget.js";
import { Connection, type Leftovers } from "./connection.js";
import type { Dispatch } from "./dispatch.js";
import { encodeError } from "./error-frames.js";
import { ServerCall } from "./server-call.js";

/** Handlers may run on after their call was cancelled. Without a bound, cancelling would beat the limit. */
const LINGERING_HANDLERS = 4096;

export class ServerConnection extends Connection {
  runningHandlers = 0;

  constructor(
    transport: Transport,
    readonly dispatch: Dispatch,
  ) {
    super(transport, dispatch.settings, "server");
    this.whenClosed.then((reason) => {
      if (reason?.code === RpcCode.PROTOCOL_ERROR) dispatch.onProtocolError(reason, transport.peer);
    });
  }

  protected receiveUnknown(frame: Frame): boolean {
    if (frame.kind !== FrameKind.INVOKE) return false;
    const call = this.bind(frame);
    if (call instanceof RpcError) {
      this.sendError(frame.correlationId, encodeError(call, this.settings.limits), "input");
    } else {
      this.add(call);
      call.run();
    }
    return true;
  }

  private bind({
    correlationId,
    packageId,
    serviceId,
    methodId,
    payload,
  }: InvokeFrame): ServerCall | RpcError {
    const route = this.dispatch.routes.get(methodId);
    if (route?.method.packageId !== packageId || route.method.serviceId !== serviceId) {
      return new RpcError(RpcCode.UNKNOWN_METHOD, "the server has no such method");
    }
    const refusal = this.refusal();
    if (refusal) return refusal;
    try {
      const inputs = route.method.inputs.decode(payload);
      return new ServerCall(this, route, correlationId, inputs, payload.length);
    } catch (error) {
      return invalidValue(`the input of ${route.method.fullName}`, error);
    }
  }

  private refusal(): RpcError | undefined {
    const { limits } = this.settings;
    if (this.status !== "open") return new RpcError(RpcCode.CLOSED, "the server is closing");
    const noRoom = this.flow.admit();
    if (Math.max(this.calls.size, this.runningHandlers - LINGERING_HANDLERS) >= limits.concurrentCalls) {
      return new RpcError(RpcCode.TOO_MANY_CALLS, `on the server, ${limitReason("concurrentCalls", limits)}`);
    }
    return noRoom;
  }

  sendError(id: CorrelationId, payload: Uint8Array, leftovers: Leftovers): void {
    this.outbox.send(FrameKind.ERROR, id, RAW_PAYLOAD, payload);
    this.remember(id, leftovers);
    this.watchIdleness();
  }

  override data(bytes: Uint8Array): void {
    super.data(bytes);
    // Where reading cannot pause, even refusals pile up for a peer that keeps calling and never reads.
    if (!this.outbox.overfull) return;
    const { limits } = this.settings;
    if (this.transport.bufferedBytes > limits.bufferedBytes + overshootOf(limits)) {
      this.drop(new RpcError(RpcCode.BUFFER_FULL, limitReason("bufferedBytes", limits)));
    }
  }
}
