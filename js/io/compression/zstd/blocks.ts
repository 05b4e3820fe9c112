// RFC 8878, section 3.1.1.3.

import { ForwardReader } from "../forward-reader.js";
import { type BoundedOutput, copyMatch } from "../output.js";
import { type Code, sequenceCodes } from "./codes.js";
import {
  BackwardBits,
  decodeHuffman,
  type FseTable,
  type HuffmanTable,
  huffmanTable,
  invalid,
  readFseTable,
  weightsFromFse,
} from "./entropy.js";
import { FORMAT, MAX_BLOCK_BYTES } from "./frames.js";

const enum Literals {
  Raw,
  Run,
  WithTree,
}

const enum TableMode {
  Predefined,
  Run,
  Described,
}

function readWeights(input: ForwardReader): number[] {
  const header = input.integer(1);
  if (header < 128) return weightsFromFse(new ForwardReader(input.take(header), FORMAT));
  const count = header - 127;
  const packed = input.take((count + 1) >> 1);
  return Array.from({ length: count }, (_, i) => (packed[i >> 1] >> (i & 1 ? 0 : 4)) & 15);
}

function decodeFourStreams(table: HuffmanTable, input: ForwardReader, literals: Uint8Array): void {
  const sizes = [input.integer(2), input.integer(2), input.integer(2)];
  const quarter = (literals.length + 3) >> 2;
  if (3 * quarter > literals.length) throw invalid("the literals");
  for (let i = 0; i < 4; i++) {
    const stream = i < 3 ? input.take(sizes[i]) : input.rest();
    decodeHuffman(table, stream, literals.subarray(i * quarter, (i + 1) * quarter));
  }
}

/** Decodes the compressed blocks of one frame, each of which may reuse the tables of the one before. */
export class BlockDecoder {
  private huffman: HuffmanTable | undefined;
  private tables: FseTable[] = [];
  private readonly recentOffsets = [1, 4, 8];
  private readonly frameStart: number;

  constructor(private readonly output: BoundedOutput) {
    this.frameStart = output.length;
  }

  decode(block: Uint8Array): void {
    const input = new ForwardReader(block, FORMAT);
    const blockStart = this.output.length;
    const literals = this.readLiterals(input);
    let count = input.integer(1);
    if (count === 255) count = input.integer(2) + 0x7f00;
    else if (count >= 128) count = ((count - 128) << 8) + input.integer(1);
    let used = 0;
    if (count > 0) {
      const modes = input.integer(1);
      if (modes & 3) throw invalid("the sequences");
      this.tables = sequenceCodes().map((code, i) =>
        this.readTable(input, (modes >> (6 - 2 * i)) & 3, code, i),
      );
      used = this.runSequences(new BackwardBits(input.rest()), count, literals);
    }
    this.output.append(literals.subarray(used));
    if (input.at < block.length || this.output.length - blockStart > MAX_BLOCK_BYTES)
      throw invalid("a block");
  }

  private readLiterals(input: ForwardReader): Uint8Array {
    const first = input.integer(1);
    const type = first & 3;
    const format = (first >> 2) & 3;
    if (type <= Literals.Run) {
      const size = format & 1 ? (first >> 4) + 16 * input.integer(format === 1 ? 1 : 2) : first >> 3;
      if (size > MAX_BLOCK_BYTES) throw invalid("the literals");
      return type === Literals.Raw ? input.take(size) : new Uint8Array(size).fill(input.integer(1));
    }
    const sizes = (first >> 4) + 16 * input.integer(Math.max(format + 1, 2));
    const sizeRange = 2 ** [10, 10, 14, 18][format];
    if (sizes % sizeRange > MAX_BLOCK_BYTES) throw invalid("the literals");
    const literals = new Uint8Array(sizes % sizeRange);
    const coded = new ForwardReader(input.take(Math.floor(sizes / sizeRange)), FORMAT);
    if (type === Literals.WithTree) this.huffman = huffmanTable(readWeights(coded));
    if (!this.huffman) throw invalid("the literals");
    if (format === 0) decodeHuffman(this.huffman, coded.rest(), literals);
    else decodeFourStreams(this.huffman, coded, literals);
    return literals;
  }

  private readTable(input: ForwardReader, mode: TableMode, code: Code, index: number): FseTable {
    if (mode === TableMode.Predefined) return code.predefined;
    if (mode === TableMode.Described) return readFseTable(input, code.maxLog, code.bits.length);
    if (mode === TableMode.Run) {
      const symbol = input.integer(1);
      if (symbol >= code.bits.length) throw invalid("a table");
      return { log: 0, symbols: Uint8Array.of(symbol), bits: new Uint8Array(1), bases: new Uint16Array(1) };
    }
    if (!this.tables[index]) throw invalid("a table");
    return this.tables[index];
  }

  /** The values 1 to 3 name a recent offset, one further back after no literals. */
  private offsetOf(value: number, literalCount: number): number {
    const recent = this.recentOffsets;
    const age = value > 3 ? 3 : value - (literalCount > 0 ? 1 : 0);
    if (age === 0) return recent[0];
    const offset = value > 3 ? value - 3 : age === 3 ? recent[0] - 1 : recent[age];
    if (age > 1) recent[2] = recent[1];
    recent[1] = recent[0];
    recent[0] = offset;
    return offset;
  }

  /** Returns how many literals the sequences used. */
  private runSequences(stream: BackwardBits, count: number, literals: Uint8Array): number {
    const { output } = this;
    const [literalCode, offsetCode, matchCode] = sequenceCodes();
    const [literalTable, offsetTable, matchTable] = this.tables;
    const readValue = ({ bases, bits }: Code, symbol: number): number =>
      bases[symbol] + stream.read(bits[symbol]);
    const nextState = ({ bases, bits }: FseTable, state: number): number =>
      bases[state] + stream.read(bits[state]);
    let literalState = stream.read(literalTable.log);
    let offsetState = stream.read(offsetTable.log);
    let matchState = stream.read(matchTable.log);
    const blockEnd = output.length + MAX_BLOCK_BYTES;
    let used = 0;
    for (let left = count - 1; left >= 0; left--) {
      const offsetValue = readValue(offsetCode, offsetTable.symbols[offsetState]);
      const matchSize = readValue(matchCode, matchTable.symbols[matchState]);
      const literalCount = readValue(literalCode, literalTable.symbols[literalState]);
      if (left > 0) {
        literalState = nextState(literalTable, literalState);
        matchState = nextState(matchTable, matchState);
        offsetState = nextState(offsetTable, offsetState);
      }
      const offset = this.offsetOf(offsetValue, literalCount);
      const matchAt = output.length + literalCount;
      const isInside = offset > 0 && offset <= matchAt - this.frameStart && matchAt + matchSize <= blockEnd;
      if (!isInside || literalCount > literals.length - used) throw invalid("the sequences");
      const bytes = output.reserve(literalCount + matchSize);
      for (let at = output.length; at < matchAt; at++) bytes[at] = literals[used++];
      copyMatch(bytes, matchAt, offset, matchSize);
      output.length = matchAt + matchSize;
    }
    if (stream.left !== 0) throw invalid("the sequences");
    return used;
  }
}
