import type { Codec } from "../../../engine/codec.js";
import type { CodecOptions } from "../../../model/options.js";
import type { Field } from "../../../model/types.js";
import { typeCodec } from "../codec.js";

/** What an ERROR frame holds. */
export interface ErrorPayload {
  code: number;
  message: string;
  details?: Uint8Array | null;
}

/** The codec of an ERROR frame's payload. */
export function errorPayloadCodec(
  options?: Pick<CodecOptions, "engine" | "codegen" | "limits">,
): Codec<ErrorPayload> {
  const fields: Field[] = [
    { name: "code", type: { kind: "int", bits: 32, signed: false } },
    { name: "message", type: { kind: "string" } },
    { name: "details", type: { kind: "optional", item: { kind: "bytes" } } },
  ];
  return typeCodec({ kind: "record", name: "RPCError", fields }, options);
}
