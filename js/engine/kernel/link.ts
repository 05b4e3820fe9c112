import { Address, BufferSlot, type Finish, Guard, type Op, type Sink, Slot } from "./ops.js";

/** Something that gets an address when the program is linked. */
export type Target = Body | Table | Uint8Array;

export interface Body {
  instructions: Instruction[];
}

export interface Table {
  words: Word[];
}

export type Word = number | Target;

export interface Instruction {
  op: Op;
  guard?: Guard;
  slots: { [slot in Slot]?: Word };
  range?: readonly [min: bigint, max: bigint];
  cost?: number;
  /** JSON text to write first. */
  text?: string;
}

/** An image of kernel memory from `Address.Program` on: the buffers, then instructions and their data. */
export interface Program {
  sink: Sink;
  image: Uint8Array;
  entry: number;
  /** Where the table of buffers ends. */
  buffersEnd: number;
}

const BUFFER_BYTES = BufferSlot.Count * 4;
const INSTRUCTION_BYTES = Slot.Count * 4;

export function bufferAddress(index: number): number {
  return Address.Program + index * BUFFER_BYTES;
}

export function withSlots(code: Instruction, slots: Instruction["slots"]): Instruction {
  return { ...code, slots: { ...code.slots, ...slots } };
}

const encoder = /* @__PURE__ */ new TextEncoder();

export function textBytes(text: string): Uint8Array {
  return encoder.encode(text);
}

function sizeOf(target: Target): number {
  if (target instanceof Uint8Array) return target.length;
  return "words" in target ? target.words.length * 4 : target.instructions.length * INSTRUCTION_BYTES;
}

function wordsOf(target: Target): Word[] {
  if (target instanceof Uint8Array) return [];
  if ("words" in target) return target.words;
  return target.instructions.flatMap(({ op, guard = Guard.None, slots, text }) => {
    const words: Word[] = Array.from({ length: Slot.Count }, (_, slot) => slots[slot as Slot] ?? 0);
    words[Slot.Head] = op | (guard << 8);
    if (text) {
      const bytes = textBytes(text);
      words[Slot.Text] = bytes;
      words[Slot.TextLength] = bytes.length;
    }
    return words;
  });
}

export function link(sink: Sink, finishes: readonly Finish[], entry: Body): Program {
  const placed = new Map<Target, { offset: number; words: Word[] }>();
  let size = finishes.length * BUFFER_BYTES;
  const place = (target: Target): void => {
    if (placed.has(target)) return;
    placed.set(target, { offset: size, words: wordsOf(target) });
    size += (sizeOf(target) + 7) & ~7;
  };
  place(entry);
  for (const { words } of placed.values())
    for (const word of words) if (typeof word !== "number") place(word);

  const image = new Uint8Array(size);
  const view = new DataView(image.buffer);
  const addressOf = (word: Word): number =>
    typeof word === "number" ? word : Address.Program + (placed.get(word)?.offset as number);
  for (const [index, finish] of finishes.entries())
    view.setInt32(index * BUFFER_BYTES + BufferSlot.Finish * 4, finish, true);
  for (const [target, { offset, words }] of placed) {
    if (target instanceof Uint8Array) image.set(target, offset);
    for (const [index, word] of words.entries()) view.setInt32(offset + index * 4, addressOf(word), true);
    if (!("instructions" in target)) continue;
    for (const [index, { range, cost }] of target.instructions.entries()) {
      const at = offset + index * INSTRUCTION_BYTES;
      if (cost) view.setFloat64(at + Slot.Cost * 4, cost, true);
      if (!range) continue;
      view.setBigInt64(at + Slot.Min * 4, range[0], true);
      view.setBigUint64(at + Slot.Span * 4, range[1] - range[0], true);
    }
  }
  return { sink, image, entry: addressOf(entry), buffersEnd: bufferAddress(finishes.length) };
}
