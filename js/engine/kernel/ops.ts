// The contract between the bytecode compiler and the kernel. Both TypeScript and AssemblyScript
// compile this file, so it holds nothing but constant enums.

export const enum Op {
  End,
  /** Ends a tagged record, which must have no bytes left. */
  EndTagged,
  Varint,
  VarintToFloat,
  /** Eight bytes, or four with `Flag.Narrow`. */
  FixedInt,
  Bool,
  /** Looks a number up among the `Detail` members at `Body`. */
  Enum,
  Float32,
  Float64,
  String,
  Bytes,
  Fixed,
  List,
  Choice,
  /** Runs `Body`, with what `Flag.Framed`, `Flag.Nested` and `Cost` ask for around it. */
  Call,
  /** Runs `Body` without output. */
  Skip,
  /** Runs `Body` on the `Size` bytes at `Data`. */
  Default,
  /** Appends the number `Size` to `Out`. */
  Mark,
  /** Appends a null, as a guard does when the value is absent. */
  Pad,
  /** Notes the map key that comes next, for the check on duplicates. */
  Key,
  /** Passes over tagged fields numbered from `Size` to `Detail`. */
  SkipTagged,
  /** Notes where a field's JSON text starts. */
  MarkText,
  /** Puts the last `Size` marked texts in the order at `Data`. */
  OrderText,
  Fail,
}

/** A test before an operation, in the second byte of `Slot.Head`. */
export const enum Guard {
  None,
  /** One byte: `NullTag` for null, `Tag` for a value. */
  Nullable,
  /** Null unless the tag matches. */
  TagOrNull,
  /** Unless the tag matches, runs `Absent` on zero bytes. */
  TagOrZero,
  TagRequired,
}

/** Which short path an instruction can take, if any. See assembly/simple.ts. */
export const enum Simple {
  None,
  Varint,
  Bool,
  /** `Size` bytes that need no check. */
  Copy,
  /** The same, in reverse order. */
  Swap,
  String,
  /** Bytes after a length, which are not kept. */
  Skip,
  /** Added to the others, for an instruction that has a guard. */
  Guarded = Skip,
}

/**
 * The 32-bit words of an instruction, with those that the short path reads in the first 64 bytes.
 * `Out`, `Validity` and most `Data` are addresses of buffers.
 */
export const enum Slot {
  Simple,
  Flags,
  Out,
  /** How many bytes a value adds to `Out`. */
  Width,
  /** The lowest integer allowed (i64), and how far above it the highest is (u64). */
  Min,
  Span = 6,
  /** These three share the place of `Min` and `Span`, on operations that have no range. `Cost` is an f64. */
  Cost = Min,
  Data = Span,
  Size,
  /** What precedes a value that is there: its bytes, a mask of them, and how many they are. */
  Tag,
  TagMask,
  TagLength,
  /** The same for a null. The mask is 0xff, or 0 where a null takes no bytes. */
  NullTag,
  NullMask,
  Validity,
  ValidityWidth,
  /** How many zero bytes a null adds to `Out`. */
  PadWidth,
  /** The operation, and the guard in the second byte. */
  Head,
  Body,
  /** For a null, a list of (buffer, width) to pad instead, ended by 0. */
  Absent,
  /** JSON text that precedes the value. */
  Text,
  TextLength,
  Oneof,
  Format,
  Detail,
  Count,
}

export const enum Flag {
  /** Must stay 1: the kernel shifts by it. */
  ZigZag = 1,
  Signed = 2,
  BigEndian = 4,
  MayBeMissing = 8,
  Framed = 16,
  Nested = 32,
  Jumps = 64,
  EmptyItems = 128,
  UniqueKeys = 256,
  Braces = 512,
  Narrow = 1024,
  ToFloat32 = 2048,
}

/** `Slot.Format` of a list. */
export const enum Framing {
  Counted,
  Blocked,
  Repeated,
  Packed,
}

/** `Slot.Format` of a scalar: how it is written as JSON. `Slot.Detail` is a scale or a count of digits. */
export const enum Format {
  Signed,
  Unsigned,
  Bool,
  Date,
  Time,
  Timestamp,
  LocalTimestamp,
  Base64,
  Decimal,
  Uuid,
  Duration,
  Unsupported,
}

/** `Slot.Format` of a key. */
export const enum KeyKind {
  Varint,
  Sized,
  Fixed,
}

export const enum Sink {
  Check,
  Buffers,
  Json,
}

/** The 32-bit words of a growable buffer. */
export const enum BufferSlot {
  At,
  Limit,
  Base,
  Finish,
  Count,
}

/** What turns a buffer's contents into Arrow's layout. */
export const enum Finish {
  None,
  /** One byte per row becomes one bit. */
  Bits,
  /** Lengths become end offsets. */
  Sums,
}

/** The 32-bit words that describe one part of the input. */
export const enum Segment {
  Start,
  End,
  /** How many values it holds; -1 if they run to its end. */
  Values,
  /** For a part that is loaded only partly, where to pause; otherwise 0. */
  PauseAt,
  Count,
}

/** The f64 cells at `Address.Registers` that carry a run's settings and progress. */
export const enum Register {
  RootCost,
  Quota,
  Allowance,
  MaxDepth,
  MaxMessageBytes,
  MaxEmptyItems,
  Spent,
  EmptyItems,
  Values,
  Segment,
  Position,
  ValuesInSegment,
  Count,
}

export const enum Status {
  Done,
  Paused,
  /** The input is bad, or holds something that is left to JS. */
  Refused,
  /** A value runs past the bytes that are loaded. */
  Overrun,
}

/** Fixed places in memory. The kernel's own static data lies below them. */
export const enum Address {
  Registers = 0xc000,
  /** For each k from -292 to 324, the top 128 bits of 10^k rounded up, low half first. */
  PowersOfTen = 0xc100,
  Program = 0x10000,
}
