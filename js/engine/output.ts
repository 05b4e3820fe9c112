import { describeValue, Fault, limitFault, outOfRange, wrongType } from "../model/fault.js";
import type { Limits } from "../model/limits.js";
import type { Settings } from "../model/options.js";
import { duplicateKey, isBytes } from "../model/values.js";
import { ByteWriter, copyAscii, SHORT_TEXT } from "./byte-writer.js";
import { Cursor } from "./cursor.js";
import { LateLengths } from "./late-lengths.js";
import { utf8Length } from "./utf8.js";
import { varintSize, writeVarint } from "./varint-bytes.js";

/** The continuation bits of a varint's second four bytes, by its size. Four entries on are those of the first. */
const CONTINUATIONS = [0, 0, 0, 0, 0, 0, 0x80, 0x8080, 0x808080, ...Array<number>(6).fill(0x80808080 | 0)];
/** Up to this size, a frame's body is moved at once to make room for a second length byte. */
const MOVED_FRAME_BYTES = 2048;
/** From this many characters, a string is measured rather than given three bytes for each. */
const MEASURED_TEXT = 16384;

/**
 * Checks values and writes the wire's primitives, for the interpreter and for generated code. Generated
 * files call its public methods, so those never change. A method either returns or throws a `Fault`.
 */
export class Output extends ByteWriter {
  /** @internal */ depth = 0;
  /** @internal What unions have worked out about the parts of the current value. */
  unionChoices: Map<unknown, WeakMap<object, number | Fault>> | undefined = undefined;
  private valueStart = 0;
  /** The upper half of the integer that `split` last took. */
  private high = 0;
  private readonly late = new LateLengths();
  private unknownReader: Cursor | undefined = undefined;
  private readonly settings: Settings;
  private readonly limits: Limits;
  private readonly replacesInvalid: boolean;

  /** @internal */
  constructor(settings: Settings, capacity?: number) {
    super(capacity);
    this.settings = settings;
    this.limits = settings.limits;
    this.replacesInvalid = settings.invalidUtf8 === "replace";
  }

  /** @internal */
  beginValue(): void {
    this.valueStart = this.position;
    this.depth = 0;
  }

  /** @internal */
  endValue(): void {
    if (this.late.count > 0) this.late.insertInto(this);
    this.unionChoices = undefined;
    if (this.position - this.valueStart > this.limits.messageBytes)
      throw limitFault("messageBytes", this.limits);
  }

  /** @internal Drops everything from `position` on. */
  rewind(position: number): void {
    this.position = position;
    this.late.dropFrom(position);
  }

  protected override grow(size: number): void {
    const needed = this.position + size - this.valueStart - 3 * MEASURED_TEXT;
    if (needed > this.limits.messageBytes) throw limitFault("messageBytes", this.limits);
    super.grow(size);
  }

  /** Writes a count, a tag or an index, which must fit 32 bits. */
  varint(value: number): void {
    const at = this.reserve(5);
    if (value >>> 7 !== 0) {
      this.position = writeVarint(this.buffer, at, value);
    } else {
      this.buffer[at] = value;
      this.position = at + 1;
    }
  }

  /** For data, whose widths vary: a branch for each byte would be mispredicted, so eight go at once. */
  private longVarint(low: number, high: number): void {
    const at = this.reserve(10);
    const { view } = this;
    const highZeros = Math.clz32(high);
    const bits = 64 - highZeros - (Math.clz32(low | 1) & -(highZeros >> 5));
    // Multiplying by 37 / 256 divides by seven.
    const size = ((bits + 6) * 37) >> 8;
    view.setInt32(at, spread(low) | CONTINUATIONS[size + 4], true);
    view.setInt32(at + 4, spread((low >>> 28) | (high << 4)) | CONTINUATIONS[size], true);
    if (size > 8) view.setUint16(at + 8, (high >>> 24) | ((high >>> 31) << 8), true);
    this.position = at + size;
  }

  /** Returns the low half of a 64-bit integer, and leaves the rest in `high`. */
  private split(value: unknown, signed: boolean): number {
    if (
      typeof value === "number" &&
      Math.floor(value) === value &&
      value <= Number.MAX_SAFE_INTEGER &&
      value >= (signed ? Number.MIN_SAFE_INTEGER : 0)
    ) {
      this.high = Math.floor(value * 2 ** -32) | 0;
      return value | 0;
    }
    if (
      typeof value !== "bigint" ||
      (signed ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value)) !== value
    ) {
      throw integerFault(value, 64, signed);
    }
    this.high = Number(BigInt.asIntN(32, value >> 32n));
    return Number(BigInt.asIntN(32, value));
  }

  zigzag8(value: unknown): void {
    this.varint(zigzag(narrowInteger(value, 8, true)));
  }

  zigzag16(value: unknown): void {
    this.varint(zigzag(narrowInteger(value, 16, true)));
  }

  zigzag32(value: unknown): void {
    this.varint(zigzag(int32(value)));
  }

  zigzag64(value: unknown): void {
    const low = this.split(value, true);
    const sign = this.high >> 31;
    this.longVarint((low << 1) ^ sign, ((this.high << 1) | (low >>> 31)) ^ sign);
  }

  varuint8(value: unknown): void {
    this.varint(narrowInteger(value, 8, false));
  }

  varuint16(value: unknown): void {
    this.varint(narrowInteger(value, 16, false));
  }

  varuint32(value: unknown): void {
    this.varint(uint32(value));
  }

  varuint64(value: unknown): void {
    this.longVarint(this.split(value, false), this.high);
  }

  varint64(value: unknown): void {
    this.longVarint(this.split(value, true), this.high);
  }

  wrappedInt32(value: unknown): void {
    const integer = int32(value);
    if (integer < 0) this.longVarint(integer, -1);
    else this.varint(integer);
  }

  wrappedUint32(value: unknown): void {
    this.varuint32(value);
  }

  wrappedZigzag32(value: unknown): void {
    this.zigzag32(value);
  }

  private word(value: number): void {
    const at = this.advance(4);
    this.view.setInt32(at, value, true);
  }

  fixedInt32(value: unknown): void {
    this.word(int32(value));
  }

  fixedUint32(value: unknown): void {
    this.word(uint32(value));
  }

  fixedInt64(value: unknown): void {
    this.word(this.split(value, true));
    this.word(this.high);
  }

  fixedUint64(value: unknown): void {
    this.word(this.split(value, false));
    this.word(this.high);
  }

  float32le(value: unknown): void {
    const at = this.advance(4);
    this.view.setFloat32(at, float32(value), true);
  }

  float64le(value: unknown): void {
    const at = this.advance(8);
    this.view.setFloat64(at, float64(value), true);
  }

  float32be(value: unknown): void {
    const at = this.advance(4);
    this.view.setFloat32(at, float32(value));
  }

  float64be(value: unknown): void {
    const at = this.advance(8);
    this.view.setFloat64(at, float64(value));
  }

  bool(value: unknown): void {
    if (typeof value !== "boolean") throw wrongType("a boolean", value);
    this.byte(value ? 1 : 0);
  }

  varintBool(value: unknown): void {
    this.bool(value);
  }

  null(value: unknown): void {
    if (value !== null && value !== undefined) throw wrongType("null", value);
  }

  string(value: unknown): void {
    this.text(value, 0);
  }

  zigzagString(value: unknown): void {
    this.text(value, 1);
  }

  private text(value: unknown, shift: number): void {
    if (typeof value !== "string") throw wrongType("a string", value);
    // The template tells V8 that this is a string, which makes its length a plain load.
    const { length } = `${value}`;
    const { buffer, position } = this;
    if (
      length < SHORT_TEXT &&
      position + SHORT_TEXT < buffer.length &&
      copyAscii(value, length, this.view, position + 1)
    ) {
      buffer[position] = length << shift;
      this.position = position + 1 + length;
    } else {
      this.anyText(value, shift);
    }
  }

  /** Leaves room for the length that ASCII would have, and moves the text if that was too little. */
  private anyText(value: string, shift: number): void {
    const measured = value.length >= MEASURED_TEXT;
    const guess = measured ? utf8Length(value) : value.length;
    const at = this.reserve((measured ? guess : 3 * guess) + 5);
    const start = at + varintSize(guess << shift);
    const size = this.utf8At(value, start, this.replacesInvalid) - start;
    const bodyStart = size === guess ? start : at + varintSize(size << shift);
    if (bodyStart !== start) this.buffer.copyWithin(bodyStart, start, start + size);
    this.position = writeVarint(this.buffer, at, size << shift) + size;
  }

  bytes(value: unknown): void {
    this.varint(checkedBytes(value).length);
    this.raw(value as Uint8Array);
  }

  zigzagBytes(value: unknown): void {
    this.varint(checkedBytes(value).length * 2);
    this.raw(value as Uint8Array);
  }

  fixed(value: unknown, size: number): void {
    if (checkedBytes(value).length !== size) throw outOfRange(`${size} bytes`, value);
    this.raw(value as Uint8Array);
  }

  /** Writes back the fields that a row kept under `$unknown`. */
  unknownFields(value: unknown): void {
    if (value === undefined || value === null) return;
    const bytes = checkedBytes(value);
    this.unknownReader ??= new Cursor(this.settings);
    const r = this.unknownReader;
    r.open(bytes);
    r.depth = this.depth;
    try {
      while (r.position < r.end) r.skipTagged(r.tag(), 0);
    } catch {
      throw wrongType("the bytes of whole fields", value);
    } finally {
      r.release();
    }
    this.raw(bytes);
  }

  /** Opens a length-prefixed frame, and returns what `leave` needs. */
  enter(): number {
    return this.advance(1) + 1;
  }

  leave(bodyStart: number): void {
    const size = this.position - bodyStart;
    if (size < 0x80) {
      this.buffer[bodyStart - 1] = size;
    } else if (size <= MOVED_FRAME_BYTES) {
      const end = this.advance(1);
      this.buffer.copyWithin(bodyStart + 1, bodyStart, end);
      writeVarint(this.buffer, bodyStart - 1, size);
    } else {
      this.late.add(bodyStart, size);
    }
  }

  /** Takes a field back if all its bytes after the tag are zero, as those of a zero value are. */
  dropIfZero(fieldStart: number, tagSize: number): void {
    const { buffer, position } = this;
    if (position - fieldStart > tagSize + 8) return;
    for (let at = fieldStart + tagSize; at < position; at++) if (buffer[at] !== 0) return;
    this.position = fieldStart;
  }

  /** Equal keys have equal bytes, so this finds `1` beside `1n`, and two aliases of one enum value. */
  distinctKey(seen: Set<unknown>, keyStart: number): void {
    const { buffer, position } = this;
    let identity: number | string = 1;
    if (position - keyStart > 6) identity = buffer.subarray(keyStart, position).join();
    else for (let at = keyStart; at < position; at++) identity = identity * 256 + buffer[at];
    if (seen.size === seen.add(identity).size) throw duplicateKey();
  }

  descend(): void {
    if (++this.depth > this.limits.depth) throw limitFault("depth", this.limits);
  }

  ascend(): void {
    this.depth--;
  }
}

/** The low 28 bits, seven in each byte. */
function spread(bits: number): number {
  return (bits & 0x7f) | ((bits << 1) & 0x7f00) | ((bits << 2) & 0x7f0000) | ((bits << 3) & 0x7f000000);
}

function zigzag(value: number): number {
  return (value << 1) ^ (value >> 31);
}

function int32(value: unknown): number {
  return typeof value === "number" && (value | 0) === value ? value | 0 : narrowInteger(value, 32, true);
}

function uint32(value: unknown): number {
  return typeof value === "number" && value >>> 0 === value ? value | 0 : narrowInteger(value, 32, false);
}

function narrowInteger(value: unknown, bits: number, signed: boolean): number {
  const number = typeof value === "bigint" ? Number(value) : value;
  if (typeof number === "number") {
    const shifted = number << (32 - bits);
    if ((signed ? shifted >> (32 - bits) : shifted >>> (32 - bits)) === number) return number | 0;
  }
  throw integerFault(value, bits, signed);
}

function integerFault(value: unknown, bits: number, signed: boolean): Fault {
  const expected = `${signed ? "an int" : "a uint"}${bits}`;
  if (typeof value !== "number" && typeof value !== "bigint") return wrongType(expected, value);
  if (typeof value === "number" && !Number.isInteger(value)) {
    return new Fault("INEXACT", `expected ${expected}, found ${value}, which is not an integer`);
  }
  const lowest = signed ? -(1n << BigInt(bits - 1)) : 0n;
  const highest = lowest + (1n << BigInt(bits)) - 1n;
  if (value < lowest || value > highest) return outOfRange(`${expected} (${lowest} to ${highest})`, value);
  const reason = `${describeValue(value)} is past 2^53, where a number may already be rounded; pass a bigint`;
  return new Fault("UNSAFE_INTEGER", reason);
}

function float64(value: unknown): number {
  if (typeof value !== "number") throw wrongType("a number", value);
  return value;
}

function float32(value: unknown): number {
  const rounded = Math.fround(float64(value));
  if (Math.abs(rounded) === Infinity && rounded !== value) throw outOfRange("a float32", value);
  return rounded;
}

function checkedBytes(value: unknown): Uint8Array {
  if (!isBytes(value)) throw wrongType("a Uint8Array", value);
  return value;
}
