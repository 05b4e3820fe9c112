import { Slot } from "../js/engine/kernel/ops";
import { Buffer } from "./memory";

export const STRIDE: usize = Slot.Count * 4;

@inline export function word(pc: usize, slot: Slot): u32 {
  return load<u32>(pc + slot * 4);
}

@inline export function buffer(pc: usize, slot: Slot): Buffer {
  return changetype<Buffer>(<usize>word(pc, slot));
}

@inline export function hasFlag(pc: usize, flag: u32): bool {
  return (word(pc, Slot.Flags) & flag) != 0;
}

@inline export function inRange(pc: usize, value: i64): bool {
  return <u64>(value - load<i64>(pc, Slot.Min * 4)) <= load<u64>(pc, Slot.Span * 4);
}

@inline export function cost(pc: usize): f64 {
  return load<f64>(pc, Slot.Cost * 4);
}

@inline export function tagMatches(pc: usize, pos: usize, end: usize): bool {
  return (load<u32>(pos) & word(pc, Slot.TagMask)) == word(pc, Slot.Tag) && pos + word(pc, Slot.TagLength) <= end;
}

// A sink is a type argument, so that the compiler makes one walker for each and drops what the others
// need. The types only stand for their sizes.
export type Check = u8;
export type Buffers = u16;
export type Json = u32;

@inline export function isBuffers<Sink>(): bool {
  return sizeof<Sink>() == 2;
}

@inline export function isJson<Sink>(): bool {
  return sizeof<Sink>() == 4;
}
