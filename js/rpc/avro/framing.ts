import { ByteWriter } from "../../engine/byte-writer.js";
import { ByteQueue } from "../../io/byte-queue.js";
import { type Limits, limitError } from "../../model/limits.js";
import { RpcCode, RpcError } from "../error.js";

/**
 * How a message is cut into buffers, each after its length in 4 big-endian bytes.
 * - `standard`: the specification's. An empty buffer ends the message.
 * - `netty`: what Java and avsc use on sockets. The call's id and the number of buffers come first.
 */
export type Framing = "standard" | "netty";

export interface Frame {
  id: number;
  /** All of its buffers, joined. */
  payload: Uint8Array;
}

const LENGTH_BYTES = 4;

/** Finds frames in bytes that are cut anywhere. It holds no more than has arrived, whatever a length says. */
export class FrameReader {
  private readonly input = new ByteQueue();
  private payload: ByteWriter | undefined;
  private id = 0;
  private buffersLeft = 0;
  private bytesLeft = 0;

  constructor(
    private readonly framing: Framing,
    private readonly limits: Limits,
  ) {}

  /** What has arrived and is not part of a frame yet. */
  get waitingBytes(): number {
    return this.input.length;
  }

  get isBetweenFrames(): boolean {
    return !this.payload && this.input.length === 0;
  }

  push(bytes: Uint8Array): void {
    this.input.append(bytes);
  }

  /** The next whole frame. Throws a `LimitError` as soon as one is known to be too large. */
  next(): Frame | undefined {
    const { input, limits } = this;
    const payload = this.payload ?? this.begin();
    if (!payload) return undefined;
    for (;;) {
      const size = Math.min(this.bytesLeft, input.length);
      payload.raw(input.take(size));
      this.bytesLeft -= size;
      if (this.bytesLeft > 0) return undefined;
      if (this.buffersLeft === 0) break;
      if (input.length < LENGTH_BYTES) return undefined;
      this.bytesLeft = this.word();
      this.buffersLeft = this.framing === "netty" ? this.buffersLeft - 1 : Math.sign(this.bytesLeft);
      if (payload.position + this.bytesLeft > limits.frameBytes) throw limitError("frameBytes", limits);
    }
    this.payload = undefined;
    return { id: this.id, payload: payload.buffer.subarray(0, payload.position) };
  }

  private begin(): ByteWriter | undefined {
    const isNetty = this.framing === "netty";
    if (this.input.length < (isNetty ? 2 : 1) * LENGTH_BYTES) return undefined;
    this.id = isNetty ? this.word() : 0;
    this.buffersLeft = isNetty ? this.word() : 1;
    // Empty buffers add nothing to the payload, so their number needs a bound of its own.
    if (this.buffersLeft * LENGTH_BYTES > this.limits.frameBytes) throw limitError("frameBytes", this.limits);
    this.payload = new ByteWriter();
    return this.payload;
  }

  private word(): number {
    const [a, b, c, d] = this.input.take(LENGTH_BYTES);
    return ((a << 24) | (b << 16) | (c << 8) | d) >>> 0;
  }
}

/** A message in parts, which are sent as one buffer. */
export type Parts = readonly Uint8Array[];

export function sizeOf(parts: Parts): number {
  return parts.reduce((size, part) => size + part.length, 0);
}

export function writeFrame(w: ByteWriter, framing: Framing, id: number, parts: Parts): void {
  const word = (value: number): void => {
    const at = w.advance(LENGTH_BYTES);
    w.view.setUint32(at, value);
  };
  if (framing === "netty") {
    word(id);
    word(1);
  }
  word(sizeOf(parts));
  for (const part of parts) w.raw(part);
  if (framing === "standard") word(0);
}

export const CONTENT_TYPE = "avro/binary";

export function httpBody(parts: Parts): Uint8Array<ArrayBuffer> {
  const w = new ByteWriter(sizeOf(parts) + 2 * LENGTH_BYTES);
  writeFrame(w, "standard", 0, parts);
  return w.buffer as Uint8Array<ArrayBuffer>;
}

/** The one message that the body of an HTTP request or response holds. */
export async function readHttpBody(
  body: ReadableStream<Uint8Array> | null,
  limits: Limits,
): Promise<Uint8Array> {
  const frames = new FrameReader("standard", limits);
  const reader = body?.getReader();
  let frame: Frame | undefined;
  try {
    for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
      frames.push(chunk.value);
      frame ??= frames.next();
      if (frame && !frames.isBetweenFrames) {
        throw new RpcError(RpcCode.PROTOCOL_ERROR, "the body goes on after the end of its message");
      }
    }
  } catch (error) {
    reader?.cancel().catch(() => {});
    throw error;
  }
  if (!frame) throw new RpcError(RpcCode.PROTOCOL_ERROR, "the body ends before its message does");
  return frame.payload;
}
