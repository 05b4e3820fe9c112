import { type BoundedOutput, copyMatch, damaged } from "../output.js";

export const FORMAT = "xz";

export function invalid(part: string): Error {
  return damaged(FORMAT, `${part} cannot be decoded`);
}

/** Where each set of probabilities starts. */
const enum Model {
  IsMatch = 0,
  IsRepeat = IsMatch + 12 * 16,
  IsOlder = IsRepeat + 12,
  IsThirdOrFourth = IsOlder + 12,
  IsFourth = IsThirdOrFourth + 12,
  IsLongRepeat = IsFourth + 12,
  Slot = IsLongRepeat + 12 * 16,
  NearDistance = Slot + 4 * 64,
  Alignment = NearDistance + 128,
  MatchLength = Alignment + 16,
  RepeatLength = MatchLength + 514,
  Literal = RepeatLength + 514,
}

/** The states from here on follow a match rather than a literal. */
const AFTER_MATCH = 7;
const EVEN_ODDS = 1024;

/** Decodes the LZMA chunks of an LZMA2 stream, each of which may go on with the state of the one before. */
export class LzmaDecoder {
  private readonly contextBits: number;
  private readonly literalPositionMask: number;
  private readonly positionMask: number;
  private readonly probabilities: Uint16Array;
  private readonly distances = [1, 1, 1, 1];
  private state = 0;
  private input: Uint8Array = new Uint8Array(0);
  private at = 0;
  /** Both are unsigned, and held in 32 signed bits so that they stay small integers. */
  private range = 0;
  private code = 0;

  constructor(readonly properties: number) {
    const literalPositionBits = Math.floor(properties / 9) % 5;
    this.contextBits = properties % 9;
    if (properties >= 225 || this.contextBits + literalPositionBits > 4) throw invalid("a chunk's header");
    this.literalPositionMask = (1 << literalPositionBits) - 1;
    this.positionMask = (1 << Math.floor(properties / 45)) - 1;
    const literalModels = 0x300 << (this.contextBits + literalPositionBits);
    this.probabilities = new Uint16Array(Model.Literal + literalModels).fill(EVEN_ODDS);
  }

  /** Appends `size` bytes. Matches may reach back to `origin` in the output. */
  decodeChunk(input: Uint8Array, size: number, output: BoundedOutput, origin: number): void {
    if (input.length < 5 || input[0] !== 0) throw invalid("a chunk");
    this.input = input;
    this.at = 5;
    this.range = -1;
    this.code = (input[1] << 24) | (input[2] << 16) | (input[3] << 8) | input[4];
    const bytes = output.reserve(size).subarray(origin);
    let position = output.length - origin;
    for (const end = position + size; position < end; ) {
      const phase = position & this.positionMask;
      if (!this.bit(Model.IsMatch + this.state * 16 + phase)) {
        bytes[position] = this.literal(bytes, position);
        position++;
        continue;
      }
      const length = this.bit(Model.IsRepeat + this.state) ? this.repeat(phase) : this.match(phase);
      if (this.distances[0] > position || length > end - position) throw invalid("a chunk");
      copyMatch(bytes, position, this.distances[0], length);
      position += length;
    }
    if (this.at !== input.length || this.code !== 0) throw invalid("a chunk");
    output.length += size;
  }

  private refill(): void {
    if (this.range >>> 24 !== 0) return;
    if (this.at === this.input.length) throw invalid("a chunk");
    this.range <<= 8;
    this.code = (this.code << 8) | this.input[this.at++];
  }

  private bit(model: number): number {
    const probability = this.probabilities[model];
    const bound = Math.imul(this.range >>> 11, probability);
    const bit = this.code >>> 0 < bound >>> 0 ? 0 : 1;
    if (bit) {
      this.range = (this.range - bound) | 0;
      this.code = (this.code - bound) | 0;
      this.probabilities[model] = probability - (probability >> 5);
    } else {
      this.range = bound;
      this.probabilities[model] = probability + ((2 * EVEN_ODDS - probability) >> 5);
    }
    this.refill();
    return bit;
  }

  private evenBits(count: number): number {
    let value = 0;
    for (let i = 0; i < count; i++) {
      this.range >>>= 1;
      const bit = this.code >>> 0 < this.range ? 0 : 1;
      this.code = (this.code - bit * this.range) | 0;
      value = value * 2 + bit;
      this.refill();
    }
    return value;
  }

  private tree(model: number, count: number): number {
    let node = 1;
    for (let i = 0; i < count; i++) node = node * 2 + this.bit(model + node);
    return node - (1 << count);
  }

  /** As `tree`, from the lowest bit up. */
  private reversedTree(model: number, count: number): number {
    const bits = this.tree(model, count);
    let value = 0;
    for (let i = 0; i < count; i++) value = value * 2 + ((bits >> i) & 1);
    return value;
  }

  private literal(bytes: Uint8Array, position: number): number {
    const { state, contextBits } = this;
    const previous = position > 0 ? bytes[position - 1] : 0;
    const context = ((position & this.literalPositionMask) << contextBits) + (previous >> (8 - contextBits));
    const model = Model.Literal + 0x300 * context;
    let node = 1;
    // After a match, the byte that would have continued it is a guide until the two differ.
    const guide = state >= AFTER_MATCH ? bytes[position - this.distances[0]] : 0;
    for (let shift = 7, agrees = state >= AFTER_MATCH; shift >= 0; shift--) {
      const expected = (guide >> shift) & 1;
      const bit = this.bit(model + node + (agrees ? (1 + expected) << 8 : 0));
      node = node * 2 + bit;
      agrees &&= bit === expected;
    }
    this.state = state < 4 ? 0 : state < 10 ? state - 3 : state - 6;
    return node & 0xff;
  }

  private length(model: number, phase: number): number {
    if (!this.bit(model)) return 2 + this.tree(model + 2 + phase * 8, 3);
    if (!this.bit(model + 1)) return 10 + this.tree(model + 130 + phase * 8, 3);
    return 18 + this.tree(model + 258, 8);
  }

  private useDistance(distance: number, age: number): void {
    for (let i = age; i > 0; i--) this.distances[i] = this.distances[i - 1];
    this.distances[0] = distance;
  }

  /** Both this and `repeat` return the length, and leave the distance in front. */
  private match(phase: number): number {
    const length = this.length(Model.MatchLength, phase);
    const slot = this.tree(Model.Slot + Math.min(length - 2, 3) * 64, 6);
    let distance = slot;
    if (slot >= 4) {
      const count = (slot >> 1) - 1;
      distance = ((2 | (slot & 1)) << count) >>> 0;
      distance +=
        slot < 14
          ? this.reversedTree(Model.NearDistance + distance - slot, count)
          : this.evenBits(count - 4) * 16 + this.reversedTree(Model.Alignment, 4);
    }
    this.useDistance(distance + 1, 3);
    this.state = this.state < AFTER_MATCH ? 7 : 10;
    return length;
  }

  private repeat(phase: number): number {
    const { state } = this;
    if (this.bit(Model.IsOlder + state)) {
      const age = this.bit(Model.IsThirdOrFourth + state) ? 2 + this.bit(Model.IsFourth + state) : 1;
      this.useDistance(this.distances[age], age);
    } else if (!this.bit(Model.IsLongRepeat + state * 16 + phase)) {
      this.state = state < AFTER_MATCH ? 9 : 11;
      return 1;
    }
    this.state = state < AFTER_MATCH ? 8 : 11;
    return this.length(Model.RepeatLength, phase);
  }
}
