import { EncodeError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { KERNEL_FROM_BYTES, onKernel, type PrimitiveOptions, WINDOW_BYTES } from "./kernel.js";

type Integers = ArrayLike<number | bigint>;
type Packed = Uint32Array | Int32Array | BigUint64Array | BigInt64Array;

interface PackedKind {
  new (length: number): Packed;
  readonly BYTES_PER_ELEMENT: number;
}

function refusal(value: unknown, index: number, lowest: bigint, highest: bigint): EncodeError {
  const isInteger = typeof value === "bigint" || Number.isInteger(value);
  const isRounded = isInteger && (value as number) >= lowest && (value as number) <= highest;
  const notInteger = typeof value === "number" ? "INEXACT" : "WRONG_TYPE";
  const code = isRounded ? "UNSAFE_INTEGER" : isInteger ? "OUT_OF_RANGE" : notInteger;
  const reason = isRounded
    ? `${value} is past 2^53, so it may have been rounded; pass a bigint`
    : `expected an integer from ${lowest} to ${highest}, found ${describeValue(value)}`;
  return new EncodeError(code, reason, { path: `[${index}]`, index });
}

/** A typed array would wrap and truncate what does not fit, so each value is read back and compared. */
function pack(values: Integers, Kind: PackedKind, shift: number): Packed {
  if (values instanceof Kind) return values;
  if (!Array.isArray(values) && !(ArrayBuffer.isView(values) && "length" in values)) {
    throw new EncodeError("WRONG_TYPE", `expected an array of integers, found ${describeValue(values)}`);
  }
  const packed = new Kind(values.length);
  const convert = Kind.BYTES_PER_ELEMENT === 8 ? BigInt : Number;
  for (let i = 0; i < packed.length; i++) {
    const value = values[i];
    const exact = typeof value === "bigint" || Number.isSafeInteger(value) ? convert(value) : undefined;
    if (exact !== undefined) packed[i] = exact;
    if (packed[i] !== exact) {
      const span = 1n << BigInt(8 * Kind.BYTES_PER_ELEMENT - shift);
      throw refusal(value, i, shift ? -span : 0n, span - 1n);
    }
  }
  return packed;
}

/** Both return the size of what they wrote. */
function encodeInKernel(
  packed: Packed,
  shift: number,
  output: Uint8Array,
  options?: PrimitiveOptions,
): number | undefined {
  return onKernel(options, packed.byteLength >= KERNEL_FROM_BYTES, (kernel, calls) => {
    const bytes = new Uint8Array(packed.buffer, packed.byteOffset, packed.byteLength);
    const window = kernel.allocate(WINDOW_BYTES);
    const out = kernel.allocate(2 * WINDOW_BYTES);
    let size = 0;
    for (let start = 0; start < bytes.length; start += WINDOW_BYTES) {
      const part = bytes.subarray(start, start + WINDOW_BYTES);
      kernel.bytes.set(part, window);
      const end = calls.encodeVarintArray(window, window + part.length, shift, out, packed.BYTES_PER_ELEMENT);
      output.set(kernel.bytes.subarray(out, end), size);
      size += end - out;
    }
    return size;
  });
}

function encodeInJs(packed: Packed, shift: number, output: Uint8Array): number {
  const words = new Int32Array(packed.buffer, packed.byteOffset, packed.byteLength / 4);
  const step = packed.BYTES_PER_ELEMENT / 4;
  let size = 0;
  for (let i = 0; i < words.length; i += step) {
    const sign = (words[i + step - 1] >> 31) & -shift;
    let low = (words[i] << shift) ^ sign;
    let high = step === 1 ? 0 : ((words[i + 1] << shift) | ((words[i] >>> 31) & shift)) ^ sign;
    for (; high !== 0 || low >>> 7 !== 0; high >>>= 7) {
      output[size++] = low | 0x80;
      low = (low >>> 7) | (high << 25);
    }
    output[size++] = low;
  }
  return size;
}

/** `shift` is 1 for ZigZag. */
function encode(values: Integers, Kind: PackedKind, shift: 0 | 1, options?: PrimitiveOptions): Uint8Array {
  const packed = pack(values, Kind, shift);
  // At most five bytes for each four.
  const output = new Uint8Array(packed.byteLength * 1.25);
  return output.slice(0, encodeInKernel(packed, shift, output, options) ?? encodeInJs(packed, shift, output));
}

/** Unsigned varints back to back, fastest from a `Uint32Array`. A value that does not fit is an `EncodeError`. */
export function encodeVarints32(values: Integers, options?: PrimitiveOptions): Uint8Array {
  return encode(values, Uint32Array, 0, options);
}

/** As `encodeVarints32`, fastest from a `BigUint64Array`. */
export function encodeVarints64(values: Integers, options?: PrimitiveOptions): Uint8Array {
  return encode(values, BigUint64Array, 0, options);
}

/** Signed integers in ZigZag order, fastest from an `Int32Array`. */
export function encodeZigZag32(values: Integers, options?: PrimitiveOptions): Uint8Array {
  return encode(values, Int32Array, 1, options);
}

/** As `encodeZigZag32`, fastest from a `BigInt64Array`. */
export function encodeZigZag64(values: Integers, options?: PrimitiveOptions): Uint8Array {
  return encode(values, BigInt64Array, 1, options);
}
