import { lazy } from "../../engine/lazy.js";
import type { Limits } from "../../model/limits.js";
import { BoundedOutput, cutShort, damaged } from "./output.js";

const FORMAT = "bzip2";
const STREAM_MAGIC = 0x425a68;
const BLOCK_MAGIC = 0x314159265359;
const END_MAGIC = 0x177245385090;
const MAX_CODE_BITS = 20;
const SYMBOLS_PER_SELECTOR = 50;

function invalid(part: string): Error {
  return damaged(FORMAT, `${part} cannot be decoded`);
}

/** Reads from the highest bit down. */
class BitReader {
  private at = 0;
  private buffer = 0;
  private count = 0;

  constructor(private readonly bytes: Uint8Array) {}

  read(count: number): number {
    if (count > 24) return this.read(count - 24) * 2 ** 24 + this.read(24);
    for (; this.count < count; this.count += 8) {
      if (this.at === this.bytes.length) throw cutShort(FORMAT);
      this.buffer = (this.buffer << 8) | this.bytes[this.at++];
    }
    this.count -= count;
    return (this.buffer >>> this.count) & ((1 << count) - 1);
  }

  /** Drops the padding after a stream, and says whether another follows. */
  hasNextStream(): boolean {
    this.count = 0;
    return this.at < this.bytes.length;
  }
}

/** A canonical Huffman code: how many codes have each length, and the symbols in the order of their codes. */
interface HuffmanCode {
  counts: Uint16Array;
  symbols: number[];
}

function readCode(bits: BitReader, symbolCount: number): HuffmanCode {
  const counts = new Uint16Array(MAX_CODE_BITS + 1);
  let length = bits.read(5);
  const lengths = Array.from({ length: symbolCount }, () => {
    while (bits.read(1)) length += bits.read(1) ? -1 : 1;
    if (length < 1 || length > MAX_CODE_BITS) throw invalid("a Huffman table");
    counts[length]++;
    return length;
  });
  return { counts, symbols: [...lengths.keys()].sort((a, b) => lengths[a] - lengths[b]) };
}

function readSymbol(bits: BitReader, { counts, symbols }: HuffmanCode): number {
  for (let length = 1, rank = 0, shorter = 0; length <= MAX_CODE_BITS; length++) {
    rank = rank * 2 + bits.read(1);
    if (rank < counts[length]) return symbols[shorter + rank];
    rank -= counts[length];
    shorter += counts[length];
  }
  throw invalid("a symbol");
}

function moveToFront(list: number[], index: number): number {
  const item = list[index];
  for (let i = index; i > 0; i--) list[i] = list[i - 1];
  list[0] = item;
  return item;
}

function readBytesInUse(bits: BitReader): number[] {
  const inUse: number[] = [];
  const ranges = bits.read(16);
  for (let high = 0; high < 16; high++) {
    const members = ranges & (0x8000 >> high) ? bits.read(16) : 0;
    for (let low = 0; low < 16; low++) if (members & (0x8000 >> low)) inUse.push(high * 16 + low);
  }
  return inUse;
}

/** The code for each run of 50 symbols. */
function readCodes(bits: BitReader, symbolCount: number): HuffmanCode[] {
  const groups = [...Array(bits.read(3)).keys()];
  if (groups.length < 2 || groups.length > 6) throw invalid("a block's header");
  const selectors = Array.from({ length: bits.read(15) }, () => {
    let index = 0;
    while (bits.read(1)) if (++index === groups.length) throw invalid("a block's header");
    return moveToFront(groups, index);
  });
  const codes = groups.map(() => readCode(bits, symbolCount));
  return selectors.map((group) => codes[group]);
}

/** Undoes the Huffman, run and move-to-front stages. Returns how many bytes it put into `sorted`. */
function readSorted(bits: BitReader, sorted: Uint32Array): number {
  const recent = readBytesInUse(bits);
  const endSymbol = recent.length + 1;
  const codes = readCodes(bits, endSymbol + 1);
  let size = 0;
  for (
    let index = 0, runWeight = 1;
    recent.length > 0 && index < codes.length * SYMBOLS_PER_SELECTOR;
    index++
  ) {
    const symbol = readSymbol(bits, codes[Math.floor(index / SYMBOLS_PER_SELECTOR)]);
    if (symbol === endSymbol) return size;
    // The symbols 0 and 1 are the digits 1 and 2 of a run's length, in base two from the lowest up.
    const isRun = symbol < 2;
    const end = size + (isRun ? runWeight * (symbol + 1) : 1);
    if (end > sorted.length) break;
    const byte = isRun ? recent[0] : moveToFront(recent, symbol - 1);
    while (size < end) sorted[size++] = byte;
    runWeight = isRun ? runWeight * 2 : 1;
  }
  throw invalid("a block");
}

/** Undoes the Burrows-Wheeler transform, and the runs that were shortened before it. */
function unsort(sorted: Uint32Array, origin: number, output: BoundedOutput): void {
  const starts = new Uint32Array(257);
  for (let i = 0; i < sorted.length; i++) starts[sorted[i] + 1]++;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  // Each entry keeps its byte, and above that gets the index of the next.
  for (let i = 0; i < sorted.length; i++) sorted[starts[sorted[i] & 0xff]++] |= i << 8;
  let entry = sorted[origin];
  for (let left = sorted.length, last = -1, repeats = 0; left > 0; left--) {
    entry = sorted[entry >>> 8];
    const byte = entry & 0xff;
    if (repeats === 4) {
      output.reserve(byte).fill(last, output.length, output.length + byte);
      output.length += byte;
      repeats = 0;
    } else {
      output.reserve(1)[output.length++] = byte;
      repeats = byte === last ? repeats + 1 : 1;
      last = byte;
    }
  }
}

const crcTable = /* @__PURE__ */ lazy(() =>
  Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (0x04c11db7 & (crc >> 31));
    return crc;
  }),
);

/** CRC-32 with the highest bit first. */
function blockCrc(bytes: Uint8Array): number {
  const table = crcTable();
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = (crc << 8) ^ table[(crc >>> 24) ^ bytes[i]];
  return ~crc >>> 0;
}

/** Returns the block's checksum. */
function readBlock(bits: BitReader, sorted: Uint32Array, output: BoundedOutput): number {
  const crc = bits.read(32);
  if (bits.read(1)) throw damaged(FORMAT, "a block is randomised, which bzip2 has not done since 1999");
  const origin = bits.read(24);
  const size = readSorted(bits, sorted);
  if (origin >= size) throw invalid("a block");
  const start = output.length;
  unsort(sorted.subarray(0, size), origin, output);
  if (blockCrc(output.finish().subarray(start)) !== crc) throw damaged(FORMAT, "its checksum does not match");
  return crc;
}

/** One stream, or several back to back. */
export function decompressBzip2(input: Uint8Array, limits: Limits): Uint8Array {
  const bits = new BitReader(input);
  const output = new BoundedOutput(limits);
  let scratch = new Uint32Array(0);
  do {
    const level = bits.read(24) === STREAM_MAGIC ? bits.read(8) - 0x30 : 0;
    if (level < 1 || level > 9) throw damaged(FORMAT, 'it does not start with "BZh" and a level');
    const blockBytes = level * 100_000;
    if (scratch.length < blockBytes) scratch = new Uint32Array(blockBytes);
    let crc = 0;
    for (let magic = bits.read(48); magic !== END_MAGIC; magic = bits.read(48)) {
      if (magic !== BLOCK_MAGIC) throw invalid("a block's header");
      crc = ((crc << 1) | (crc >>> 31)) ^ readBlock(bits, scratch.subarray(0, blockBytes), output);
    }
    if (crc >>> 0 !== bits.read(32)) throw damaged(FORMAT, "its checksum does not match");
  } while (bits.hasNextStream());
  return output.finish();
}
