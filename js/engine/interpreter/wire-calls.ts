import type { Wire } from "../../plan/wire.js";
import type { Cursor } from "../cursor.js";
import type { Output } from "../output.js";

export type Read = (r: Cursor) => unknown;
export type Write = (w: Output, value: unknown) => void;

// Spelt out, because each call site then sees one method and the JIT inlines it.
export const WIRE_CALLS: Record<Wire, { read: Read; write: Write }> = {
  zigzag8: { read: (r) => r.zigzag8(), write: (w, value) => w.zigzag8(value) },
  zigzag16: { read: (r) => r.zigzag16(), write: (w, value) => w.zigzag16(value) },
  zigzag32: { read: (r) => r.zigzag32(), write: (w, value) => w.zigzag32(value) },
  zigzag64: { read: (r) => r.zigzag64(), write: (w, value) => w.zigzag64(value) },
  varuint8: { read: (r) => r.varuint8(), write: (w, value) => w.varuint8(value) },
  varuint16: { read: (r) => r.varuint16(), write: (w, value) => w.varuint16(value) },
  varuint32: { read: (r) => r.varuint32(), write: (w, value) => w.varuint32(value) },
  varuint64: { read: (r) => r.varuint64(), write: (w, value) => w.varuint64(value) },
  varint64: { read: (r) => r.varint64(), write: (w, value) => w.varint64(value) },
  wrappedInt32: { read: (r) => r.wrappedInt32(), write: (w, value) => w.wrappedInt32(value) },
  wrappedUint32: { read: (r) => r.wrappedUint32(), write: (w, value) => w.wrappedUint32(value) },
  wrappedZigzag32: { read: (r) => r.wrappedZigzag32(), write: (w, value) => w.wrappedZigzag32(value) },
  fixedInt32: { read: (r) => r.fixedInt32(), write: (w, value) => w.fixedInt32(value) },
  fixedUint32: { read: (r) => r.fixedUint32(), write: (w, value) => w.fixedUint32(value) },
  fixedInt64: { read: (r) => r.fixedInt64(), write: (w, value) => w.fixedInt64(value) },
  fixedUint64: { read: (r) => r.fixedUint64(), write: (w, value) => w.fixedUint64(value) },
  float32le: { read: (r) => r.float32le(), write: (w, value) => w.float32le(value) },
  float64le: { read: (r) => r.float64le(), write: (w, value) => w.float64le(value) },
  float32be: { read: (r) => r.float32be(), write: (w, value) => w.float32be(value) },
  float64be: { read: (r) => r.float64be(), write: (w, value) => w.float64be(value) },
  string: { read: (r) => r.string(), write: (w, value) => w.string(value) },
  bytes: { read: (r) => r.bytes(), write: (w, value) => w.bytes(value) },
  zigzagString: { read: (r) => r.zigzagString(), write: (w, value) => w.zigzagString(value) },
  zigzagBytes: { read: (r) => r.zigzagBytes(), write: (w, value) => w.zigzagBytes(value) },
  bool: { read: (r) => r.bool(), write: (w, value) => w.bool(value) },
  varintBool: { read: (r) => r.varintBool(), write: (w, value) => w.varintBool(value) },
};
