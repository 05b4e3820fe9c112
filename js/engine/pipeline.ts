import { DecodeError } from "../model/errors.js";
import { Fault, publicError } from "../model/fault.js";
import { MiB } from "../model/limits.js";
import type { Settings } from "../model/options.js";
import { takesBytes } from "../plan/measure.js";
import type { Metered } from "../plan/meter.js";
import { allPlans } from "../plan/rewrite.js";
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

/** V8 keeps a row with more fields as a hash table, which takes about eight times what the meter counts. */
const MAX_COMPACT_FIELDS = 256;

/**
 * Runs one metered plan on the engines in turn: the kernel, generated code, then the interpreter. The
 * first two only notice that they cannot go on, so every error comes from the interpreter.
 */
export class Pipeline {
  readonly generated: () => Read | undefined;
  readonly interpreted: () => Read;
  readonly checker: () => Read;
  private readonly rootIsEmpty: boolean;
  private readonly hasBulkyRows: boolean;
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
    this.hasBulkyRows = allPlans(plan).some(
      ({ type }) => type.kind === "record" && type.fields.length > MAX_COMPACT_FIELDS,
    );
  }

  /** As `allowanceFor`, but for engines that fill the JS heap as they go, which may be a small one. */
  jsAllowanceFor(inputBytes: number): number {
    return Math.min(this.settings.limits.buildBytes, 8 * MiB + (this.hasBulkyRows ? 4 : 32) * inputBytes);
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

  limitsFor(quota: number, allowance: number): RunLimits {
    return { limits: this.settings.limits, rootCost: this.metered.cost, quota, allowance };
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

  private runJsEngines<Result>(task: Task<Result>, feed: Feed, limits: RunLimits): Result | Failure {
    const generated = this.generated();
    const result = generated && this.runJs(task, generated, feed, limits);
    // Measuring comes next, and gives the error if there is one.
    const mayFit = limits.allowance < this.settings.limits.buildBytes;
    if (result instanceof Failure && result.isOverAllowance && mayFit) return result;
    return result === undefined || result instanceof Failure
      ? this.runJs(task, this.interpreted(), feed, limits)
      : result;
  }

  /** Reads values until the feed is done or they have cost `quota`. */
  run<Result>(task: Task<Result>, feed: Feed, quota: number): Result {
    const bytes = feed.bytesLeft();
    const limit = this.settings.limits.buildBytes;
    const fromKernel = this.runKernel(task, feed, this.limitsFor(quota, allowanceFor(bytes, limit)), bytes);
    if (fromKernel !== undefined) return fromKernel;
    const allowance = this.jsAllowanceFor(bytes);
    let result = this.runJsEngines(task, feed, this.limitsFor(quota, allowance));
    if (result instanceof Failure && result.isOverAllowance && allowance < limit) {
      const limits = this.limitsFor(quota, limit);
      const measured = this.runJs(
        { ...task, collect: countOnly } as Task<unknown>,
        this.checker(),
        feed.copy(),
        limits,
      );
      result =
        measured instanceof Failure
          ? measured
          : (this.runKernel(task, feed, limits, bytes) ?? this.runJsEngines(task, feed, limits));
    }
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

  get isOverAllowance(): boolean {
    return this.error instanceof Fault && this.error.limit === "buildBytes";
  }
}
