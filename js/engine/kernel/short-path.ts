import { type Body, type Instruction, withSlots } from "./link.js";
import { Flag, Format, Guard, Op, Simple, Sink, Slot } from "./ops.js";

/** The longest run of bytes that the short path passes over, so that positions cannot overflow. */
const MAX_SKIPPED_BYTES = 2 ** 20;

function simpleKind({ op, slots }: Instruction, sink: Sink): Simple {
  const checksOnly = sink === Sink.Check;
  switch (op) {
    case Op.Varint:
      return Simple.Varint;
    case Op.Bool:
      return Simple.Bool;
    case Op.String:
      return Simple.String;
    case Op.Float32:
    case Op.Float64:
      if (checksOnly) return Simple.Copy;
      if (slots[Slot.Width] !== slots[Slot.Size]) return Simple.None;
      return (slots[Slot.Flags] as number) & Flag.BigEndian ? Simple.Swap : Simple.Copy;
    case Op.Bytes:
      return checksOnly ? Simple.Skip : Simple.None;
    case Op.Fixed:
      return checksOnly && (slots[Slot.Size] as number) <= MAX_SKIPPED_BYTES ? Simple.Copy : Simple.None;
    default:
      return Simple.None;
  }
}

/** Marks an instruction that the kernel may run on its short path. */
export function withShortPath(code: Instruction, sink: Sink): Instruction {
  const { guard = Guard.None, slots } = code;
  const kind = simpleKind(code, sink);
  if (kind === Simple.None || guard === Guard.TagRequired || slots[Slot.Oneof]) return code;
  if (guard === Guard.None) return withSlots(code, { [Slot.Simple]: kind });
  const guarded = withSlots(code, { [Slot.Simple]: Simple.Guarded + kind });
  if (guard !== Guard.TagOrZero) return guarded;
  // A zero value is a null that has no validity and fills its whole slot.
  return withSlots(guarded, { [Slot.Validity]: slots[Slot.Out], [Slot.PadWidth]: slots[Slot.Width] });
}

/** Whether a list's body is one number that the kernel's bulk loops can read. */
export function hasBulkLoop({ instructions }: Body, sink: Sink): boolean {
  if (instructions.length !== 2 || instructions.some(({ guard, text }) => guard || text)) return false;
  const { op, slots, range } = instructions[0];
  if (op === Op.Varint) {
    if (sink === Sink.Json) return slots[Slot.Format] === Format.Signed;
    // The loop for ZigZag needs a range that is as wide below zero as above, which an enum's is not.
    return range?.[0] !== 0n || !((slots[Slot.Flags] as number) & Flag.ZigZag);
  }
  if (sink === Sink.Json) return op === Op.Float64;
  const kind = simpleKind(instructions[0], sink);
  return kind === Simple.Copy || kind === Simple.Swap;
}
