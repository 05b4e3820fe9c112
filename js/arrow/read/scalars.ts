import { Fault } from "../../model/fault.js";
import { narrowInt64 } from "../../model/int64.js";
import { bigIntFromBytes, decimalToBytes, MAX_PLAIN_SCALE } from "../../model/logical/decimal.js";
import type { Type } from "../../model/types.js";
import { bitAt } from "../format.js";
import { checkSpan, type Meter, type TypeReader } from "./body.js";
import { arrowText, type FlatTable, invalidIpc, sizeAt } from "./flatbuffer.js";

export function converted(stored: TypeReader, type: Type, convert: (value: unknown) => unknown): TypeReader {
  return {
    ...stored,
    type,
    load(body, length) {
      const get = stored.load(body, length);
      return (row) => {
        const value = get(row);
        return value === null ? null : convert(value);
      };
    },
  };
}

function fixedWidth(type: Type, width: number, read: (view: DataView, at: number) => unknown): TypeReader {
  return {
    type,
    load(body, length) {
      const view = body.view(length * width);
      return (row) => read(view, row * width);
    },
  };
}

export const NULL_READER: TypeReader = {
  type: { kind: "null" },
  lacksValidity: true,
  givesNull: true,
  load: () => () => null,
};

export const BOOL_READER: TypeReader = {
  type: { kind: "bool" },
  load(body, length) {
    const bits = body.bytes(Math.ceil(length / 8));
    return (row) => bitAt(bits, row);
  },
};

const INT_READS: Record<string, (view: DataView, at: number) => number | bigint> = {
  int8: (view, at) => view.getInt8(at),
  int16: (view, at) => view.getInt16(at, true),
  int32: (view, at) => view.getInt32(at, true),
  int64(view, at) {
    const value = sizeAt(view, at);
    return Number.isSafeInteger(value) ? value : view.getBigInt64(at, true);
  },
  uint8: (view, at) => view.getUint8(at),
  uint16: (view, at) => view.getUint16(at, true),
  uint32: (view, at) => view.getUint32(at, true),
  uint64: (view, at) => narrowInt64(view.getBigUint64(at, true)),
};

export function intReader(bits: number, signed: boolean): TypeReader {
  if (bits !== 8 && bits !== 16 && bits !== 32 && bits !== 64)
    throw invalidIpc(`no integer has ${bits} bits`);
  return fixedWidth({ kind: "int", bits, signed }, bits / 8, INT_READS[`${signed ? "" : "u"}int${bits}`]);
}

function float16At(view: DataView, at: number): number {
  const bits = view.getUint16(at, true);
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return sign * (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25);
}

export function floatReader(precision: number): TypeReader {
  if (precision === 0) return fixedWidth({ kind: "float", bits: 32 }, 2, float16At);
  if (precision === 1)
    return fixedWidth({ kind: "float", bits: 32 }, 4, (view, at) => view.getFloat32(at, true));
  if (precision === 2)
    return fixedWidth({ kind: "float", bits: 64 }, 8, (view, at) => view.getFloat64(at, true));
  throw invalidIpc(`there is no float precision ${precision}`);
}

const LONG_TEXT = 16 * 1024;

function binaryValue(
  kind: "string" | "bytes",
  meter: Meter,
  bytes: Uint8Array,
  start: number,
  end: number,
): unknown {
  checkSpan(start, end, bytes.length);
  const isKept = meter.spend(end - start);
  if (kind === "bytes") return bytes.subarray(start, end);
  // Short text may be an enum's member or a decimal, which the field goes on to check.
  return isKept || end - start < LONG_TEXT ? arrowText(bytes, start, end) : "";
}

export function binaryReader(kind: "string" | "bytes", offsetWidth: 4 | 8): TypeReader {
  return {
    type: { kind },
    load(body, length) {
      const offset = body.offsets(length, offsetWidth);
      const bytes = body.bytes();
      return (row) => binaryValue(kind, body.meter, bytes, offset(row), offset(row + 1));
    },
  };
}

const VIEW_BYTES = 16;
const MAX_INLINE_BYTES = 12;

export function viewReader(kind: "string" | "bytes"): TypeReader {
  return {
    type: { kind },
    load(body, length) {
      const views = body.view(length * VIEW_BYTES);
      const inline = new Uint8Array(views.buffer, views.byteOffset, views.byteLength);
      const buffers = body.variadicBuffers();
      return (row) => {
        const at = row * VIEW_BYTES;
        const size = views.getInt32(at, true);
        if (size <= MAX_INLINE_BYTES) return binaryValue(kind, body.meter, inline, at + 4, at + 4 + size);
        const bytes = buffers[views.getInt32(at + 8, true)];
        if (!bytes) throw invalidIpc("a view refers to a buffer that its batch lacks");
        const start = views.getInt32(at + 12, true);
        return binaryValue(kind, body.meter, bytes, start, start + size);
      };
    },
  };
}

export function fixedReader(name: string, size: number): TypeReader {
  if (size < 0) throw invalidIpc(`a fixed-size binary has ${size} bytes`);
  return {
    type: { kind: "fixed", name, size },
    load(body, length) {
      const bytes = body.bytes(length * size);
      return (row) => {
        body.meter.spend(size);
        return bytes.subarray(row * size, (row + 1) * size);
      };
    },
  };
}

/** Big-endian, in as few bytes as hold the sign. */
function unscaledAt(view: DataView, at: number, width: number): Uint8Array {
  let size = width;
  while (size > 1 && view.getInt8(at + size - 1) === view.getInt8(at + size - 2) >> 7) size--;
  const bytes = new Uint8Array(size);
  for (let i = 0; i < size; i++) bytes[i] = view.getUint8(at + size - 1 - i);
  return bytes;
}

export function decimalReader(table: FlatTable): TypeReader {
  const [digits, scale, bits] = [table.int(0, 4), table.int(1, 4), table.int(2, 4, 128)];
  if (digits < 1 || ![32, 64, 128, 256].includes(bits)) {
    throw invalidIpc(`there is no decimal of ${digits} digits in ${bits} bits`);
  }
  if (Math.abs(scale) > MAX_PLAIN_SCALE) {
    throw new Fault("UNSUPPORTED", `expected a scale within ±${MAX_PLAIN_SCALE}, found ${scale}`);
  }
  // The model's scale lies between 0 and the precision, and Arrow's need not.
  const precision = scale < 0 ? digits - scale : Math.max(digits, scale);
  const type: Type = { kind: "bytes", logical: { name: "decimal", precision, scale: Math.max(scale, 0) } };
  const stored = fixedWidth(type, bits / 8, (view, at) => unscaledAt(view, at, bits / 8));
  if (scale >= 0) return stored;
  return converted(stored, type, (bytes) =>
    decimalToBytes(`${bigIntFromBytes(bytes as Uint8Array)}E${-scale}`, 0, Infinity),
  );
}
