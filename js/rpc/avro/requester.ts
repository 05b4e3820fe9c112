import { limitError } from "../../model/limits.js";
import type { CallOptions as BaseOptions } from "../../runtime/service.js";
import { checkCallOptions, deadlineError, timeLeft } from "../call-options.js";
import { invalidValue, RpcCode, RpcError } from "../error.js";
import type { ConnectionSettings } from "../options.js";
import { checkHooks } from "../server.js";
import { after, onAbort } from "../timers.js";
import { decodeSystemError } from "./errors.js";
import { type Parts, sizeOf } from "./framing.js";
import type { Answer, Link, Pending } from "./handshake.js";
import {
  errorHead,
  type Metadata,
  type MetadataInput,
  metadataBytes,
  requestHead,
  responseHead,
} from "./heads.js";
import type { Protocols } from "./protocols.js";

export interface CallOptions extends BaseOptions {
  /** Sent beside the request. */
  metadata?: MetadataInput;
  /** Gets the metadata of the response or the error, before the call settles. */
  onMetadata?: (metadata: Metadata) => void;
}

/** The name of a ping. */
export const PING = "";

/** The client's side of calls, over any link. */
export class Requester {
  readonly calls = new Set<Pending<unknown>>();
  private closing = false;

  constructor(
    private readonly link: Link,
    private readonly protocols: Protocols,
    private readonly settings: ConnectionSettings,
  ) {}

  async call(name: string, request: unknown, given: unknown): Promise<unknown> {
    const label = name === PING ? "the ping" : `${this.protocols.own.protocol.name}.${name}`;
    const options: CallOptions = checkCallOptions(label, given) ?? {};
    const { signal, onMetadata } = options;
    checkHooks({ onMetadata });
    const timeout = timeLeft(options);
    signal?.throwIfAborted();
    if (timeout <= 0) throw deadlineError(label);
    if (this.closing) throw new RpcError(RpcCode.CLOSED, "the client is closed, so the call did not start");
    const parts = this.encode(name, request, options);

    const { idleTimeout } = this.settings;
    const idle = () =>
      new RpcError(
        RpcCode.IDLE,
        `${label} got no answer in ${idleTimeout} ms; raise idleTimeout to wait longer`,
      );
    const pending = this.link.send(name, parts);
    const stopTimer = after(Math.min(timeout, idleTimeout), () =>
      pending.cancel(timeout <= idleTimeout ? deadlineError(label) : idle()),
    );
    const stopWatching = signal && onAbort(signal, () => pending.cancel(signal.reason));
    this.calls.add(pending);
    try {
      const answer = await pending.result;
      return answer ? this.decode(name, label, answer, options) : null;
    } finally {
      this.calls.delete(pending);
      stopTimer();
      stopWatching?.();
    }
  }

  private encode(name: string, request: unknown, { metadata = {} }: CallOptions): Parts {
    const { limits } = this.settings;
    const parts = [requestHead.encode({ metadata: metadataBytes(metadata), name })];
    if (name !== PING) {
      const codec = this.protocols.own.message(name).request();
      parts.push(codec.encode(request ?? {}));
    }
    if (sizeOf(parts) > limits.frameBytes) throw limitError("frameBytes", limits);
    return parts;
  }

  private decode(
    name: string,
    label: string,
    { server, response }: Answer,
    { onMetadata }: CallOptions,
  ): unknown {
    // Java answers a ping with nothing at all.
    if (name === PING && response.length === 0) return null;
    const [{ metadata, failed }, body] = responseHead.split(response);
    const [{ branch }, value] = failed ? errorHead.split(body) : [{ branch: undefined }, body];
    const systemError = branch === 0 && decodeSystemError(value, metadata);
    onMetadata?.(metadata);
    if (systemError) throw systemError;
    if (name === PING) return null;
    const codecs = server.message(name);
    try {
      if (branch === undefined) return codecs.response().decode(value);
      throw codecs.decodeError(branch, value);
    } catch (cause) {
      throw cause instanceof RpcError ? cause : invalidValue(`the response of ${label}`, cause);
    }
  }

  async close(timeout: number): Promise<void> {
    this.closing = true;
    const reason = new RpcError(RpcCode.CONNECTION_LOST, "the client was closed before the call finished");
    const stopTimer = after(timeout, () => {
      for (const { cancel } of this.calls) cancel(reason);
    });
    await Promise.allSettled([...Array.from(this.calls, ({ result }) => result), this.link.close(timeout)]);
    stopTimer();
  }
}
