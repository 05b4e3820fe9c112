import { newList } from "../engine/lists.js";
import { DataError, relocate, usageError, VarlaneError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { RegistryError } from "./error.js";
import { Frame, type KafkaMessage, type SchemaKey } from "./framing.js";
import type { Reading, Writer, Writers } from "./writers.js";

/** A message that cannot be read, however often it is tried. */
export interface BadMessage {
  /** Its place in the batch, from 0. */
  index: number;
  error: VarlaneError;
}

const LOOKUPS_AT_ONCE = 8;

/** Whether a failed lookup is the message's fault. An outage is not, and skipping messages for it would lose them. */
function blamesMessage(error: unknown): error is VarlaneError {
  if (error instanceof RegistryError) return error.code === "NOT_FOUND";
  return error instanceof VarlaneError && error.code !== "INVALID_ARGUMENT";
}

/** Messages taken apart: for each, its payload and how to read it. Null and bad ones have no reading. */
export class Batch {
  readonly readings: (Reading | undefined)[];
  readonly payloads: Uint8Array[];
  private readonly messages: readonly KafkaMessage[];
  private readonly errors: BadMessage[] = [];
  private readonly frame: Frame;
  private lastKey: SchemaKey = -1;
  private lastWriter: Writer | undefined;
  /** The messages whose schemas are not known yet. */
  private waiting: Map<SchemaKey, number[]> | undefined;

  constructor(
    messages: readonly KafkaMessage[],
    private readonly writers: Writers,
    isKey: boolean,
  ) {
    if (!Array.isArray(messages))
      throw usageError(`expected an array of messages, found ${describeValue(messages)}`);
    // The caller may refill its array while schemas load.
    this.messages = messages.slice();
    this.readings = new Array(messages.length);
    this.payloads = newList(messages.length);
    this.frame = new Frame(isKey);
    for (let index = 0; index < messages.length; index++) this.place(index);
  }

  get isReady(): boolean {
    return this.waiting === undefined;
  }

  async loadSchemas(): Promise<void> {
    const queue = [...(this.waiting ?? [])].reverse();
    const work = async (): Promise<void> => {
      for (let next = queue.pop(); next; next = queue.pop()) {
        const [key, indexes] = next;
        try {
          const writer = await this.writers.load(key);
          for (const index of indexes) this.place(index, writer);
        } catch (error) {
          if (!blamesMessage(error)) {
            queue.length = 0;
            throw error;
          }
          for (const index of indexes) this.errors.push({ index, error });
        }
      }
    };
    // All of them, so that a second try cannot join a lookup that is already doomed.
    for (const result of await Promise.allSettled(Array.from({ length: LOOKUPS_AT_ONCE }, work))) {
      if (result.status === "rejected") throw result.reason;
    }
    this.waiting = undefined;
  }

  /** Records what decoding a payload threw, at its place in the whole message. */
  refuse(index: number, error: unknown): void {
    if (!(error instanceof DataError)) throw error;
    this.frame.open(this.messages[index]);
    const start = this.frame.bytes.length - this.payloads[index].length;
    const offset = error.offset === undefined ? undefined : Math.max(error.offset + start, 0);
    this.errors.push({ index, error: relocate(error, { index, offset }) });
    this.readings[index] = undefined;
  }

  badMessages(): BadMessage[] {
    return this.errors.sort((a, b) => a.index - b.index);
  }

  private place(index: number, loaded?: Writer): void {
    const { frame } = this;
    try {
      if (!frame.open(this.messages[index])) return;
      if (frame.key !== this.lastKey) {
        this.lastKey = frame.key;
        this.lastWriter = this.writers.find(frame.key);
      }
      const writer = loaded ?? this.lastWriter;
      if (writer) {
        this.readings[index] = writer.reading(frame);
        this.payloads[index] = writer.payload(frame);
      } else {
        this.waiting ??= new Map();
        if (!this.waiting.get(frame.key)?.push(index)) this.waiting.set(frame.key, [index]);
      }
    } catch (error) {
      if (!(error instanceof VarlaneError)) throw error;
      this.errors.push({ index, error: error instanceof DataError ? relocate(error, { index }) : error });
    }
  }
}
