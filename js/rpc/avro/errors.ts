import { VarlaneError } from "../../model/errors.js";
import { kindOf, type Row } from "../../model/values.js";
import { RpcCode, RpcError } from "../error.js";
import type { Parts } from "./framing.js";
import { errorHead, errorText, type Metadata, responseHead } from "./heads.js";

/** One of the errors that a message declares. A handler throws it, and the caller's promise rejects with it. */
export class DeclaredError<Value = unknown> extends RpcError {
  override name = "DeclaredError";

  /** `type` is the error's name in the protocol; a caller always gets the full name. */
  constructor(
    readonly type: string,
    readonly value: Value,
  ) {
    const message = kindOf(value) === "object" ? (value as Row).message : undefined;
    super(RpcCode.UNKNOWN, typeof message === "string" ? `${type}: ${message}` : type);
  }
}

// Avro sends any other error as a bare string. Its code and details ride in the response's metadata,
// which other implementations pass by.
const CODE_KEY = "varlane.code";
const DETAILS_KEY = "varlane.details";

export function encodeSystemError({ code, message, details }: RpcError, metadata: Metadata = {}): Parts {
  const all = {
    ...metadata,
    [CODE_KEY]: new TextEncoder().encode(String(code)),
    ...(details && { [DETAILS_KEY]: details }),
  };
  return [
    responseHead.encode({ metadata: all, failed: true }),
    errorHead.encode({ branch: 0 }),
    errorText.encode({ text: String(message).toWellFormed() }),
  ];
}

/** Takes the code and the details out of `metadata`. */
export function decodeSystemError(bytes: Uint8Array, metadata: Metadata): RpcError {
  const { [CODE_KEY]: digits, [DETAILS_KEY]: details } = metadata;
  delete metadata[CODE_KEY];
  delete metadata[DETAILS_KEY];
  const code = Number(new TextDecoder().decode(digits));
  return new RpcError(code >>> 0 === code ? code : RpcCode.UNKNOWN, errorText.split(bytes)[0].text, details);
}

/** What a caller gets for bytes from the peer that broke a limit or the protocol. */
export function protocolError(cause: unknown): RpcError {
  if (cause instanceof RpcError) return cause;
  const reason = cause instanceof VarlaneError ? cause.message : "the peer's message could not be read";
  return new RpcError(RpcCode.PROTOCOL_ERROR, reason, { cause });
}
