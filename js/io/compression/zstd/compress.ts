import { zstdLibrary } from "#platform/compression";
import { ByteWriter } from "../../../engine/byte-writer.js";
import { lazy } from "../../../engine/lazy.js";
import type { Settings } from "../../../model/options.js";
import type { Transform } from "../compression.js";
import { FRAGMENT_BYTES, findMatches } from "../matches.js";
import { type Code, sequenceCodes } from "./codes.js";
import { BlockType, MAGIC } from "./frames.js";

const DEFAULT_LEVEL = 3;
/** One segment, whose size follows in four bytes. */
const FRAME_FLAGS = 0xa0;
/** Raw literals, with a size of 20 bits. */
const LITERALS_FLAGS = 0x0c;

/** Writes fields from their lowest bit up. */
class BitWriter extends ByteWriter {
  private pending = 0;
  private pendingCount = 0;

  bits(value: number, count: number): void {
    if (count > 24) {
      this.bits(value & 0xffff, 16);
      this.bits(value >>> 16, count - 16);
      return;
    }
    this.pending |= value << this.pendingCount;
    for (this.pendingCount += count; this.pendingCount >= 8; this.pendingCount -= 8) {
      this.byte(this.pending);
      this.pending >>>= 8;
    }
  }

  finish(): Uint8Array {
    this.bits(0, -this.pendingCount & 7);
    return this.buffer.subarray(0, this.position);
  }
}

/** For each code, symbol and next state: the state that has the symbol and can lead there. */
const earlierStates = /* @__PURE__ */ lazy(() =>
  sequenceCodes().map(({ predefined: { log, symbols, bits, bases } }) => {
    const states = new Uint8Array(64 << log);
    symbols.forEach((symbol, state) => {
      const first = (symbol << log) + bases[state];
      states.fill(state, first, first + (1 << bits[state]));
    });
    return states;
  }),
);

function symbolOf({ bases }: Code, value: number): number {
  let symbol = 0;
  while (bases[symbol + 1] <= value) symbol++;
  return symbol;
}

/** `values` holds three for each sequence. They go in backwards, since the decoder starts at the end. */
function writeSequences(w: BitWriter, values: number[]): void {
  const codes = sequenceCodes();
  const earlier = earlierStates();
  const symbols = [0, 0, 0];
  const states = [0, 0, 0];
  for (let at = values.length - 3; at >= 0; at -= 3) {
    for (const i of [1, 2, 0]) {
      const { log, bits, bases } = codes[i].predefined;
      symbols[i] = symbolOf(codes[i], values[at + i]);
      const state = earlier[i][(symbols[i] << log) + states[i]];
      if (at < values.length - 3) w.bits(states[i] - bases[state], bits[state]);
      states[i] = state;
    }
    for (const i of [0, 2, 1]) w.bits(values[at + i] - codes[i].bases[symbols[i]], codes[i].bits[symbols[i]]);
  }
  for (const i of [2, 1, 0]) w.bits(states[i], codes[i].predefined.log);
  w.bits(1, 1);
}

function compressBlock(fragment: Uint8Array): Uint8Array | undefined {
  const literals = new Uint8Array(fragment.length);
  const values: number[] = [];
  let literalCount = 0;
  let done = 0;
  findMatches(fragment, (at, distance, size) => {
    values.push(at - done, distance + 3, size);
    while (done < at) literals[literalCount++] = fragment[done++];
    done += size;
  });
  const count = values.length / 3;
  if (count === 0) return undefined;
  while (done < fragment.length) literals[literalCount++] = fragment[done++];
  const w = new BitWriter(fragment.length);
  w.bits(LITERALS_FLAGS | (literalCount << 4), 24);
  w.raw(literals.subarray(0, literalCount));
  if (count >= 128) w.byte(128 + (count >> 8));
  w.byte(count);
  // All three tables are the predefined ones.
  w.byte(0);
  writeSequences(w, values);
  const block = w.finish();
  return block.length < fragment.length ? block : undefined;
}

/** For runtimes without the reference library: greedy matches, plain literals and predefined tables. */
function compressZstd(input: Uint8Array): Uint8Array {
  const w = new BitWriter(64 + (input.length >>> 1));
  w.bits(MAGIC, 32);
  w.byte(FRAME_FLAGS);
  w.bits(input.length, 32);
  for (let at = 0; at === 0 || at < input.length; at += FRAGMENT_BYTES) {
    const fragment = input.subarray(at, at + FRAGMENT_BYTES);
    const block = compressBlock(fragment);
    w.bits(at + FRAGMENT_BYTES >= input.length ? 1 : 0, 1);
    w.bits(block ? BlockType.Compressed : BlockType.Raw, 2);
    w.bits((block ?? fragment).length, 21);
    w.raw(block ?? fragment);
  }
  return w.finish();
}

export async function zstdCompressor(engine: Settings["engine"], level = DEFAULT_LEVEL): Promise<Transform> {
  const library = await zstdLibrary(engine !== "js");
  return library ? (block) => library.compress(new Uint8Array(block), level) : compressZstd;
}
