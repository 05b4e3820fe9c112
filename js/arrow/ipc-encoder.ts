import { type Schema, utf8 } from "@uwdata/flechette";
import { Builder } from "@uwdata/flechette/src/encode/builder.js";
import { writeFooter } from "@uwdata/flechette/src/encode/footer.js";
import { writeMessage } from "@uwdata/flechette/src/encode/message.js";
import { encodeSchema } from "@uwdata/flechette/src/encode/schema.js";
import { sumOf } from "../model/memoize.js";
import type { ArrowArray } from "./arrays.js";
import type { Dictionary } from "./dictionary.js";
import { FILE_MAGIC, Header, paddedTo8 } from "./format.js";

type Blocks = Parameters<typeof writeFooter>[2];
type Pair = [number, number];

/** A record batch's body, and the two lists that describe it. */
class Body {
  readonly nodes: Pair[] = [];
  readonly regions: Pair[] = [];
  readonly buffers: ArrayBufferView[] = [];
  size = 0;

  constructor(
    readonly length: number,
    arrays: ArrowArray[],
  ) {
    for (const array of arrays) this.add(array);
  }

  private add({ length, nullCount, validity, typeIds, offsets, values, children = [] }: ArrowArray): void {
    this.nodes.push([length, nullCount]);
    for (const buffer of [validity, typeIds, offsets, values]) {
      if (!buffer) continue;
      this.regions.push([this.size, buffer.byteLength]);
      this.buffers.push(buffer);
      this.size += paddedTo8(buffer.byteLength);
    }
    for (const child of children) this.add(child);
  }
}

/** Writes the messages of one IPC stream or file. It keeps only the places that a file's footer lists. */
export class IpcEncoder {
  private pending: ArrayBufferView[] = [];
  private readonly builder: Builder;
  private readonly dictionaryBlocks: Blocks | undefined;
  private readonly recordBlocks: Blocks | undefined;

  constructor(
    private readonly schema: Schema,
    isFile: boolean,
  ) {
    const write = (bytes: Uint8Array): void => void this.pending.push(bytes);
    this.builder = new Builder({ write, pad: (size) => write(new Uint8Array(size)), finish: () => null });
    if (isFile) {
      this.dictionaryBlocks = [];
      this.recordBlocks = [];
      this.builder.addBuffer(Uint8Array.from(FILE_MAGIC));
    }
    writeMessage(this.builder, Header.Schema, encodeSchema(this.builder, schema), 0);
  }

  /** Writes what readers do not yet know of a dictionary, if anything. */
  dictionary(id: number, dictionary: Dictionary): void {
    const { written, entries } = dictionary;
    if (written === entries.length) return;
    const array = { type: utf8(), nullCount: 0, validity: new Uint8Array(0), ...dictionary.text(written) };
    const body = new Body(array.length, [array]);
    const data = this.describe(body);
    const header = this.builder.addObject(3, (table) => {
      table.addInt64(0, id, 0);
      table.addOffset(1, data, 0);
      table.addInt8(2, written === undefined ? 0 : 1, 0);
    });
    this.message(Header.DictionaryBatch, header, body, this.dictionaryBlocks);
    dictionary.written = entries.length;
  }

  batch(length: number, arrays: ArrowArray[]): void {
    const body = new Body(length, arrays);
    this.message(Header.RecordBatch, this.describe(body), body, this.recordBlocks);
  }

  end(): void {
    const { builder, schema, dictionaryBlocks, recordBlocks } = this;
    builder.addBuffer(Uint8Array.of(255, 255, 255, 255, 0, 0, 0, 0));
    if (dictionaryBlocks && recordBlocks) writeFooter(builder, schema, dictionaryBlocks, recordBlocks, null);
  }

  /** Everything written since the last call, in one piece. */
  take(): Uint8Array {
    const bytes = new Uint8Array(sumOf(this.pending, (view) => view.byteLength));
    let at = 0;
    for (const { buffer, byteOffset, byteLength } of this.pending) {
      bytes.set(new Uint8Array(buffer, byteOffset, byteLength), at);
      at += byteLength;
    }
    this.pending = [];
    return bytes;
  }

  /** flechette's own encoder takes the row count from the first column, which an empty record lacks. */
  private describe({ length, nodes, regions }: Body): number {
    const { builder } = this;
    // A flatbuffer is built back to front.
    const [nodeList, regionList] = [nodes, regions].map((pairs) =>
      builder.addVector(pairs, 16, 8, (_, [first, second]: Pair) => {
        for (const value of [second, first]) {
          builder.writeInt32(Math.floor(value / 2 ** 32));
          builder.writeInt32(value | 0);
        }
      }),
    );
    return builder.addObject(3, (table) => {
      table.addInt64(0, length, 0);
      table.addOffset(1, nodeList, 0);
      table.addOffset(2, regionList, 0);
    });
  }

  private message(kind: Header, header: number, body: Body, blocks: Blocks | undefined): void {
    writeMessage(this.builder, kind, header, body.size, blocks);
    for (const buffer of body.buffers) this.builder.addBuffer(buffer as Uint8Array);
  }
}
