import type { Columns } from "../model/columns.js";
import { DataError, relocate } from "../model/errors.js";
import { guardStack } from "../model/limits.js";
import { exactSettings, type Settings } from "../model/options.js";
import type { Type } from "../model/types.js";
import { meter, type Target } from "../plan/meter.js";
import type { Layout, Plan } from "../plan/plan.js";
import { projector } from "../plan/project.js";
import { allPlans } from "../plan/rewrite.js";
import { ColumnBuilder } from "./columns/build.js";
import { layOutColumns } from "./columns/layout.js";
import { Feed } from "./feed.js";
import type { Specializer } from "./generator/compile.js";
import { needsBuilding } from "./interpreter/check.js";
import { readCompiler } from "./interpreter/read.js";
import type { Read } from "./interpreter/wire-calls.js";
import { LineWriter } from "./json/lines.js";
import { plainJsonWriter } from "./json/write-plain.js";
import { repaysLoading } from "./kernel/instance.js";
import { checkJob, columnsJob, jsonJob, rowsJob } from "./kernel/jobs.js";
import { tapePlan } from "./kernel/tape-plan.js";
import { lazy } from "./lazy.js";
import { newList } from "./lists.js";
import { countOnly, Failure, Pipeline, type Task } from "./pipeline.js";

/** From how many bytes the kernel makes up for the cost of a call. `npm run bench auto` checks them. */
const KERNEL_FROM = { check: 48, rows: 900, numberLists: 384, oneRow: 4096 };

/** The kernel reads these many times as fast as JS, where it gains little on other values. */
function hasNumberLists(root: Plan): boolean {
  return allPlans(root).some(({ type }) => {
    const types = type.kind === "record" ? type.fields.map((field) => field.type) : [type];
    return types.some(
      (each) => each.kind === "list" && (each.item.kind === "int" || each.item.kind === "float"),
    );
  });
}

/** Reads values from a feed until it is done or they have cost `quota`, and advances it. */
export type Job<Result> = (feed: Feed, quota: number) => Result;

/** Every job for one plan, each compiled at first use. */
class Jobs {
  readonly rowPipeline: () => Pipeline;
  readonly rows: () => Job<unknown[]>;
  readonly check: () => Job<number>;
  readonly columns: () => Job<Columns>;
  readonly json: () => Job<Uint8Array[]>;

  constructor(plan: Plan, settings: Settings, specializer: Specializer) {
    const pipelineFor = (target: Target, form: Settings): Pipeline =>
      new Pipeline(meter(plan, target, settings.limits.depth), form, specializer);
    const jobOf =
      <Result>(pipeline: Pipeline, task: Task<Result>): Job<Result> =>
      (feed, quota) =>
        pipeline.run(task, feed, quota);

    this.rowPipeline = lazy(() => pipelineFor("rows", settings));

    this.rows = lazy(() => {
      const pipeline = this.rowPipeline();
      const kernelFrom = hasNumberLists(plan) ? KERNEL_FROM.numberLists : KERNEL_FROM.rows;
      return jobOf(pipeline, {
        kernel: lazy(() => {
          const tape = tapePlan(plan, settings);
          return rowsJob(
            pipeline.metered.plan,
            settings,
            specializer.readTape?.(tape, settings) ?? readCompiler(settings, true)(tape),
          );
        }),
        prefersKernel: (bytes) =>
          bytes >= kernelFrom &&
          (specializer.readTape !== undefined || !pipeline.generated()) &&
          repaysLoading(bytes),
        collect() {
          const out = newList<unknown>(0);
          return { out, finish: () => out };
        },
      });
    });

    this.check = lazy(() => {
      if (needsBuilding(plan, settings)) return (feed, quota) => this.rows()(feed, quota).length;
      const pipeline = this.rowPipeline();
      const kernel = lazy(() => checkJob(pipeline.metered.plan, settings));
      const task: Task<number> = {
        kernel,
        prefersKernel: (bytes) => bytes >= KERNEL_FROM.check,
        collect: countOnly,
      };
      return (feed, quota) => {
        const limits = pipeline.limitsFor(quota, settings.limits.buildBytes);
        const count =
          pipeline.runKernel(task, feed, limits, feed.bytesLeft()) ??
          pipeline.runJs(task, pipeline.checker(), feed, limits);
        // Reading the values, only to drop them, gives exactly the error that decoding does.
        return count instanceof Failure ? pipeline.run(task, feed, quota) : count;
      };
    });

    this.columns = lazy(() => {
      const layout = layOutColumns(plan.type, settings);
      const pipeline = pipelineFor("columns", exactSettings(settings));
      return jobOf(pipeline, {
        kernel: lazy(() => columnsJob(pipeline.metered.plan, settings, layout)),
        prefersKernel: () => true,
        collect() {
          const out = new ColumnBuilder(layout);
          return { out, finish: () => out.finish() };
        },
      });
    });

    this.json = lazy(() => {
      const pipeline = pipelineFor("json", exactSettings(settings));
      const writer = lazy(() => plainJsonWriter(plan.type, settings));
      return jobOf(pipeline, {
        kernel: lazy(() => jsonJob(pipeline.metered.plan, settings)),
        prefersKernel: () => true,
        collect() {
          const out = new LineWriter(writer());
          return { out, finish: () => out.finish() };
        },
      });
    });
  }
}

/** Reads one layout with one set of options, to every kind of result. It keeps nothing between calls. */
export class Decoder {
  /** What the values are, after `select`. */
  readonly type: Type;
  private readonly one: Jobs;
  private readonly many: Jobs;
  private single: { pipeline: Pipeline; read: Read; maxBytes: number } | undefined;

  constructor(
    layout: Layout,
    readonly settings: Settings,
    specializer: Specializer,
  ) {
    const { select } = settings;
    const [one, many] = guardStack(() =>
      [layout.one, layout.many].map(select ? projector(layout.one.type, select, settings) : (plan) => plan),
    );
    this.type = one.type;
    this.one = new Jobs(one, settings, specializer);
    this.many = many === one ? this.one : new Jobs(many, settings, specializer);
  }

  private jobsFor(feed: Feed): Jobs {
    return feed.counts === "one" ? this.one : this.many;
  }

  rows(feed: Feed, quota = Infinity): unknown[] {
    return this.jobsFor(feed).rows()(feed, quota);
  }

  /** Returns how many values there were. */
  check(feed: Feed, quota = Infinity): number {
    return this.jobsFor(feed).check()(feed, quota);
  }

  columns(feed: Feed, quota = Infinity): Columns {
    return this.jobsFor(feed).columns()(feed, quota);
  }

  /** Plain JSON, a line for each value, in chunks of whole lines. */
  json(feed: Feed, quota = Infinity): Uint8Array[] {
    return this.jobsFor(feed).json()(feed, quota);
  }

  /** One message. A small one goes straight to specialised JS, which is all that most calls ever run. */
  decode(bytes: Uint8Array): unknown {
    const { pipeline, read, maxBytes } = this.single ?? this.prepareSingle();
    if (bytes.length <= maxBytes) {
      const r = pipeline.borrowCursor();
      try {
        r.open(bytes);
        r.depth = r.emptyItems = 0;
        r.spent = bytes.length;
        r.allowance = pipeline.jsAllowanceFor(bytes.length);
        const value = read(r.spend(pipeline.metered.cost));
        if (r.position === r.end) return value;
      } catch {
        // The full path below reads it again, and says what is wrong.
      } finally {
        pipeline.returnCursor(r);
      }
    }
    return alone(bytes, (feed) => this.rows(feed)[0]);
  }

  validate(bytes: Uint8Array): void {
    alone(bytes, (feed) => this.check(feed));
  }

  private prepareSingle(): NonNullable<Decoder["single"]> {
    const pipeline = this.one.rowPipeline();
    const { engine, limits } = this.settings;
    const kernelFrom = hasNumberLists(pipeline.metered.plan)
      ? 2 * KERNEL_FROM.numberLists
      : KERNEL_FROM.oneRow;
    const maxBytes = Math.min(engine === "js" ? Infinity : kernelFrom, limits.messageBytes);
    this.single = { pipeline, read: pipeline.generated() ?? pipeline.interpreted(), maxBytes };
    return this.single;
  }
}

/** Runs a job on one message, whose errors need no index. */
function alone<Result>(bytes: Uint8Array, job: (feed: Feed) => Result): Result {
  try {
    return job(new Feed([bytes], "one"));
  } catch (error) {
    throw error instanceof DataError ? relocate(error, { index: undefined }) : error;
  }
}
