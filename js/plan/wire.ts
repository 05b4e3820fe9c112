/** How an integer lies on the wire. */
export interface IntLayout {
  layout: "varint" | "zigzag" | "fixed";
  bits: 8 | 16 | 32 | 64;
  signed: boolean;
}

/**
 * `Cursor` and `Output` have a method for each name. A `wrapped` integer keeps the low 32 bits of a
 * wider one, as Protobuf requires, where the others refuse it. Fixed integers are little-endian.
 */
export const INT_WIRES = {
  zigzag8: { layout: "zigzag", bits: 8, signed: true },
  zigzag16: { layout: "zigzag", bits: 16, signed: true },
  zigzag32: { layout: "zigzag", bits: 32, signed: true },
  zigzag64: { layout: "zigzag", bits: 64, signed: true },
  varuint8: { layout: "varint", bits: 8, signed: false },
  varuint16: { layout: "varint", bits: 16, signed: false },
  varuint32: { layout: "varint", bits: 32, signed: false },
  varuint64: { layout: "varint", bits: 64, signed: false },
  varint64: { layout: "varint", bits: 64, signed: true },
  wrappedInt32: { layout: "varint", bits: 32, signed: true },
  wrappedUint32: { layout: "varint", bits: 32, signed: false },
  wrappedZigzag32: { layout: "zigzag", bits: 32, signed: true },
  fixedInt32: { layout: "fixed", bits: 32, signed: true },
  fixedUint32: { layout: "fixed", bits: 32, signed: false },
  fixedInt64: { layout: "fixed", bits: 64, signed: true },
  fixedUint64: { layout: "fixed", bits: 64, signed: false },
} as const satisfies Record<string, IntLayout>;

export type IntWire = keyof typeof INT_WIRES;
export type FloatWire = "float32le" | "float64le" | "float32be" | "float64be";
/** A length and then that many bytes. The length is a ZigZag varint where the name says so. */
export type SizedWire = "string" | "bytes" | "zigzagString" | "zigzagBytes";
/** `bool` is one byte, 0 or 1; `varintBool` is any varint, true unless 0. */
export type Wire = IntWire | FloatWire | SizedWire | "bool" | "varintBool";

export function isIntWire(wire: Wire): wire is IntWire {
  return wire in INT_WIRES;
}

export function isSizedWire(wire: Wire): wire is SizedWire {
  return /string|bytes/i.test(wire);
}

/** The bytes that every value takes, if that is a constant. */
export function fixedWidth(wire: Wire): number | undefined {
  if (wire === "bool") return 1;
  return /^(float|fixed)/.test(wire) ? (wire.includes("32") ? 4 : 8) : undefined;
}

/** The low three bits of a field's tag. */
export const enum TagKind {
  Varint = 0,
  Fixed64 = 1,
  Sized = 2,
  GroupStart = 3,
  GroupEnd = 4,
  Fixed32 = 5,
}
