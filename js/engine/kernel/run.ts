import type { Limits } from "../../model/limits.js";
import type { Feed } from "../feed.js";
import type { Kernel } from "./instance.js";
import { bufferAddress, type Program } from "./link.js";
import { Address, BufferSlot, Register, Segment, Sink, Status } from "./ops.js";
import { loadPowersOfTen } from "./powers-of-ten.js";

/** Input is copied in a window at a time, so that it and what it becomes stay in the cache. */
const WINDOW_BYTES = 128 * 1024;
const MAX_SEGMENTS = 2048;
const OVERLAP_GROWTH = 8;

export interface RunLimits {
  limits: Limits;
  rootCost: number;
  /** Stop between values once this much is spent. */
  quota: number;
  /** Refuse to spend more than this. */
  allowance: number;
  /** Called when the kernel refuses for that reason. */
  onOverAllowance?(): void;
}

/** Where a buffer's contents start and end. */
export function bufferSpan({ words }: Kernel, id: number): [start: number, end: number] {
  const at = bufferAddress(id) >> 2;
  return [words[at + BufferSlot.Base], words[at + BufferSlot.At]];
}

function loadProgram(kernel: Kernel, program: Program): void {
  if (program.sink === Sink.Json) loadPowersOfTen(kernel);
  if (kernel.resident === program) return;
  kernel.resident = undefined;
  kernel.programEnd = Address.Program;
  kernel.resetHeap();
  kernel.copyIn(program.image);
  kernel.programEnd = kernel.allocate(0);
  kernel.resident = program;
}

/** The input's place in kernel memory: a table of segments, and then their bytes. */
class InputWindow {
  address = 0;
  private capacity = 0;
  /** The bytes and the parts that are loaded. */
  size = 0;
  count = 0;
  /** Whether only the start of a part is loaded. */
  isCut = false;

  forget(): void {
    this.capacity = 0;
  }

  load(kernel: Kernel, feed: Feed): void {
    const { parts, part, position, overlap } = feed;
    const window = Math.max(WINDOW_BYTES, overlap);
    const first = parts[part].length - position;
    // A lone value may run to the end of its bytes, so it is never cut.
    const isCut = first > window + overlap && feed.countOf(part) !== 1;
    let size = isCut ? window + overlap : first;
    let count = 1;
    for (; !isCut && part + count < feed.stopPart && count < MAX_SEGMENTS; count++) {
      if (size + parts[part + count].length > window) break;
      size += parts[part + count].length;
    }
    const tableBytes = count * Segment.Count * 4;
    if (tableBytes + size > this.capacity) {
      this.capacity = tableBytes + size;
      this.address = kernel.allocate(this.capacity);
    }
    const { bytes, words } = kernel;
    for (let index = 0, at = this.address + tableBytes; index < count; index++) {
      const whole = parts[part + index];
      const input =
        index === 0 && (isCut || position > 0)
          ? whole.subarray(position, isCut ? position + size : undefined)
          : whole;
      const values = feed.countOf(part + index);
      const segment = (this.address >> 2) + index * Segment.Count;
      if (input.length > 0) bytes.set(input, at);
      words[segment + Segment.Start] = at;
      words[segment + Segment.PauseAt] = isCut ? at + window : 0;
      words[segment + Segment.Values] =
        values < 0 ? -1 : Math.min(values - (index === 0 ? feed.taken : 0), 2 ** 31 - 1);
      at += input.length;
      words[segment + Segment.End] = at;
    }
    this.size = size;
    this.count = count;
    this.isCut = isCut;
  }
}

/**
 * Runs a program on the feed, and advances that. With `drain`, the buffers are emptied after each window;
 * without, they fill up to the end. `Status.Overrun` asks for another try with a larger overlap.
 */
function runWindows(
  kernel: Kernel,
  program: Program,
  feed: Feed,
  { limits, rootCost, quota, allowance, onOverAllowance }: RunLimits,
  drain?: (values: number) => boolean,
): Status {
  const { exports } = kernel;
  const input = new InputWindow();
  feed.spent = 0;
  for (let round = 0; round === 0 || (!feed.isDone && feed.spent < quota); round++) {
    if (round === 0 || drain) {
      kernel.resetHeap();
      input.forget();
      exports.openBuffers(Address.Program, program.buffersEnd);
      kernel.refresh();
      if (feed.isDone) break;
    } else if (round === 1 && feed.spent > 0) {
      const ahead = Math.min(feed.bytesLeft() / input.size, Math.min(quota, allowance) / feed.spent);
      exports.growBuffers(Address.Program, program.buffersEnd, (1 + ahead) * 1.15);
      kernel.refresh();
    }
    input.load(kernel, feed);
    let { registers } = kernel;
    registers[Register.RootCost] = rootCost;
    registers[Register.Quota] = quota;
    registers[Register.Allowance] = allowance;
    registers[Register.MaxDepth] = limits.depth;
    registers[Register.MaxMessageBytes] = limits.messageBytes;
    registers[Register.MaxEmptyItems] = limits.emptyItems;
    registers[Register.Spent] = feed.spent;
    registers[Register.EmptyItems] = feed.emptyItems;
    registers[Register.Values] = 0;
    const status = exports.run(program.sink, program.entry, input.address, input.count);
    kernel.refresh();
    ({ registers } = kernel);
    if (status === Status.Overrun) return input.isCut ? status : Status.Refused;
    if (status === Status.Refused) {
      if (registers[Register.Spent] > allowance) onOverAllowance?.();
      return status;
    }

    const values = registers[Register.Values];
    const finishedParts = status === Status.Done ? input.count : registers[Register.Segment];
    if (finishedParts > 0) feed.moveToPart(feed.part + finishedParts);
    if (status === Status.Paused) {
      feed.position += registers[Register.Position];
      feed.taken += registers[Register.ValuesInSegment];
      feed.emptyItems = registers[Register.EmptyItems];
    }
    feed.spent = registers[Register.Spent];
    feed.index += values;
    if (drain && !drain(values)) return Status.Refused;
  }
  return Status.Done;
}

/** What becomes of one batch's buffers. `drain` returns `false` to leave the batch to JS. */
export interface Collector<Result> {
  drain?(values: number): boolean;
  finish(values: number): Result;
}

/** Runs one batch. Unless it returns `undefined`, the feed has moved past the batch. */
export function runBatch<Result>(
  kernel: Kernel,
  program: Program,
  feed: Feed,
  limits: RunLimits,
  makeCollector: () => Collector<Result>,
): Result | undefined {
  loadProgram(kernel, program);
  for (; ; feed.overlap *= OVERLAP_GROWTH) {
    const trial = feed.copy();
    const collector = makeCollector();
    const status = runWindows(kernel, program, trial, limits, collector.drain);
    if (status === Status.Refused) return undefined;
    if (status === Status.Overrun) continue;
    const result = collector.finish(trial.index - feed.index);
    feed.moveTo(trial);
    return result;
  }
}
