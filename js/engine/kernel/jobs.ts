import type { Columns } from "../../model/columns.js";
import { Fault } from "../../model/fault.js";
import type { Settings } from "../../model/options.js";
import type { Plan } from "../../plan/plan.js";
import { assembleColumns } from "../columns/assemble.js";
import type { ColumnLayout } from "../columns/layout.js";
import type { Cursor } from "../cursor.js";
import type { Feed } from "../feed.js";
import type { Read } from "../interpreter/wire-calls.js";
import { newList } from "../lists.js";
import { BytecodeCompiler } from "./bytecode.js";
import { columnDestination, NOWHERE, TAPE, TapeBuffer } from "./destination.js";
import { type Kernel, withKernel } from "./instance.js";
import { link, type Program } from "./link.js";
import { Address, Finish, Sink } from "./ops.js";
import { bufferSpan, type Collector, type RunLimits, runBatch } from "./run.js";
import { TapeCursor } from "./tape-cursor.js";

/** Runs one batch on the kernel; `undefined` leaves it to JS, with the feed where it was. */
export type KernelJob<Result> = (feed: Feed, limits: RunLimits) => Result | undefined;

function job<Result>(program: Program, collect: (kernel: Kernel) => Collector<Result>): KernelJob<Result> {
  return (feed, limits) =>
    withKernel((kernel) => runBatch(kernel, program, feed, limits, () => collect(kernel)));
}

export function checkJob(plan: Plan, settings: Settings): KernelJob<number> {
  const program = link(Sink.Check, [], new BytecodeCompiler(Sink.Check, settings).body(plan, NOWHERE));
  return job(program, () => ({ drain: () => true, finish: (values) => values }));
}

/** `readTape` reads one row by the plan's `tapePlan`. */
export function rowsJob(plan: Plan, settings: Settings, readTape: Read): KernelJob<unknown[]> {
  const entry = new BytecodeCompiler(Sink.Buffers, settings, true).body(plan, TAPE);
  return job(link(Sink.Buffers, new Array(TapeBuffer.Count).fill(Finish.None), entry), (kernel) => {
    let rows = newList<unknown>(0);
    return {
      drain(values) {
        const tape = new TapeCursor(kernel, settings) as unknown as Cursor;
        try {
          if (rows.length === 0) rows = newList(values);
          else rows.length += values;
          for (let i = rows.length - values; i < rows.length; i++) rows[i] = readTape(tape);
          return true;
        } catch (error) {
          // A conversion refused a value, and only the input itself can say where that is.
          if (error instanceof Fault) return false;
          throw error;
        }
      },
      finish: () => rows,
    };
  });
}

export function columnsJob(plan: Plan, settings: Settings, layout: ColumnLayout): KernelJob<Columns> {
  const { root, finishes } = layout;
  const entry = new BytecodeCompiler(Sink.Buffers, settings).body(
    plan,
    columnDestination(root, finishes.length),
  );
  const program = link(Sink.Buffers, [...finishes, Finish.None], entry);
  return job(program, (kernel) => ({
    finish(values) {
      kernel.exports.finishBuffers(Address.Program, program.buffersEnd);
      const { buffer } = kernel.view;
      return assembleColumns(layout, values, {
        appended(id) {
          const [start, end] = bufferSpan(kernel, id);
          return end - start;
        },
        bytes: (id, size) => new Uint8Array(buffer, bufferSpan(kernel, id)[0], size),
      });
    },
  }));
}

export function jsonJob(plan: Plan, settings: Settings): KernelJob<Uint8Array[]> {
  const program = link(
    Sink.Json,
    [Finish.None],
    new BytecodeCompiler(Sink.Json, settings).body(plan, NOWHERE),
  );
  return job(program, (kernel) => {
    const chunks: Uint8Array[] = [];
    return {
      drain(values) {
        if (values > 0) chunks.push(kernel.copyOut(...bufferSpan(kernel, 0)));
        return true;
      },
      finish: () => chunks,
    };
  });
}
