import { ByteWriter } from "../../../engine/byte-writer.js";
import { requireBytes } from "../../../engine/codec.js";
import { type DataError, DecodeError } from "../../../model/errors.js";
import { joinInt64 } from "../../../model/int64.js";
import { type Limits, limitError, resolveLimits } from "../../../model/limits.js";
import type { FrameOptions } from "./encode.js";
import {
  FLAGS_AT,
  FRAME_START,
  type Frame,
  FrameKind,
  frameKindName,
  hasNoPayload,
  ID_AT,
  isFrameKind,
  KIND_AT,
  LENGTH_AT,
  METHOD_IDS_BYTES,
} from "./frame.js";

const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

function uint32At(bytes: Uint8Array, at: number): number {
  return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
}

function hex(byte: number): string {
  return `0x${byte.toString(16).toUpperCase().padStart(2, "0")}`;
}

/**
 * Turns bytes, split anywhere, into frames. A payload that lies in one chunk is a view of that chunk.
 * A header is checked as its bytes arrive. After an error no frame can be found, so every call repeats it.
 */
export class FrameDecoder {
  private readonly limits: Limits;
  /** The start of a frame that is not whole yet. It grows with what arrives, not with what is declared. */
  private partial: ByteWriter | undefined;
  /** Where the next frame starts, among all bytes so far. */
  private offset = 0;
  private headerSize = 0;
  private failure: DataError | undefined;

  constructor({ limits }: FrameOptions = {}) {
    this.limits = resolveLimits(limits);
  }

  /** How many bytes of an unfinished frame are held. */
  get buffered(): number {
    return this.partial?.position ?? 0;
  }

  /** The frames that `chunk` completes. */
  push(chunk: Uint8Array): Frame[] {
    const frames: Frame[] = [];
    this.pushEach(chunk, (frame) => frames.push(frame));
    return frames;
  }

  /** As `push`, but the frames before a bad one are handed over before it throws. `onFrame` must not throw. */
  pushEach(chunk: Uint8Array, onFrame: (frame: Frame) => void): void {
    if (this.failure) throw this.failure;
    // Not a Buffer, whose views cost several times as much to make.
    const given = requireBytes(chunk);
    const bytes = new Uint8Array(given.buffer, given.byteOffset, given.length);
    let at = this.partial ? this.finishPartial(this.partial, bytes, onFrame) : 0;
    while (at < bytes.length) {
      const end = at + this.measure(bytes, at, bytes.length);
      if (end > bytes.length) {
        this.partial = new ByteWriter(bytes.length - at + 32);
        this.partial.raw(bytes.subarray(at));
        return;
      }
      onFrame(this.take(bytes, at, end));
      at = end;
    }
  }

  /** Throws if the input has ended inside a frame. */
  end(): void {
    if (this.failure) throw this.failure;
    if (this.partial) this.fail("TRUNCATED", `the input ends ${this.buffered} bytes into a frame`, 0);
  }

  /** Returns how many bytes it took. */
  private finishPartial(partial: ByteWriter, bytes: Uint8Array, onFrame: (frame: Frame) => void): number {
    for (let at = 0; ; ) {
      const missing = this.measure(partial.buffer, 0, partial.position) - partial.position;
      if (missing === 0) {
        this.partial = undefined;
        onFrame(this.take(partial.buffer, 0, partial.position));
        return at;
      }
      if (at === bytes.length) return at;
      const piece = bytes.subarray(at, at + missing);
      partial.raw(piece);
      at += piece.length;
    }
  }

  /** The size of the frame at `start`; if its header is cut off, the least size that could hold that. */
  private measure(bytes: Uint8Array, start: number, end: number): number {
    this.checkStart(bytes, start, end - start);
    let size = 0;
    let at = start + LENGTH_AT;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 0x80) {
      if (at >= end) return at + 1 - start;
      byte = bytes[at++];
      if (scale === 2 ** 63 && byte > 1) {
        this.fail(
          "INVALID_VARINT",
          "expected a payload's length, found a varint of more than 64 bits",
          LENGTH_AT,
        );
      }
      size += (byte & 0x7f) * scale;
    }
    const kind = bytes[start + KIND_AT] as FrameKind;
    if (size > 0 && hasNoPayload(kind)) {
      this.fail(
        "INVALID_FRAME",
        `expected no payload in ${frameKindName(kind)}, found ${size} bytes`,
        LENGTH_AT,
      );
    }
    if (kind === FrameKind.INVOKE && size < METHOD_IDS_BYTES) {
      this.fail("INVALID_FRAME", `expected three identifiers in INVOKE, found only ${size} bytes`, LENGTH_AT);
    }
    if (size > this.limits.frameBytes) {
      this.failure = limitError("frameBytes", this.limits, { offset: this.offset });
      throw this.failure;
    }
    this.headerSize = at - start;
    return this.headerSize + size;
  }

  private checkStart(bytes: Uint8Array, start: number, available: number): void {
    for (let i = 0; i < FRAME_START.length && i < available; i++) {
      if (bytes[start + i] === FRAME_START[i]) continue;
      const expected = i < 2 ? "arf's magic bytes 0xAF 0x01" : "protocol version 1";
      this.fail("INVALID_FRAME", `expected ${expected}, found ${hex(bytes[start + i])}`, i);
    }
    if (available > KIND_AT && !isFrameKind(bytes[start + KIND_AT])) {
      this.fail(
        "INVALID_FRAME",
        `expected a frame kind from 1 to 10, found ${bytes[start + KIND_AT]}`,
        KIND_AT,
      );
    }
    if (available > FLAGS_AT && bytes[start + FLAGS_AT] !== 0) {
      this.fail("INVALID_FRAME", `expected no flags, found ${hex(bytes[start + FLAGS_AT])}`, FLAGS_AT);
    }
  }

  /** The frame that was measured last. */
  private take(bytes: Uint8Array, start: number, end: number): Frame {
    this.offset += end - start;
    const kind = bytes[start + KIND_AT] as FrameKind;
    const low = uint32At(bytes, start + ID_AT + 4);
    const high = uint32At(bytes, start + ID_AT);
    const correlationId = high === 0 ? low : joinInt64(low, high);
    const at = start + this.headerSize;
    if (kind !== FrameKind.INVOKE) {
      return { kind, correlationId, payload: at === end ? NO_BYTES : bytes.subarray(at, end) };
    }
    return {
      kind,
      correlationId,
      packageId: uint32At(bytes, at),
      serviceId: uint32At(bytes, at + 4),
      methodId: uint32At(bytes, at + 8),
      payload: bytes.subarray(at + METHOD_IDS_BYTES, end),
    };
  }

  private fail(code: string, reason: string, offsetInFrame: number): never {
    this.failure = new DecodeError(code, reason, { offset: this.offset + offsetInFrame });
    this.partial = undefined;
    throw this.failure;
  }
}
