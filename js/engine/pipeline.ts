import { DecodeError } from "../model/errors.js";
import { Fault, publicError } from "../model/fault.js";
import { MiB } from "../model/limits.js";
import type { Settings } from "../model/options.js";
import { takesBytes } from "../plan/measure.js";
import type { Metered } from "../plan/meter.js";
import { Cursor } from "./cursor.js";
import type { Feed } from "./feed.js";
import type { Specializer } from "./generator/compile.js";
import { checkCompiler } from "./interpreter/check.js";
import { readCompiler } from "./interpreter/read.js";
import type { Read } from "./interpreter/wire-calls.js";
import { usesKernel } from "./kernel/instance.js";
import type { KernelJob } from "./kernel/jobs.js";
import type { RunLimits } from "./kernel/run.js";
import { lazy } from "./lazy.js";
import { type Pushable, readFeed } from "./read-feed.js";

/** One kind of result, and how each engine gets it. */
export interface Task<Result> {
  kernel(): KernelJob<Result>;
  /** Whether `engine: "auto"` takes the kernel for this many bytes of input. */
  prefersKernel(bytes: number): boolean;
  /** Where JS puts the values that it reads. */
  collect(): { out: Pushable | undefined; finish(values: number): Result };
}

/**
 * What an input may build without being measured first. Ordinary data stays far below it, and a few
 * bytes that fan out are refused before they have filled the heap.
 */
export function allowanceFor(inputBytes: number, limit: number): number {
  return Math.min(limit, 32 * MiB + 32 * inputBytes);
}

/**
 * Runs one metered plan on the engines in turn: the kernel, generated code, then the interpreter. The
 * first two only notice that they cannot go on, so every error comes from the interpreter.
 */
export class Pipeline {
  readonly generated: () => Read | undefined;
  readonly interpreted: () => Read;
  readonly checker: () => Read;
  private readonly rootIsEmpty: boolean;
  private idleCursor: Cursor | undefined;

  constructor(
    readonly metered: Metered,
    readonly settings: Settings,
    specializer: Specializer,
  ) {
    const { plan } = metered;
    this.generated = lazy(() => specializer.read(plan, settings));
    this.interpreted = lazy(() => readCompiler(settings)(plan));
    this.checker = lazy(() => checkCompiler(settings)(plan));
    this.rootIsEmpty = !takesBytes(plan);
  }

  /** As `allowanceFor`, but for engines that fill the JS heap as they go, which may be a small one. */
  jsAllowanceFor(inputBytes: number): number {
    return Math.min(this.settings.limits.buildBytes, 8 * MiB + 32 * inputBytes);
  }

  /** A user's converter may call back into the same codec, so a cursor is lent to one call at a time. */
  borrowCursor(): Cursor {
    const cursor = this.idleCursor ?? new Cursor(this.settings);
    this.idleCursor = undefined;
    return cursor;
  }

  returnCursor(cursor: Cursor): void {
    cursor.release();
    this.idleCursor = cursor;
  }

  limitsFor(quota: number, allowance: number, onOverAllowance?: () => void): RunLimits {
    return { limits: this.settings.limits, rootCost: this.metered.cost, quota, allowance, onOverAllowance };
  }

  /** Advances the feed only if it succeeds. A failure's `where` is the feed at the bad value. */
  runJs<Result>(task: Task<Result>, read: Read, feed: Feed, limits: RunLimits): Result | Failure {
    const cursor = this.borrowCursor();
    const trial = feed.copy();
    try {
      const { out, finish } = task.collect();
      readFeed(cursor, read, trial, limits, this.rootIsEmpty, out);
      const result = finish(trial.index - feed.index);
      feed.moveTo(trial);
      return result;
    } catch (error) {
      return new Failure(error, trial);
    } finally {
      this.returnCursor(cursor);
    }
  }

  runKernel<Result>(task: Task<Result>, feed: Feed, limits: RunLimits, bytes: number): Result | undefined {
    const { engine } = this.settings;
    if (!usesKernel(engine, engine === "auto" && task.prefersKernel(bytes))) return undefined;
    // JS has the rules for counting values that take no bytes.
    return this.rootIsEmpty && feed.counts !== "one" ? undefined : task.kernel()(feed, limits);
  }

  /** Whether a run was stopped by an allowance that is below the limit. */
  private needsMeasuring(result: unknown, allowance: number): boolean {
    return result instanceof Failure && result.isOverAllowance && allowance < this.settings.limits.buildBytes;
  }

  private runJsEngines<Result>(task: Task<Result>, feed: Feed, limits: RunLimits): Result | Failure {
    const generated = this.generated();
    const result = generated && this.runJs(task, generated, feed, limits);
    // Where measuring comes next, it gives the error if there is one.
    return result === undefined ||
      (result instanceof Failure && !this.needsMeasuring(result, limits.allowance))
      ? this.runJs(task, this.interpreted(), feed, limits)
      : result;
  }

  /** Finds out whether the batch is within the limits, and only then builds it. */
  private runMeasured<Result>(task: Task<Result>, feed: Feed, quota: number): Result | Failure {
    const limits = this.limitsFor(quota, this.settings.limits.buildBytes);
    const counting = { ...task, collect: countOnly } as Task<unknown>;
    let measured = this.runJs(counting, this.checker(), feed.copy(), limits);
    // All before a bad value is within the limits, and only reading it gives the whole path.
    if (measured instanceof Failure && !measured.isOverLimit)
      measured = this.runJs(counting, this.interpreted(), feed.copy(), limits);
    if (measured instanceof Failure) return measured;
    return this.runKernel(task, feed, limits, feed.bytesLeft()) ?? this.runJsEngines(task, feed, limits);
  }

  /** Reads values until the feed is done or they have cost `quota`. */
  run<Result>(task: Task<Result>, feed: Feed, quota: number): Result {
    const bytes = feed.bytesLeft();
    const limit = this.settings.limits.buildBytes;
    let fansOut = false;
    const kernelLimits = this.limitsFor(quota, allowanceFor(bytes, limit), () => {
      fansOut = true;
    });
    const fromKernel = this.runKernel(task, feed, kernelLimits, bytes);
    if (fromKernel !== undefined) return fromKernel;
    const allowance = this.jsAllowanceFor(bytes);
    let result =
      fansOut && allowance < limit
        ? undefined
        : this.runJsEngines(task, feed, this.limitsFor(quota, allowance));
    if (result === undefined || this.needsMeasuring(result, allowance))
      result = this.runMeasured(task, feed, quota);
    if (result instanceof Failure)
      throw publicError(result.error, DecodeError, { index: result.where.index });
    return result;
  }
}

export function countOnly(): ReturnType<Task<number>["collect"]> {
  return { out: undefined, finish: (values) => values };
}

export class Failure {
  constructor(
    readonly error: unknown,
    readonly where: Feed,
  ) {}

  get isOverLimit(): boolean {
    return this.error instanceof Fault && this.error.limit !== undefined;
  }

  get isOverAllowance(): boolean {
    return this.error instanceof Fault && this.error.limit === "buildBytes";
  }
}
