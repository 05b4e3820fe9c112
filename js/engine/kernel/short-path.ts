import { type Instruction, withSlots } from "./link.js";
import { Flag, Guard, Op, Simple, Sink, Slot } from "./ops.js";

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
