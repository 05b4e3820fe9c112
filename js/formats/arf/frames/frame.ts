import type { MethodIds } from "../schema.js";

/** The MessageKind byte of each frame. */
export const FrameKind = {
  INVOKE: 1,
  CONTINUE: 2,
  IN_STREAM: 3,
  IN_CLOSE: 4,
  OUT_STREAM: 5,
  OUT_CLOSE: 6,
  RESPONSE: 7,
  ERROR: 8,
  CANCEL: 9,
  CANCELLED: 10,
} as const;

export type FrameKind = (typeof FrameKind)[keyof typeof FrameKind];

/** Unsigned and of 64 bits. It reads as a `number` when safe, so equal identifiers are `===`. */
export type CorrelationId = number | bigint;

export interface InvokeFrame extends MethodIds {
  kind: typeof FrameKind.INVOKE;
  correlationId: CorrelationId;
  /** The input tuple, which follows the three identifiers. */
  payload: Uint8Array;
}

export interface PlainFrame {
  kind: Exclude<FrameKind, InvokeFrame["kind"]>;
  correlationId: CorrelationId;
  payload: Uint8Array;
}

/** One frame, as `FrameDecoder` gives it. `kind` tells the two shapes apart. */
export type Frame = InvokeFrame | PlainFrame;

/** Magic and version. */
export const FRAME_START = [0xaf, 0x01, 0x01] as const;
export const KIND_AT = 3;
export const FLAGS_AT = 4;
export const ID_AT = 5;
export const LENGTH_AT = 13;
export const METHOD_IDS_BYTES = 12;

export function isFrameKind(kind: unknown): kind is FrameKind {
  return (
    Number.isInteger(kind) && (kind as number) >= FrameKind.INVOKE && (kind as number) <= FrameKind.CANCELLED
  );
}

export function hasNoPayload(kind: FrameKind): boolean {
  return (
    kind === FrameKind.CONTINUE ||
    kind === FrameKind.IN_CLOSE ||
    kind === FrameKind.OUT_CLOSE ||
    kind >= FrameKind.CANCEL
  );
}

export function frameKindName(kind: FrameKind): string {
  return Object.keys(FrameKind)[kind - 1];
}
