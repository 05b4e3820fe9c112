import type { Type } from "../../model/types.js";
import { type ColumnNode, paddingOf, typeIdWidth } from "../columns/layout.js";
import { bufferAddress, type Instruction } from "./link.js";
import { Op, Slot } from "./ops.js";

type Slots = Instruction["slots"];

/** Where a value goes. Rows and columns use the same instructions, and differ only in this. */
export interface Destination {
  /** For an instruction that writes the value, or a list's length. */
  value(type: Type): Slots;
  /** For an instruction that says whether an optional is there. */
  nullable(): Slots;
  /** For an instruction that reads a choice's index. */
  choice(): Slots;
  /** Instructions that say which branch of a union or an optional follows. */
  branch(type: Type, index: number): Instruction[];
  /** A field, a branch, a list's item, or a map's key (0) or value (1). */
  child(index: number): Destination;
}

/** JSON text has one buffer, and checking has none. */
export const NOWHERE: Destination = {
  value: () => ({}),
  nullable: () => ({}),
  choice: () => ({}),
  branch: () => [],
  child: () => NOWHERE,
};

export const enum TapeBuffer {
  /** Every number, length, count and index, in the order of reading, in 32-bit words. */
  Words,
  Ascii,
  Utf16,
  Bytes,
  Count,
}

const WORDS = /* @__PURE__ */ bufferAddress(TapeBuffer.Words);

export const TAPE: Destination = {
  value(type) {
    const width = (type.kind === "int" || type.kind === "float") && type.bits === 64 ? 8 : 4;
    const slots = { [Slot.Out]: WORDS, [Slot.Width]: width };
    if (type.kind === "bytes" || type.kind === "fixed")
      return { ...slots, [Slot.Data]: bufferAddress(TapeBuffer.Bytes) };
    if (type.kind !== "string") return slots;
    return {
      ...slots,
      [Slot.Data]: bufferAddress(TapeBuffer.Ascii),
      [Slot.Detail]: bufferAddress(TapeBuffer.Utf16),
    };
  },
  nullable: () => ({ [Slot.Out]: WORDS, [Slot.Validity]: WORDS, [Slot.ValidityWidth]: 4 }),
  choice: () => ({ [Slot.Out]: WORDS, [Slot.Width]: 4 }),
  branch: () => [],
  child: () => TAPE,
};

function mark(buffer: number, width: number, value: number): Instruction {
  return {
    op: Op.Mark,
    slots: { [Slot.Out]: bufferAddress(buffer), [Slot.Width]: width, [Slot.Size]: value },
  };
}

/** `spare` is a buffer that nothing reads, for instructions that write zero bytes to it. */
export function columnDestination(node: ColumnNode, spare: number): Destination {
  const { slots = spare, data = spare, validity = spare, width } = node;
  const nullable = (): Slots => {
    const padding = paddingOf(node);
    const own = { [Slot.Validity]: bufferAddress(validity), [Slot.ValidityWidth]: 1 };
    if (padding.length === 1 && padding[0][0] === slots && width <= 8) {
      return { ...own, [Slot.Out]: bufferAddress(slots), [Slot.PadWidth]: width };
    }
    return {
      ...own,
      [Slot.Absent]: { words: [...padding.flatMap(([id, size]) => [bufferAddress(id), size]), 0] },
    };
  };
  return {
    value({ kind }) {
      const own = { [Slot.Out]: bufferAddress(slots), [Slot.Width]: width };
      if (kind === "fixed") return { ...own, [Slot.Data]: bufferAddress(slots) };
      return kind === "string" || kind === "bytes" ? { ...own, [Slot.Data]: bufferAddress(data) } : own;
    },
    nullable,
    choice: () => ({ [Slot.Out]: bufferAddress(spare) }),
    branch(type, index) {
      if (type.kind === "union") return [mark(slots, 4, index), mark(data, typeIdWidth(node), index)];
      return [index === 0 ? { op: Op.Pad, slots: nullable() } : mark(validity, 1, 1)];
    },
    child: (index) => columnDestination(node.children[index], spare),
  };
}
