import { viewOf } from "../../io/compression/output.js";
import type { ByteSource } from "../../io/source.js";
import { Fault, limitFault } from "../../model/fault.js";
import type { Limits } from "../../model/limits.js";
import { CONTINUATION, FILE_MAGIC, Header } from "../format.js";
import { FlatTable, invalidIpc, sizeAt } from "./flatbuffer.js";

/** As the metadata counts them, from 0. */
export const enum Version {
  V4 = 3,
  V5 = 4,
}

export interface Message {
  kind: Header;
  version: Version;
  header: FlatTable;
  body: Uint8Array;
}

/** Some writers align a file's first message to this. */
const MAX_MAGIC_PADDING = 64;
/** A footer's length, and the magic. */
const FILE_TAIL_BYTES = 10;
const BLOCK_BYTES = 24;

function hasMagic(bytes: Uint8Array, at: number): boolean {
  return FILE_MAGIC.every((byte, index) => bytes[at + index] === byte);
}

/** Which kind of Arrow IPC starts with these bytes, if any. It needs 8 of them. */
function ipcFormatOf(bytes: Uint8Array): "file" | "stream" | undefined {
  if (hasMagic(bytes, 0)) return "file";
  if (bytes.length < 8) return undefined;
  const view = viewOf(bytes);
  return view.getInt32(0, true) === CONTINUATION && view.getInt32(4, true) > 0 ? "stream" : undefined;
}

/** The messages of an IPC stream or file, from front to back, so that a file may also come through a pipe. */
export class MessageReader {
  /** Where the latest message starts. */
  offset = 0;
  private isFile = false;
  /** Before Arrow 0.15, a message began with its length alone. */
  private hasMarkers = true;
  /** What was read in search of a schema, and is still to be delivered. */
  private unread: (Message | undefined)[] = [];
  private readonly batchOffsets: number[] = [];

  constructor(
    private readonly source: ByteSource,
    private readonly limits: Limits,
  ) {}

  async schema(): Promise<FlatTable> {
    const { source } = this;
    await source.fill(MAX_MAGIC_PADDING + 8);
    const format = ipcFormatOf(source.bytes);
    this.isFile = format === "file";
    if (this.isFile) {
      await this.take(8, "a header");
      while (source.position < MAX_MAGIC_PADDING && source.available >= 8 && this.peekWord() === 0)
        source.take(4);
    }
    this.hasMarkers = source.available < 4 || this.peekWord() === CONTINUATION;
    const message = await this.next().catch((error) => {
      if (format || !(error instanceof Fault)) throw error;
      return undefined;
    });
    if (message?.kind === Header.Schema) return message.header;
    if (this.isFile) {
      // The files of Arrow's JS library have their schema only in the footer.
      this.unread = [message];
      const schema = (await this.peekFooter()).table(1);
      if (schema) return schema;
    }
    if (format) throw invalidIpc("it has no schema");
    throw new Fault("WRONG_INPUT", "expected an Arrow IPC file or stream, found other bytes or none");
  }

  /** `undefined` at the end. */
  async next(): Promise<Message | undefined> {
    const { source, limits } = this;
    if (this.unread.length > 0) return this.unread.pop();
    this.offset = source.position;
    // A stream may simply stop between messages, and a file's footer may follow them with no end marker.
    if (!this.isFile && !(await source.fill(1))) return undefined;
    if (this.isFile && this.hasMarkers && (await source.fill(4)) && this.peekWord() !== CONTINUATION) {
      return this.checkFooter();
    }
    if (this.hasMarkers && (await this.word()) !== CONTINUATION)
      throw invalidIpc("a message lacks its marker");
    const size = await this.word();
    if (size === 0) return this.isFile ? this.checkFooter() : this.checkEnd();
    if (size < 0) throw invalidIpc("a message's length is negative");
    if (size > limits.schemaBytes) throw limitFault("schemaBytes", limits);

    const message = FlatTable.root(await this.take(size, "metadata"));
    const [version, kind, header, bodySize] = [
      message.int(0, 2),
      message.int(1, 1),
      message.table(2),
      message.int(3, 8),
    ];
    if (version !== Version.V4 && version !== Version.V5) {
      throw new Fault("UNSUPPORTED", `expected Arrow metadata of version 4 or 5, found ${version + 1}`);
    }
    if (kind > Header.RecordBatch)
      throw new Fault("UNSUPPORTED", "the Arrow data holds tensors, not a table");
    if (!header || kind === 0 || bodySize < 0) throw invalidIpc("a message has no content");
    if (bodySize > limits.messageBytes) throw limitFault("messageBytes", limits);
    if (this.isFile && kind === Header.RecordBatch) this.batchOffsets.push(this.offset);
    return { kind, version, header, body: await this.take(bodySize, "a batch") };
  }

  private peekWord(): number {
    return viewOf(this.source.bytes).getInt32(0, true);
  }

  private async word(): Promise<number> {
    return viewOf(await this.take(4, "a length")).getInt32(0, true);
  }

  /** Into memory of its own, so that values may keep views of it. */
  private async take(size: number, what: string): Promise<Uint8Array> {
    const { source } = this;
    const cut = (found: number): Fault =>
      new Fault("TRUNCATED", `expected ${what} of ${size} bytes, but the Arrow data ends after ${found}`);
    const left = (source.size ?? Infinity) - source.position;
    if (size > left) throw cut(left);
    const bytes = new Uint8Array(size);
    for (let at = 0; at < size; ) {
      if (source.available === 0 && !(await source.fill(1))) throw cut(at);
      const part = source.take(Math.min(size - at, source.available));
      bytes.set(part, at);
      at += part.length;
    }
    return bytes;
  }

  private async checkEnd(): Promise<undefined> {
    if (!(await this.source.fill(1))) return;
    throw new Fault(
      "TRAILING_BYTES",
      "more bytes follow the end of the Arrow stream; read each stream alone",
    );
  }

  /** Comes back to where it was. A source that cannot seek has to be held whole. */
  private async peekFooter(): Promise<FlatTable> {
    const { source, limits } = this;
    const { position, size } = source;
    if (size === undefined) {
      if (await source.fill(limits.messageBytes + 1)) throw limitFault("messageBytes", limits);
      return footerIn(source.bytes);
    }
    source.seek(Math.max(position, size - limits.schemaBytes));
    await source.fill(size - source.position);
    const footer = footerIn(source.bytes);
    source.seek(position);
    return footer;
  }

  /** The footer has the last word on what a file holds, so it must list the batches that were read. */
  private async checkFooter(): Promise<undefined> {
    const { source, limits, batchOffsets } = this;
    const most = limits.schemaBytes + BLOCK_BYTES * batchOffsets.length;
    if (await source.fill(most + 1)) throw limitFault("schemaBytes", limits);
    const listed = footerIn(source.bytes).vector(3, BLOCK_BYTES, sizeAt);
    if (listed.length !== batchOffsets.length || listed.some((at, index) => at !== batchOffsets[index])) {
      throw invalidIpc("its footer does not list the batches that it holds");
    }
  }
}

/** `bytes` reach to the end of the file. */
function footerIn(bytes: Uint8Array): FlatTable {
  const end = bytes.length - FILE_TAIL_BYTES;
  if (end < 0 || !hasMagic(bytes, end + 4)) {
    throw new Fault("TRUNCATED", "expected the Arrow file to end with its footer and ARROW1");
  }
  const size = viewOf(bytes).getUint32(end, true);
  if (size > end) throw invalidIpc("its footer's length is wrong");
  return FlatTable.root(bytes.slice(end - size, end));
}
