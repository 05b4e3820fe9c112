import { VarlaneError } from "../model/errors.js";

/** The codes that varlane gives. Applications are free to use 2 to 999, and 2000 up. */
export const RpcCode = {
  /** The handler failed. Its cause stays on the server. */
  UNKNOWN: 0,
  UNKNOWN_METHOD: 1,
  /** A value from the peer does not fit the schema. */
  INVALID_VALUE: 1000,
  TOO_MANY_CALLS: 1001,
  IDLE: 1002,
  /** A stream was not read, and held up its connection. */
  STALLED: 1003,
  BUFFER_FULL: 1004,
  /** The call came after `close()`, and did not start. */
  CLOSED: 1005,
  CANCELLED: 1006,
  DEADLINE_EXCEEDED: 1007,
  /** No connection could be made, or no address listened on. */
  CONNECTION_FAILED: 1008,
  /** The connection ended during the call, which may or may not have run. */
  CONNECTION_LOST: 1009,
  PROTOCOL_ERROR: 1010,
} as const;

/** A call failed. A handler throws one to give its caller a code, a message and details. */
export class RpcError extends VarlaneError<number> {
  override name = "RpcError";
  /** Bytes whose meaning is up to the application, or `null`. */
  readonly details: Uint8Array | null;

  /** `code` is an integer from 0 to 2^32 - 1. A `cause` is never sent. */
  constructor(
    code: number,
    message: string,
    details?: Uint8Array | null | { details?: Uint8Array | null; cause?: unknown },
  ) {
    const options = ArrayBuffer.isView(details) ? { details, cause: undefined } : details;
    super(code, message, options ?? undefined);
    this.details = options?.details ?? null;
  }
}

/** An error about a connection, which repeats what the platform said. */
export function connectionError(code: number, summary: string, cause?: unknown): RpcError {
  const { message, code: name } = (cause ?? {}) as { message?: unknown; code?: unknown };
  const reason = message || name;
  return new RpcError(code, typeof reason === "string" ? `${summary}: ${reason.trim()}` : summary, { cause });
}

const MAX_REASON_LENGTH = 600;

/** A value from the peer could not be decoded. */
export function invalidValue(what: string, cause: unknown): RpcError {
  // A converter's own words stay on this side, as a handler's do.
  const { code, message } = cause as { code?: unknown; message: string };
  const reason = code === "CONVERTER_FAILED" ? "a converter refused it" : message.slice(0, MAX_REASON_LENGTH);
  return new RpcError(RpcCode.INVALID_VALUE, `${what} is not valid: ${reason}`, { cause });
}
