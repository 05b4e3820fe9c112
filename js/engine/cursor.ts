import { platform } from "#platform/core";
import { Fault, limitFault, outOfRange } from "../model/fault.js";
import { type Int64, joinInt64 } from "../model/int64.js";
import type { Limits } from "../model/limits.js";
import type { Settings } from "../model/options.js";
import { TagKind } from "../plan/wire.js";
import { cachedKey } from "./key-cache.js";
import { decodeUtf8 } from "./utf8.js";

/** Strings are slices of a parent of this many bytes, which is the most that one of them keeps alive. */
export const WINDOW_BYTES = 4096;
/** Up to here, copying a message into a buffer that has a `DataView` costs less than making one. */
const SCRATCH_BYTES = 4096;

/**
 * Reads and checks the wire's primitives, for the interpreter and for generated code. Generated files
 * call its public methods, so those never change. A method either returns or throws a `Fault`.
 */
export class Cursor {
  position = 0;
  /** The end of the innermost frame, or of the input. */
  end = 0;
  /** Where the block that `block` last opened must end; -1 if it does not say. */
  blockEnd = -1;
  /** @internal */ input: Uint8Array;
  /** @internal */ spent = 0;
  /** @internal */ allowance = 0;
  /** @internal */ emptyItems = 0;
  /** @internal */ depth = 0;
  /** @internal */ readonly limits: Limits;

  private view: DataView;
  private inputEnd = 0;
  /** The upper half of the varint that `varint` last read. */
  private high = 0;
  private window = "";
  private windowStart = 0;
  private windowEnd = 0;
  private readonly windowBytes: number;
  private readonly replacesInvalid: boolean;
  private readonly scratch = new Uint8Array(SCRATCH_BYTES);
  private readonly scratchView = new DataView(this.scratch.buffer);

  /** @internal */
  constructor(settings: Settings) {
    this.limits = settings.limits;
    this.windowBytes = settings.strings === "copy" ? 0 : WINDOW_BYTES;
    this.replacesInvalid = settings.invalidUtf8 === "replace";
    this.input = this.scratch;
    this.view = this.scratchView;
  }

  /** @internal */
  open(bytes: Uint8Array): void {
    const length = bytes.length;
    if (length <= SCRATCH_BYTES) {
      if (length > 0) this.scratch.set(bytes);
      if (this.input !== this.scratch) this.release();
    } else {
      // Not a Buffer, whose slice() would share memory with the input.
      this.input = new Uint8Array(bytes.buffer, bytes.byteOffset, length);
      this.view = new DataView(bytes.buffer, bytes.byteOffset, length);
    }
    this.position = this.windowStart = this.windowEnd = 0;
    this.end = this.inputEnd = length;
  }

  /** @internal Lets go of the caller's input. */
  release(): void {
    this.input = this.scratch;
    this.view = this.scratchView;
  }

  private truncated(expected: string, start: number): Fault {
    const scope = this.end < this.inputEnd ? "the enclosing value" : "the input";
    const left = this.end - start;
    const found = left > 0 ? `${scope} has only ${left} more byte${left > 1 ? "s" : ""}` : `${scope} ends`;
    return new Fault("TRUNCATED", `expected ${expected}, but ${found}`, start);
  }

  /** Moves past `size` bytes and returns where they start. */
  private take(size: number): number {
    const start = this.position;
    if (size > this.end - start) throw this.truncated(`${size} byte${size > 1 ? "s" : ""}`, start);
    this.position = start + size;
    return start;
  }

  /** Returns the low half as an int32 and leaves the rest in `high`. It checks the end last, once. */
  private varint(): number {
    const input = this.input;
    let at = this.position;
    let byte = input[at++];
    let low = byte & 0x7f;
    let high = 0;
    if (byte & 0x80) {
      byte = input[at++];
      low |= (byte & 0x7f) << 7;
      if (byte & 0x80) {
        byte = input[at++];
        low |= (byte & 0x7f) << 14;
        if (byte & 0x80) {
          byte = input[at++];
          low |= (byte & 0x7f) << 21;
          if (byte & 0x80) {
            byte = input[at++];
            low |= byte << 28;
            high = (byte & 0x7f) >> 4;
            for (let shift = 3; byte & 0x80; shift += 7) {
              byte = input[at++];
              if (shift === 31 && byte > 1 && at <= this.end) throw this.malformedVarint();
              high |= (byte & 0x7f) << shift;
              if (shift === 31) break;
            }
          }
        }
      }
    }
    if (at > this.end) throw this.truncated("a varint", this.position);
    this.position = at;
    this.high = high;
    return low;
  }

  private malformedVarint(): Fault {
    return new Fault("INVALID_VARINT", "expected a varint, found one of more than 64 bits", this.position);
  }

  /** A varint of at most `bits` bits (up to 32), as an int32. */
  private narrowVarint(bits: number, zigzag: boolean): number {
    const start = this.position;
    const low = this.varint();
    if (this.high === 0 && (bits === 32 || low >>> bits === 0)) return low;
    this.position = start;
    const found = zigzag ? this.zigzag64() : this.varuint64();
    throw outOfRange(`${zigzag ? "an int" : "a uint"}${bits}`, found, start);
  }

  zigzag8(): number {
    return unzigzag(this.narrowVarint(8, true));
  }

  zigzag16(): number {
    return unzigzag(this.narrowVarint(16, true));
  }

  zigzag32(): number {
    return unzigzag(this.narrowVarint(32, true));
  }

  zigzag64(): Int64 {
    const low = this.varint();
    const high = this.high;
    if (high === 0) return unzigzag(low);
    const sign = -(low & 1);
    return joinInt64(((low >>> 1) | (high << 31)) ^ sign, (high >>> 1) ^ sign);
  }

  varuint8(): number {
    return this.narrowVarint(8, false);
  }

  varuint16(): number {
    return this.narrowVarint(16, false);
  }

  varuint32(): number {
    return this.narrowVarint(32, false) >>> 0;
  }

  varuint64(): Int64 {
    const low = this.varint();
    return this.high === 0 ? low >>> 0 : joinInt64(low, this.high >>> 0);
  }

  varint64(): Int64 {
    const low = this.varint();
    return this.high === low >> 31 ? low : joinInt64(low, this.high);
  }

  wrappedInt32(): number {
    return this.varint();
  }

  wrappedUint32(): number {
    return this.varint() >>> 0;
  }

  wrappedZigzag32(): number {
    return unzigzag(this.varint());
  }

  fixedInt32(): number {
    return this.view.getInt32(this.take(4), true);
  }

  fixedUint32(): number {
    return this.view.getUint32(this.take(4), true);
  }

  fixedInt64(): Int64 {
    const at = this.take(8);
    const low = this.view.getInt32(at, true);
    const high = this.view.getInt32(at + 4, true);
    return high === low >> 31 ? low : joinInt64(low, high);
  }

  fixedUint64(): Int64 {
    const at = this.take(8);
    const high = this.view.getUint32(at + 4, true);
    return high === 0 ? this.view.getUint32(at, true) : joinInt64(this.view.getInt32(at, true), high);
  }

  float32le(): number {
    return this.view.getFloat32(this.take(4), true);
  }

  float64le(): number {
    return this.view.getFloat64(this.take(8), true);
  }

  float32be(): number {
    return this.view.getFloat32(this.take(4));
  }

  float64be(): number {
    return this.view.getFloat64(this.take(8));
  }

  bool(): boolean {
    const byte = this.input[this.take(1)];
    if (byte > 1) throw this.badByte("INVALID_BOOLEAN", "a boolean");
    return byte === 1;
  }

  varintBool(): boolean {
    return (this.varint() | this.high) !== 0;
  }

  /** An optional's presence byte, 0 or 1. */
  presence(): number {
    const byte = this.input[this.take(1)];
    if (byte > 1) throw this.badByte("INVALID_BRANCH", "a presence byte");
    return byte;
  }

  private badByte(code: string, expected: string): Fault {
    const at = this.position - 1;
    return new Fault(code, `expected ${expected} (0 or 1), found ${this.input[at]}`, at);
  }

  /** A ZigZag index below `count`. */
  branch(count: number): number {
    const at = this.position;
    const byte = this.input[at];
    if ((byte & 0x81) !== 0 || byte >> 1 >= count || at >= this.end) return this.longBranch(count);
    this.position = at + 1;
    return byte >> 1;
  }

  private longBranch(count: number): number {
    const start = this.position;
    const index = this.zigzag64();
    if (index >= 0 && index < count) return index as number;
    throw new Fault(
      "INVALID_BRANCH",
      `expected the index of one of ${count} branches, found ${index}`,
      start,
    );
  }

  /** @internal Reads a length, and checks that so many bytes follow. */
  length(zigzag: boolean): number {
    const at = this.position + 1;
    const byte = this.input[at - 1];
    const length = zigzag ? byte >> 1 : byte;
    if ((byte & (zigzag ? 0x81 : 0x80)) !== 0 || length > this.end - at) return this.longLength(zigzag);
    this.position = at;
    return length;
  }

  private longLength(zigzag: boolean): number {
    const start = this.position;
    const length = zigzag ? this.zigzag64() : this.varuint64();
    if (length < 0) throw new Fault("INVALID_LENGTH", `expected a length, found ${length}`, start);
    if (length <= this.end - this.position) return length as number;
    throw Object.assign(this.truncated(`${length} bytes`, this.position), { offset: start });
  }

  string(): string {
    return this.text(this.length(false));
  }

  zigzagString(): string {
    return this.text(this.length(true));
  }

  /** As `string`, for text that becomes an object's key. */
  stringKey(): string {
    return this.key(this.length(false));
  }

  zigzagStringKey(): string {
    return this.key(this.length(true));
  }

  private key(length: number): string {
    const key = cachedKey(this.input, this.position, length);
    if (key === undefined) return this.text(length);
    this.position += length;
    return key;
  }

  bytes(): Uint8Array {
    return this.fixed(this.length(false));
  }

  zigzagBytes(): Uint8Array {
    return this.fixed(this.length(true));
  }

  fixed(size: number): Uint8Array {
    return this.input.slice(this.take(size), this.position);
  }

  /** @internal */
  skip(size: number): void {
    this.take(size);
  }

  /** @internal Checks a string of `length` bytes, building it only if it is not ASCII. */
  skipText(length: number): void {
    const start = this.take(length);
    if (!this.replacesInvalid && !this.isAscii(start, start + length))
      decodeUtf8(this.input, start, start + length, false);
  }

  private isAscii(start: number, end: number): boolean {
    const view = this.view;
    let bits = 0;
    if (end - start < 4) {
      for (let at = start; at < end; at++) bits |= this.input[at];
    } else {
      bits = view.getInt32(end - 4, true);
      for (let at = start; at < end - 4; at += 4) bits |= view.getInt32(at, true);
    }
    return (bits & 0x80808080) === 0;
  }

  private text(length: number): string {
    const start = this.position;
    const end = start + length;
    this.position = end;
    if (!this.isAscii(start, end)) return decodeUtf8(this.input, start, end, this.replacesInvalid);
    if (end > this.windowEnd) {
      if (length > this.windowBytes) return platform.text.ascii(this.input, start, end);
      this.windowStart = start;
      this.windowEnd = Math.min(start + this.windowBytes, this.inputEnd);
      this.window = platform.text.ascii(this.input, start, this.windowEnd);
    }
    return this.window.substring(start - this.windowStart, end - this.windowStart);
  }

  /** Counts memory that is about to be built. */
  spend(cost: number): this {
    this.spent += cost;
    if (this.spent > this.allowance) throw limitFault("buildBytes", this.limits, this.position);
    return this;
  }

  /** @internal */
  spendEmptyItems(count: number): void {
    this.emptyItems += count;
    if (this.emptyItems > this.limits.emptyItems) throw limitFault("emptyItems", this.limits, this.position);
  }

  private admit(count: Int64, start: number, itemCost: number, itemsAreEmpty: boolean): number {
    if (itemsAreEmpty) this.spendEmptyItems(Number(count));
    else if (count > this.end - this.position) {
      throw Object.assign(this.truncated(`${count} items`, this.position), { offset: start });
    }
    this.spend(Number(count) * itemCost);
    return count as number;
  }

  /** Reads how many items follow, and checks that against the input and the limits. */
  count(itemCost: number, itemsAreEmpty = false): number {
    const start = this.position;
    return this.admit(this.varuint64(), start, itemCost, itemsAreEmpty);
  }

  /** As `count`, for the next block of a blocked list. `previousEnd` is the `blockEnd` of the one before. */
  block(previousEnd: number, itemCost: number, itemsAreEmpty = false): number {
    const start = this.position;
    if (previousEnd >= 0 && previousEnd !== start) {
      const reason = `the block's size says that it ends at ${previousEnd}, but its items end at ${start}`;
      throw new Fault("INVALID_LENGTH", reason, start);
    }
    const count = this.zigzag64();
    if (count === 0) return 0;
    this.blockEnd = count < 0 ? this.length(true) + this.position : -1;
    return this.admit(count < 0 ? -count : count, start, itemCost, itemsAreEmpty);
  }

  /** Enters a length-prefixed frame, and returns what `leave` needs. */
  enter(): number {
    const outerEnd = this.end;
    this.end = this.length(false) + this.position;
    return outerEnd;
  }

  /** As `enter`, for a packed run whose items take at least `width` bytes each. */
  enterPacked(itemCost: number, width: number): number {
    const outerEnd = this.enter();
    this.spend(Math.floor((this.end - this.position) / width) * itemCost);
    return outerEnd;
  }

  leave(outerEnd: number): void {
    this.position = this.end;
    this.end = outerEnd;
  }

  descend(): void {
    if (++this.depth > this.limits.depth) throw limitFault("depth", this.limits, this.position);
  }

  ascend(): void {
    this.depth--;
  }

  /** A field's number times 8, plus its `TagKind`. */
  tag(): number {
    const start = this.position;
    const tag = this.varint() >>> 0;
    if (tag < 8 || this.high !== 0 || this.position - start > 5)
      throw new Fault("INVALID_TAG", "expected a field number from 1 to 2^29 - 1", start);
    return tag;
  }

  /** Passes over the value after `tag`, which started at `start`. */
  skipTagged(tag: number, start: number): void {
    const kind = tag & 7;
    if (kind === TagKind.Varint) this.varint();
    else if (kind === TagKind.Sized) this.take(this.length(false));
    else if (kind === TagKind.Fixed32) this.take(4);
    else if (kind === TagKind.Fixed64) this.take(8);
    else if (kind === TagKind.GroupStart) this.skipGroup(tag + 1);
    else {
      const found = kind === TagKind.GroupEnd ? "the end of a group that is not open" : `wire type ${kind}`;
      throw new Fault("INVALID_TAG", `expected a field, found ${found}`, start);
    }
  }

  private skipGroup(endTag: number): void {
    this.descend();
    for (
      let start = this.position, tag = this.tag();
      tag !== endTag;
      start = this.position, tag = this.tag()
    ) {
      this.skipTagged(tag, start);
    }
    this.ascend();
  }

  /** Copies parts of the input, given as `[start, end, start, end, …]`, into one array. */
  join(ranges: readonly number[]): Uint8Array {
    let size = 0;
    for (let i = 0; i < ranges.length; i += 2) size += ranges[i + 1] - ranges[i];
    const joined = new Uint8Array(size);
    for (let i = 0, at = 0; i < ranges.length; at += ranges[i + 1] - ranges[i], i += 2) {
      joined.set(this.input.subarray(ranges[i], ranges[i + 1]), at);
    }
    return joined;
  }
}

function unzigzag(raw: number): number {
  return (raw >>> 1) ^ -(raw & 1);
}
