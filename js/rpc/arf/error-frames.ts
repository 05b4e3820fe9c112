import { lazy } from "../../engine/lazy.js";
import { errorPayloadCodec } from "../../formats/arf/frames/error-payload.js";
import { type Limits, limitError } from "../../model/limits.js";
import { RpcCode, RpcError } from "../error.js";

/** Room for the errors that varlane itself sends, however low `limits.frameBytes` is set. */
const SMALL_ERROR_BYTES = 4096;

const payloadCodec = /* @__PURE__ */ lazy(() => errorPayloadCodec({ engine: "js", codegen: false }));

/** Throws if the error has a code or details that arf cannot carry. */
export function encodeError({ code, message, details }: RpcError, limits: Limits): Uint8Array {
  const payload = payloadCodec().encode({ code, message: String(message).toWellFormed(), details });
  if (payload.length > Math.max(limits.frameBytes, SMALL_ERROR_BYTES)) throw limitError("frameBytes", limits);
  return payload;
}

/** An ERROR ends its call whatever it holds. */
export function decodeError(payload: Uint8Array): RpcError {
  try {
    const { code, message, details } = payloadCodec().decode(payload);
    return new RpcError(code, message, details);
  } catch (cause) {
    return new RpcError(RpcCode.UNKNOWN, "the peer failed the call without a readable error", { cause });
  }
}
