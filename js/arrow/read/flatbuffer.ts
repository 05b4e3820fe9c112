// flechette believes every count and offset in a message, so input from strangers is read here instead.
import { decodeUtf8 } from "../../engine/utf8.js";
import { viewOf } from "../../io/compression/output.js";
import { Fault } from "../../model/fault.js";

export function invalidIpc(reason: string): Fault {
  return new Fault("INVALID_ARROW", `the Arrow data is damaged: ${reason}`);
}

/** Exact up to 2^53, which is beyond any size. */
export function sizeAt(view: DataView, at: number): number {
  return view.getUint32(at, true) + view.getInt32(at + 4, true) * 2 ** 32;
}

const TABLE_COST = 16;

class FlatBuffer {
  readonly view: DataView;
  /** Offsets may point at one table many times, and so describe a tree far larger than the bytes. */
  private budget: number;

  constructor(readonly bytes: Uint8Array) {
    this.view = viewOf(bytes);
    this.budget = 4 * bytes.length + 4096;
  }

  within(at: number, size: number): number {
    if (at < 0 || at + size > this.bytes.length) throw invalidIpc("its metadata points outside itself");
    return at;
  }

  follow(at: number): number {
    return at + this.view.getUint32(this.within(at, 4), true);
  }

  spend(cost: number): void {
    this.budget -= cost;
    if (this.budget < 0) throw invalidIpc("its metadata describes far more than it holds");
  }
}

/** A FlatBuffers table. Fields go by their number in the schema, from 0, and every read is bounded. */
export class FlatTable {
  private readonly slots: number;
  private readonly slotCount: number;

  static root(bytes: Uint8Array): FlatTable {
    const buffer = new FlatBuffer(bytes);
    return new FlatTable(buffer, buffer.follow(0));
  }

  private constructor(
    private readonly buffer: FlatBuffer,
    private readonly start: number,
  ) {
    buffer.spend(TABLE_COST);
    const vtable = start - buffer.view.getInt32(buffer.within(start, 4), true);
    const size = buffer.view.getUint16(buffer.within(vtable, 4), true);
    this.slots = buffer.within(vtable, size) + 4;
    this.slotCount = (size - 4) >> 1;
  }

  /** 0 if the field is absent. */
  private place(field: number, size: number): number {
    const offset = field < this.slotCount ? this.buffer.view.getUint16(this.slots + 2 * field, true) : 0;
    return offset && this.buffer.within(this.start + offset, size);
  }

  int(field: number, size: 1 | 2 | 4 | 8, fallback = 0): number {
    const at = this.place(field, size);
    const { view } = this.buffer;
    if (!at) return fallback;
    if (size === 1) return view.getUint8(at);
    if (size === 2) return view.getInt16(at, true);
    return size === 4 ? view.getInt32(at, true) : sizeAt(view, at);
  }

  table(field: number): FlatTable | undefined {
    const at = this.place(field, 4);
    return at ? new FlatTable(this.buffer, this.buffer.follow(at)) : undefined;
  }

  /** `read` gets the place of each item. An absent vector is empty. */
  vector<T>(field: number, stride: number, read: (view: DataView, at: number) => T): T[] {
    const [start, count] = this.span(field, stride);
    return Array.from({ length: count }, (_, index) => read(this.buffer.view, start + index * stride));
  }

  tables(field: number): FlatTable[] {
    return this.vector(field, 4, (_, at) => new FlatTable(this.buffer, this.buffer.follow(at)));
  }

  /** An absent string is empty. */
  text(field: number): string {
    const [start, count] = this.span(field, 1);
    return arrowText(this.buffer.bytes, start, start + count);
  }

  /** Arrow's custom metadata. */
  notes(field: number): Map<string, string> {
    return new Map(this.tables(field).map((pair) => [pair.text(0), pair.text(1)]));
  }

  private span(field: number, stride: number): [start: number, count: number] {
    const { buffer } = this;
    const at = this.place(field, 4);
    if (!at) return [0, 0];
    const head = buffer.within(buffer.follow(at), 4);
    const count = buffer.view.getUint32(head, true);
    const start = buffer.within(head + 4, count * stride);
    buffer.spend(count * stride);
    return [start, count];
  }
}

export function arrowText(bytes: Uint8Array, start: number, end: number): string {
  try {
    return decodeUtf8(bytes, start, end, false);
  } catch (error) {
    // The engine's advice and offset are about Avro.
    throw error instanceof Fault ? new Fault(error.code, error.reason.split(";")[0]) : error;
  }
}
