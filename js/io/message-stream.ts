import { type Codec, enginesOf } from "../engine/codec.js";
import { Output } from "../engine/output.js";
import { type Block, BlockReader, type BlockSource, type Reader } from "../engine/reader.js";
import { type DataError, DecodeError } from "../model/errors.js";
import { type Limits, limitError, MiB } from "../model/limits.js";
import type { StreamOptions } from "../model/options.js";
import type { Type } from "../model/types.js";
import { readPrefix } from "./frames.js";
import { type Rows, rowStream } from "./row-stream.js";
import { type ByteSource, openSource, type Source } from "./source.js";
import { writeFileAtomically } from "./write-file.js";

const CHUNK_BYTES = 64 * 1024;

/** Values back to back, as blocks: each is a varint length and that many bytes, or for an enum a bare varint. */
export class MessageBlocks implements BlockSource {
  /** A block ends with the value that takes it to this size. */
  blockBytes = CHUNK_BYTES;
  /** How many values the blocks so far have held. */
  protected values = 0;
  private readonly hasBodies: boolean;

  constructor(
    private readonly source: ByteSource,
    type: Type,
    private readonly limits: Limits,
  ) {
    this.hasBodies = type.kind !== "enum";
  }

  /** Passes over whole values, until there are `maxCount` or they reach `maxBytes`. */
  protected scan(bytes: Uint8Array, maxCount: number, maxBytes: number): { count: number; end: number } {
    const { hasBodies } = this;
    const { messageBytes } = this.limits;
    const stop = Math.min(bytes.length, maxBytes);
    let count = 0;
    let end = 0;
    for (; end < stop && count < maxCount; count++) {
      let size = bytes[end];
      let start = end + 1;
      if (size >= 0x80) {
        const prefix = readPrefix(bytes, end);
        if (typeof prefix === "string") break;
        ({ size, start } = prefix);
      }
      if (!hasBodies) size = 0;
      if (size > bytes.length - start || size > messageBytes) break;
      end = start + size;
    }
    return { count, end };
  }

  async next(): Promise<Block[] | undefined> {
    const { source } = this;
    if (!(await source.fill(1))) return undefined;
    for (;;) {
      const { count, end } = this.scan(source.bytes, Infinity, this.blockBytes);
      if (count > 0) {
        const offset = source.position;
        this.values += count;
        return [{ bytes: source.take(end), count, offset, end: offset + end }];
      }
      await this.fillOneValue();
      if (source.isClosed) return undefined;
    }
  }

  private async fillOneValue(): Promise<void> {
    const { source, limits } = this;
    const place = { offset: source.position, index: this.values };
    const prefix = readPrefix(source.bytes, 0);
    if (prefix === "malformed") {
      throw new DecodeError("INVALID_VARINT", "expected a varint, found one of more than 64 bits", place);
    }
    if (prefix !== "cut" && prefix.size > limits.messageBytes)
      throw limitError("messageBytes", limits, place);
    const needed = prefix === "cut" ? source.available + 1 : prefix.start + prefix.size;
    if ((await source.fill(needed)) || source.isClosed) return;
    const reason =
      prefix === "cut"
        ? "expected a varint, but the input ends inside it"
        : `expected a value of ${prefix.size} bytes, but the input ends after ${source.available - prefix.start}`;
    throw new DecodeError("TRUNCATED", reason, place);
  }

  close(): Promise<void> {
    return this.source.close();
  }
}

/** Where blocks end is our choice, so a bad value must not take the good ones of its block with it. */
class SalvagingBlocks extends MessageBlocks {
  delivered = 0;
  private salvaged: Block | undefined;
  private failure: DataError | undefined;

  recover(error: DataError, block: Block): boolean {
    const count = (error.index as number) - this.delivered;
    if (this.failure || count <= 0) return false;
    const start = this.scan(block.bytes, block.count - (this.values - this.delivered), Infinity).end;
    const end = start + this.scan(block.bytes.subarray(start), count, Infinity).end;
    const bytes = block.bytes.subarray(start, end);
    this.salvaged = { bytes, count, offset: block.offset + start, end: block.offset + end };
    this.failure = error;
    return true;
  }

  override async next(): Promise<Block[] | undefined> {
    const { salvaged, failure } = this;
    this.salvaged = undefined;
    if (salvaged) return [salvaged];
    if (failure) throw failure;
    return super.next();
  }
}

class MessageReader<T> extends BlockReader<T> {
  readonly #blocks: MessageBlocks;

  constructor(source: ByteSource, codec: Codec<T>, { signal, onProgress }: StreamOptions) {
    const { decoder } = enginesOf(codec as Codec<unknown>);
    const blocks = new SalvagingBlocks(source, decoder.type, decoder.settings.limits);
    super(decoder, blocks, {
      signal,
      onProgress(progress) {
        blocks.delivered = progress.rows;
        onProgress?.(progress);
      },
    });
    this.#blocks = blocks;
  }

  override columns(): ReturnType<Reader<T>["columns"]> {
    this.#blocks.blockBytes = MiB / 2;
    return super.columns();
  }
}

/** Reads what `codec.encodeMany` writes. Every whole value before a bad or cut one is delivered. */
export async function openMessages<T>(
  source: Source,
  codec: Codec<T>,
  options: StreamOptions = {},
): Promise<Reader<T>> {
  return new MessageReader(await openSource(source, options), codec, options);
}

/** Streams what `codec.encodeMany` would write. */
export function writeMessages<T>(
  rows: Rows<T>,
  codec: Codec<T>,
  options?: StreamOptions,
): ReadableStream<Uint8Array> {
  const { encoder } = enginesOf(codec as Codec<unknown>);
  const writer = encoder.many();
  const output = new Output(encoder.settings, 1024);
  const add = (row: T, index: number): boolean => {
    writer.append(output, row, index);
    return output.position >= CHUNK_BYTES;
  };
  const flush = (): Uint8Array => {
    const chunk = output.buffer.slice(0, output.position);
    output.rewind(0);
    return chunk;
  };
  return rowStream(rows, { add, flush, flushEarly: flush }, options);
}

/** `writeMessages` into a file, which appears only when it is whole. */
export async function writeMessagesFile<T>(
  path: string | URL,
  rows: Rows<T>,
  codec: Codec<T>,
  options?: StreamOptions,
): Promise<void> {
  await writeFileAtomically(path, writeMessages(rows, codec, options), { signal: options?.signal });
}
