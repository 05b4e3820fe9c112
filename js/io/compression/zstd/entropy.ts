// RFC 8878, section 4: finite state entropy (FSE) and Huffman coding.

import type { ForwardReader } from "../forward-reader.js";
import { damaged } from "../output.js";
import { FORMAT } from "./frames.js";

export function invalid(part: string): Error {
  return damaged(FORMAT, `${part} cannot be decoded`);
}

function highestBit(value: number): number {
  return 31 - Math.clz32(value);
}

/** Up to 24 bits from any position. Those outside `bytes` are zeros. */
function bitsAt(bytes: Uint8Array, position: number, count: number): number {
  const at = position >> 3;
  let word = 0;
  if (at >= 0 && at + 3 < bytes.length) {
    word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  } else {
    for (let i = Math.max(at, 0); i < Math.min(at + 4, bytes.length); i++) word |= bytes[i] << (8 * (i - at));
  }
  return (word >>> (position & 7)) & ((1 << count) - 1);
}

/** Reads from the end of a stream towards its start. */
export class BackwardBits {
  /** How many bits are left: negative once more have been read than there were. */
  left: number;

  constructor(private readonly bytes: Uint8Array) {
    if (!bytes.at(-1)) throw invalid("a bit stream");
    this.left = (bytes.length - 1) * 8 + highestBit(bytes[bytes.length - 1]);
  }

  peek(count: number): number {
    return bitsAt(this.bytes, this.left - count, count);
  }

  read(count: number): number {
    if (count > 24) return this.read(count - 16) * 0x10000 + this.read(16);
    this.left -= count;
    return bitsAt(this.bytes, this.left, count);
  }
}

/** For each state: its symbol, and the next state as `bases[state]` plus `bits[state]` bits of input. */
export interface FseTable {
  log: number;
  symbols: Uint8Array;
  bits: Uint8Array;
  bases: Uint16Array;
}

/** `counts` fill the table exactly, and -1 stands for a symbol rarer than one state. */
export function fseTable(counts: readonly number[], log: number): FseTable {
  const size = 1 << log;
  const table = {
    log,
    symbols: new Uint8Array(size),
    bits: new Uint8Array(size),
    bases: new Uint16Array(size),
  };
  let rareFrom = size;
  counts.forEach((count, symbol) => {
    if (count < 0) table.symbols[--rareFrom] = symbol;
  });
  let position = 0;
  counts.forEach((count, symbol) => {
    for (let i = 0; i < count; i++) {
      table.symbols[position] = symbol;
      do position = (position + (size >> 1) + (size >> 3) + 3) & (size - 1);
      while (position >= rareFrom);
    }
  });
  const ranks = counts.map(Math.abs);
  for (let state = 0; state < size; state++) {
    const rank = ranks[table.symbols[state]]++;
    table.bits[state] = log - highestBit(rank);
    table.bases[state] = (rank << table.bits[state]) - size;
  }
  return table;
}

export function readFseTable(input: ForwardReader, maxLog: number, symbolCount: number): FseTable {
  const rest = input.bytes.subarray(input.at);
  const log = bitsAt(rest, 0, 4) + 5;
  if (log > maxLog) throw invalid("a table");
  const counts: number[] = [];
  let position = 4;
  for (let left = 1 << log; left > 0; ) {
    const width = highestBit(left + 1) + 1;
    const half = 1 << (width - 1);
    // The smallest values take one bit less.
    const spare = 2 * half - 2 - left;
    let value = bitsAt(rest, position, width);
    const isShort = (value & (half - 1)) < spare;
    if (value >= half) value -= isShort ? half : spare;
    position += isShort ? width - 1 : width;
    counts.push(value - 1);
    left -= Math.abs(value - 1);
    for (let zeros = value === 1 ? 3 : 0; zeros === 3 && counts.length <= symbolCount; position += 2) {
      zeros = bitsAt(rest, position, 2);
      for (let i = 0; i < zeros; i++) counts.push(0);
    }
    if (counts.length > symbolCount) throw invalid("a table");
  }
  input.take((position + 7) >> 3);
  return fseTable(counts, log);
}

/** Indexed by the next `log` bits. An entry is a symbol times 16, plus the length of its code. */
export interface HuffmanTable {
  log: number;
  entries: Uint16Array;
}

const MAX_CODE_BITS = 11;

export function weightsFromFse(input: ForwardReader): number[] {
  const { log, symbols, bits, bases } = readFseTable(input, 6, 256);
  const stream = new BackwardBits(input.rest());
  const states = [stream.read(log), stream.read(log)];
  const weights: number[] = [];
  // Two states take turns, until one runs out of bits.
  for (let turn = 0; weights.length < 255; turn ^= 1) {
    const state = states[turn];
    weights.push(symbols[state]);
    if (stream.left < 0) return weights;
    states[turn] = bases[state] + stream.read(bits[state]);
  }
  throw invalid("a Huffman table");
}

/** The last symbol's weight is not given: it is what completes the tree. */
export function huffmanTable(weights: number[]): HuffmanTable {
  const total = weights.reduce((sum, weight) => sum + (weight && 2 ** (weight - 1)), 0);
  if (total === 0 || total >= 1 << MAX_CODE_BITS) throw invalid("a Huffman table");
  const log = highestBit(total) + 1;
  const missing = (1 << log) - total;
  if (missing & (missing - 1)) throw invalid("a Huffman table");
  weights.push(highestBit(missing) + 1);
  const entries = new Uint16Array(1 << log);
  let filled = 0;
  for (let weight = 1; weight <= log; weight++) {
    for (let symbol = weights.indexOf(weight); symbol >= 0; symbol = weights.indexOf(weight, symbol + 1)) {
      const end = filled + (1 << (weight - 1));
      entries.fill(symbol * 16 + log + 1 - weight, filled, end);
      filled = end;
    }
  }
  return { log, entries };
}

export function decodeHuffman({ log, entries }: HuffmanTable, input: Uint8Array, output: Uint8Array): void {
  const stream = new BackwardBits(input);
  for (let i = 0; i < output.length; i++) {
    const entry = entries[stream.peek(log)];
    output[i] = entry >> 4;
    stream.left -= entry & 15;
  }
  if (stream.left !== 0) throw invalid("the literals");
}
