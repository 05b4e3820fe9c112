import { Output } from "../../../engine/output.js";
import { varintSize, writeVarint } from "../../../engine/varint-bytes.js";
import { EncodeError } from "../../../model/errors.js";
import { describeValue, publicError } from "../../../model/fault.js";
import { type Limits, limitError } from "../../../model/limits.js";
import { resolveOptions } from "../../../model/options.js";
import { isBytes } from "../../../model/values.js";
import type { MethodIds } from "../schema.js";
import {
  type CorrelationId,
  FLAGS_AT,
  FRAME_START,
  FrameKind,
  frameKindName,
  hasNoPayload,
  ID_AT,
  type InvokeFrame,
  isFrameKind,
  KIND_AT,
  LENGTH_AT,
  METHOD_IDS_BYTES,
  type PlainFrame,
} from "./frame.js";

/** A `TupleCodec`, or the `ValueWriter` that `enginesOf(codec).encoder.one()` gives. */
export interface PayloadWriter {
  append(w: Output, value: unknown): void;
}

export const RAW_PAYLOAD: PayloadWriter = { append: (w, bytes) => w.raw(bytes as Uint8Array) };

/** Appends a frame with no payload. Like `writeFrame`, it trusts `kind` and `id`. */
export function writeEmptyFrame(w: Output, kind: FrameKind, id: CorrelationId): void {
  w.beginValue();
  const at = w.advance(LENGTH_AT + 1);
  const { buffer, view } = w;
  buffer[at] = FRAME_START[0];
  buffer[at + 1] = FRAME_START[1];
  buffer[at + 2] = FRAME_START[2];
  buffer[at + KIND_AT] = kind;
  buffer[at + FLAGS_AT] = 0;
  if (typeof id === "bigint") {
    view.setBigUint64(at + ID_AT, id);
  } else {
    view.setUint32(at + ID_AT, id / 2 ** 32);
    view.setUint32(at + ID_AT + 4, id >>> 0);
  }
  buffer[at + LENGTH_AT] = 0;
}

/** Appends a frame or, if it throws, nothing. The payload is encoded in place. INVOKE needs `method`. */
export function writeFrame(
  w: Output,
  kind: FrameKind,
  id: CorrelationId,
  writer: PayloadWriter,
  value: unknown,
  limits: Limits,
  method?: MethodIds,
): void {
  const start = w.position;
  try {
    writeEmptyFrame(w, kind, id);
    const payloadStart = w.position;
    if (method) {
      w.advance(METHOD_IDS_BYTES);
      w.view.setUint32(payloadStart, method.packageId);
      w.view.setUint32(payloadStart + 4, method.serviceId);
      w.view.setUint32(payloadStart + 8, method.methodId);
    }
    writer.append(w, value);
    const size = w.position - payloadStart;
    if (size > limits.frameBytes) throw limitError("frameBytes", limits);
    if (size >= 0x80) {
      const extra = varintSize(size) - 1;
      const end = w.advance(extra);
      w.buffer.copyWithin(payloadStart + extra, payloadStart, end);
    }
    writeVarint(w.buffer, payloadStart - 1, size);
  } catch (error) {
    w.rewind(start);
    throw publicError(error, EncodeError);
  }
}

/** A frame whose payload may be left out if it is empty; for INVOKE, if it is the empty tuple. */
export type FrameInit = (Omit<InvokeFrame, "payload"> | Omit<PlainFrame, "payload">) & {
  payload?: Uint8Array;
};

/** The options of `encodeFrame` and `FrameDecoder`. */
export interface FrameOptions {
  /** `frameBytes` applies. */
  limits?: Partial<Limits>;
}

function refuse(path: string, expected: string, found: unknown): never {
  throw new EncodeError("WRONG_TYPE", `expected ${expected}, found ${describeValue(found)}`, { path });
}

function isUnsigned(value: unknown, bits: number): boolean {
  if (typeof value !== "bigint" && !Number.isSafeInteger(value)) return false;
  return BigInt.asUintN(bits, BigInt(value as number)) === BigInt(value as number);
}

/** The bytes of one frame. */
export function encodeFrame(frame: FrameInit, { limits }: FrameOptions = {}): Uint8Array {
  const kind: unknown = frame?.kind;
  if (!isFrameKind(kind)) refuse("kind", "one of FrameKind", kind);
  const { correlationId } = frame;
  const holdsTuple = kind === FrameKind.INVOKE || kind === FrameKind.RESPONSE;
  const payload = frame.payload ?? new Uint8Array(holdsTuple ? 1 : 0);
  if (!isUnsigned(correlationId, 64)) refuse("correlationId", "a uint64", correlationId);
  if (!isBytes(payload)) refuse("payload", "a Uint8Array", payload);
  if (hasNoPayload(kind) && payload.length > 0) refuse("payload", `none for ${frameKindName(kind)}`, payload);
  const method = frame.kind === FrameKind.INVOKE ? frame : undefined;
  for (const key of method ? (["packageId", "serviceId", "methodId"] as const) : []) {
    if (typeof method?.[key] !== "number" || !isUnsigned(method[key], 32))
      refuse(key, "a uint32", method?.[key]);
  }
  const settings = resolveOptions({ limits });
  const w = new Output(settings, 2 * LENGTH_AT + METHOD_IDS_BYTES + payload.length);
  writeFrame(w, kind, correlationId, RAW_PAYLOAD, payload, settings.limits, method);
  return w.buffer.slice(0, w.position);
}
