// The logical types whose bytes Arrow lays out differently. These alone are copied.
import { ByteWriter } from "../engine/byte-writer.js";
import type { Column } from "../model/columns.js";
import { LimitError } from "../model/errors.js";
import { Fault } from "../model/fault.js";
import { bigDecimalFromBytes, decimalFromBytes } from "../model/logical/decimal.js";

export type BinaryColumn = Extract<Column, { kind: "string" | "bytes" | "fixed" }>;

const UNDERLYING_HINT = "logical: false keeps the bytes as they are";

function startOf(column: BinaryColumn, row: number): number {
  return column.kind === "fixed" ? row * column.size : column.offsets[row];
}

/** From big-endian of any width to little-endian of `width` bytes. */
export function decimalValues(column: BinaryColumn, width: number): BigUint64Array {
  const { length, values } = column;
  const out = new Uint8Array(length * width);
  for (let row = 0, at = 0; row < length; row++, at += width) {
    const start = startOf(column, row);
    const end = startOf(column, row + 1);
    const sign = end > start && values[start] >= 0x80 ? 0xff : 0;
    const size = Math.min(end - start, width);
    for (let i = 0; i < size; i++) out[at + i] = values[end - 1 - i];
    if (sign) for (let i = size; i < width; i++) out[at + i] = sign;
    // Bytes that do not fit may only repeat the sign.
    for (let i = start; i < end - width; i++) {
      if (values[i] !== sign || (out[at + width - 1] ^ sign) >= 0x80) {
        const reason = `a decimal has more digits than its precision, and does not fit ${width * 8} bits`;
        throw new Fault("OUT_OF_RANGE", `${reason}; ${UNDERLYING_HINT}`);
      }
    }
  }
  return new BigUint64Array(out.buffer);
}

/** Exact text, for decimals past 76 digits and those whose scale varies. */
export function decimalText(
  column: BinaryColumn,
  isPresent: (row: number) => boolean,
): { offsets: Int32Array; values: Uint8Array } {
  const { length, values, logical } = column;
  const offsets = new Int32Array(length + 1);
  const out = new ByteWriter();
  for (let row = 0; row < length; row++) {
    if (isPresent(row)) {
      const bytes = values.subarray(startOf(column, row), startOf(column, row + 1));
      const text =
        logical?.name === "decimal" ? decimalFromBytes(bytes, logical.scale) : bigDecimalFromBytes(bytes);
      out.position = out.utf8At(text, out.reserve(text.length), true);
      if (out.position >= 2 ** 31) throw new LimitError("buildBytes", "a column holds at most 2 GiB of text");
    }
    offsets[row + 1] = out.position;
  }
  return { offsets, values: out.buffer.subarray(0, out.position) };
}

/** From three unsigned words to signed months, signed days and 64 bits of nanoseconds. */
export function intervalValues({ length, values }: BinaryColumn): Uint8Array {
  const input = new DataView(values.buffer, values.byteOffset, values.byteLength);
  const out = new DataView(new ArrayBuffer(length * 16));
  for (let row = 0; row < length; row++) {
    for (let at = 0; at < 8; at += 4) {
      const count = input.getInt32(row * 12 + at, true);
      if (count < 0) {
        const reason = `an Arrow interval holds at most 2147483647 ${at ? "days" : "months"}, found ${count >>> 0}`;
        throw new Fault("OUT_OF_RANGE", `${reason}; ${UNDERLYING_HINT}`);
      }
      out.setInt32(row * 16 + at, count, true);
    }
    const nanoseconds = input.getUint32(row * 12 + 8, true) * 1e6;
    out.setUint32(row * 16 + 8, nanoseconds >>> 0, true);
    out.setUint32(row * 16 + 12, Math.floor(nanoseconds / 2 ** 32), true);
  }
  return new Uint8Array(out.buffer);
}
