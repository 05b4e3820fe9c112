import { allowanceFor } from "../../engine/pipeline.js";
import { type ByteSource, openSource, type Source } from "../../io/source.js";
import { DataError, DecodeError, relocate } from "../../model/errors.js";
import { limitFault, publicError } from "../../model/fault.js";
import { type Limits, MiB, resolveLimits } from "../../model/limits.js";
import type { StreamOptions } from "../../model/options.js";
import type { Type } from "../../model/types.js";
import { Header } from "../format.js";
import { Body, type Get, Meter } from "./body.js";
import { buffersOf } from "./buffers.js";
import { type FlatTable, invalidIpc } from "./flatbuffer.js";
import { type Message, MessageReader, Version } from "./messages.js";
import { SchemaReader } from "./schema.js";

/** With `logical: false`, times are their stored integers, intervals are records, and notes are ignored. */
type IpcOptions = Pick<StreamOptions, "engine" | "limits" | "logical" | "signal" | "onProgress">;

/** A record batch is delivered in runs of about this cost, which die young. */
const RUN_QUOTA = MiB;

/** One pass over an Arrow IPC file or stream, as exact values (see `exactSettings`). */
export class IpcReader {
  readonly type: Type;
  private readonly meter: Meter;
  private rows = 0;
  private dictionaryBytes = 0;

  constructor(
    private readonly source: ByteSource,
    private readonly messages: MessageReader,
    private readonly schema: SchemaReader,
    private readonly limits: Limits,
    private readonly options: IpcOptions,
  ) {
    this.type = schema.root.type;
    this.meter = new Meter(limits);
  }

  /** Every row before a bad one is delivered. Leaving early releases the source. */
  async *batches(): AsyncGenerator<unknown[]> {
    try {
      for (let message = await this.messages.next(); message; message = await this.messages.next()) {
        if (message.kind === Header.Schema) throw invalidIpc("it has a second schema");
        if (message.kind === Header.DictionaryBatch) await this.loadDictionary(message);
        else yield* this.runs(await this.bodyOf(message, message.header));
      }
    } catch (error) {
      const place = { index: this.rows, offset: this.messages.offset };
      throw error instanceof DataError ? relocate(error, place) : publicError(error, DecodeError, place);
    } finally {
      await this.close();
    }
  }

  close(): Promise<void> {
    return this.source.close();
  }

  private async bodyOf({ body, version }: Message, header: FlatTable): Promise<Body> {
    const { engine = "auto" } = this.options;
    const { buffers, size } = await buffersOf(header, body, { engine, limits: this.limits });
    return new Body(header, buffers, size, version < Version.V5, this.meter);
  }

  private async loadDictionary(message: Message): Promise<void> {
    const { header } = message;
    const values = this.schema.dictionaries.get(header.int(0, 8));
    const data = header.table(1);
    if (!values || !data) throw invalidIpc("a dictionary belongs to no field");
    this.dictionaryBytes -= values.size;
    values.load(await this.bodyOf(message, data), header.int(2, 1) !== 0);
    this.dictionaryBytes += values.size;
    if (this.dictionaryBytes > this.limits.buildBytes) throw limitFault("buildBytes", this.limits);
  }

  private *runs(body: Body): Generator<unknown[]> {
    const { signal, onProgress } = this.options;
    const get = this.schema.root.load(body, body.length);
    const allowance = allowanceFor(body.size, this.limits.buildBytes);
    for (let row = 0; row < body.length; ) {
      signal?.throwIfAborted();
      const run: unknown[] = [];
      try {
        for (let spent = 0; row < body.length && spent < RUN_QUOTA; row++) {
          run.push(this.build(get, row, allowance));
          spent += this.meter.spent;
          this.rows++;
        }
      } catch (error) {
        if (run.length > 0) yield run;
        throw error;
      }
      onProgress?.({ bytes: this.source.position, rows: this.rows });
      yield run;
    }
  }

  private build(get: Get, row: number, allowance: number): unknown {
    const { meter } = this;
    meter.spent = 0;
    meter.allowance = allowance;
    const value = get(row);
    // It was only measured, and is now known to be within the limit.
    return meter.spent > allowance ? this.build(get, row, Infinity) : value;
  }
}

export async function openIpc(input: Source | ByteSource, options: IpcOptions = {}): Promise<IpcReader> {
  const limits = resolveLimits(options.limits);
  const source = await openSource(input, options);
  try {
    const messages = new MessageReader(source, limits);
    const schema = new SchemaReader(await messages.schema(), limits, options.logical !== false);
    return new IpcReader(source, messages, schema, limits, options);
  } catch (error) {
    await source.close();
    throw publicError(error);
  }
}
