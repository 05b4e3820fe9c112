import { viewOf } from "../../io/compression/output.js";
import { limitFault } from "../../model/fault.js";
import type { Limits } from "../../model/limits.js";
import type { Type } from "../../model/types.js";
import { bitAt } from "../format.js";
import { type FlatTable, invalidIpc, sizeAt } from "./flatbuffer.js";

/** The exact value in a row of one array. The row must be below the array's length. */
export type Get = (row: number) => unknown;

export interface LoadedArray {
  length: number;
  get: Get;
}

/** How one Arrow type reads. Nulls are left to the field. */
export interface TypeReader {
  type: Type;
  /** Takes the buffers after the validity bitmap, and the children. */
  load(body: Body, length: number): Get;
  /** Null, union and run-end types have no bitmap. */
  lacksValidity?: boolean;
  /** Whether `load` can give nulls, whatever the field says. */
  givesNull?: boolean;
}

export interface FieldReader {
  name: string;
  /** Not optional, even if `isNullable`. */
  type: Type;
  isNullable: boolean;
  children: FieldReader[];
  load(body: Body): LoadedArray;
}

/** Counts what a run of rows builds. Views and dictionaries let a few bytes stand for a great many. */
export class Meter {
  spent = 0;
  /** Past this, lists drop their items, so that a row is measured before it can fill the heap. */
  allowance = 0;

  constructor(readonly limits: Limits) {}

  /** Returns whether what was paid for should be kept. */
  spend(cost: number): boolean {
    this.spent += cost;
    if (this.spent > this.limits.buildBytes) throw limitFault("buildBytes", this.limits);
    return this.spent <= this.allowance;
  }
}

/** The arrays of one record batch, handed out in the order of the schema's fields. */
export class Body {
  readonly length: number;
  private readonly nodes: Iterator<[length: number, nullCount: number]>;
  private readonly buffers: Iterator<Uint8Array>;
  private readonly variadicCounts: Iterator<number>;

  constructor(
    header: FlatTable,
    buffers: Uint8Array[],
    /** Of the buffers, once decompressed. */
    readonly size: number,
    /** Before version 5 of the metadata, unions had a validity bitmap. */
    readonly unionsHaveValidity: boolean,
    readonly meter: Meter,
  ) {
    const pair = (view: DataView, at: number): [number, number] => [sizeAt(view, at), sizeAt(view, at + 8)];
    this.length = this.checkLength(header.int(0, 8));
    this.nodes = header.vector(1, 16, pair).values();
    this.buffers = buffers.values();
    this.variadicCounts = header.vector(4, 8, sizeAt).values();
  }

  private checkLength(length: number): number {
    const { limits } = this.meter;
    if (length < 0) throw invalidIpc("an array's length is negative");
    if (length > limits.emptyItems + 8 * this.size) throw limitFault("emptyItems", limits);
    return length;
  }

  node(): { length: number; nullCount: number } {
    const [length, nullCount] = next(this.nodes, "arrays");
    return { length: this.checkLength(length), nullCount };
  }

  /** The next buffer, which must have at least `size` bytes. */
  bytes(size = 0): Uint8Array {
    const bytes = next(this.buffers, "buffers");
    if (bytes.length < size) throw invalidIpc(`expected a buffer of ${size} bytes, found ${bytes.length}`);
    return bytes;
  }

  view(size: number): DataView {
    return viewOf(this.bytes(size));
  }

  /** The next buffer, as `count` offsets or sizes. */
  words(count: number, width: 4 | 8): (index: number) => number {
    const view = this.view(count * width);
    return width === 4 ? (index) => view.getInt32(index * 4, true) : (index) => sizeAt(view, index * 8);
  }

  /** The next buffer, as the offsets of `length` rows. With no rows, it may be empty. */
  offsets(length: number, width: 4 | 8): (index: number) => number {
    return this.words(length && length + 1, width);
  }

  variadicBuffers(): Uint8Array[] {
    const buffers: Uint8Array[] = [];
    for (let left = next(this.variadicCounts, "buffer counts"); left > 0; left--) buffers.push(this.bytes());
    return buffers;
  }

  /** Reads one array of `reader`'s type, with its nulls. */
  array(reader: TypeReader): LoadedArray {
    const { length, nullCount } = this.node();
    if (reader.lacksValidity) return { length, get: reader.load(this, length) };
    const validity = this.bytes(nullCount === 0 ? 0 : Math.ceil(length / 8));
    const get = reader.load(this, length);
    return { length, get: nullCount === 0 ? get : (row) => (bitAt(validity, row) ? get(row) : null) };
  }
}

function next<T>(items: Iterator<T>, what: string): T {
  const { done, value } = items.next();
  if (done) throw invalidIpc(`a batch has fewer ${what} than its schema needs`);
  return value;
}

export function checkSpan(start: number, end: number, size: number): void {
  if (!(start >= 0 && start <= end && end <= size)) {
    throw invalidIpc(`a value spans ${start} to ${end}, in an array of ${size}`);
  }
}
