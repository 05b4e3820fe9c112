import { ByteWriter } from "../engine/byte-writer.js";
import type { Column } from "../model/columns.js";

type EnumColumn = Extract<Column, { kind: "enum" }>;

/** One enum column's dictionary across batches. An open enum brings new numbers with any batch. */
export class Dictionary {
  entries: (string | number)[] = [];
  /** How many entries have been written out. `undefined` asks for the whole dictionary. */
  written: number | undefined;
  private readonly positions = new Map<string | number, number>();

  /** One that `grows` only ever gains entries. Any other is replaced by a batch's own when that differs. */
  constructor(private readonly grows: boolean) {}

  /** The column's values as positions in `entries`. They are copied only if they have to change. */
  indexesOf({ dictionary, values }: EnumColumn): Int32Array {
    if (dictionary.every((entry, index) => entry === this.entries[index])) return values;
    if (!this.grows) {
      this.entries = dictionary;
      this.written = undefined;
      return values;
    }
    const moved = dictionary.map((entry) => {
      if (!this.positions.has(entry)) this.positions.set(entry, this.entries.push(entry) - 1);
      return this.positions.get(entry) as number;
    });
    return moved.every((position, index) => position === index)
      ? values
      : values.map((index) => moved[index]);
  }

  /** The entries from `start` on, as the buffers of a string column. A number becomes its digits. */
  text(start = 0): { length: number; offsets: Int32Array; values: Uint8Array } {
    const length = this.entries.length - start;
    const offsets = new Int32Array(length + 1);
    const out = new ByteWriter();
    for (let index = 0; index < length; index++) {
      const text = String(this.entries[start + index]);
      out.position = out.utf8At(text, out.reserve(text.length * 3), true);
      offsets[index + 1] = out.position;
    }
    return { length, offsets, values: out.buffer.subarray(0, out.position) };
  }
}
