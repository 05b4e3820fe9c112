import { ReadGenerator } from "../engine/generator/read.js";
import type { Scope } from "../engine/generator/scope.js";
import { WriteGenerator } from "../engine/generator/write.js";
import { maxOf, memoizeMeasure } from "../model/memoize.js";
import type { Settings } from "../model/options.js";
import { isContainer } from "../plan/measure.js";
import { meter, nester } from "../plan/meter.js";
import type { Layout, Plan, RecordPlan } from "../plan/plan.js";
import { childPlans, mapChildren, rewriter } from "../plan/rewrite.js";
import { type SpecialisedCode, UNCOUNTED_DEPTH } from "../runtime/codec.js";

/** The names of the functions for one root. */
type FunctionNames = { [Role in keyof SpecialisedCode]: string };

/** Each use of an enum or a record has nodes of its own around it, which would each get a function. */
function shareRepeats(root: Plan): Plan {
  const shared = {
    enum: new Map<unknown, Plan>(),
    frame: new Map<unknown, Plan>(),
    nest: new Map<unknown, Plan>(),
  };
  const share = rewriter((plan): Plan => {
    const copy = mapChildren(plan, share);
    if (copy.op !== "enum" && copy.op !== "frame" && copy.op !== "nest") return copy;
    const key = copy.op === "enum" ? copy.type : copy.item;
    const first = shared[copy.op].get(key) ?? copy;
    shared[copy.op].set(key, first);
    return first;
  });
  return share(root);
}

/** Rewrites several plans as one, so that they go on sharing their parts. */
function rewriteTogether(plans: Plan[], rewrite: (plan: Plan) => Plan): Map<Plan, Plan> {
  const fields = plans.map(({ type }) => ({ name: "", type }));
  const steps = plans.map((item, field) => ({ field, item }));
  const result = shareRepeats(rewrite({ op: "record", type: { kind: "record", name: "", fields }, steps }));
  const rewritten = (result.op === "nest" ? result.item : result) as RecordPlan;
  return new Map(plans.map((plan, index) => [plan, rewritten.steps[index].item]));
}

/** Declares in `scope` the functions that read and write each layout. */
export function specialise(layouts: readonly Layout[], scope: Scope, settings: Settings): FunctionNames[] {
  const depthOf = memoizeMeasure<Plan>(
    Infinity,
    (plan): number => +isContainer(plan) + maxOf(childPlans(plan), depthOf),
  );
  const [shallow, deep] = [false, true].map((isDeep) => {
    const plans = layouts.flatMap(({ one, many }) =>
      depthOf(one) > UNCOUNTED_DEPTH === isDeep ? [one, many] : [],
    );
    const depthLimit = isDeep ? 0 : Infinity;
    return {
      reads: rewriteTogether(plans, (plan) => meter(plan, "rows", depthLimit).plan),
      writes: rewriteTogether(plans, (plan) => nester(plan, depthLimit)(plan)),
    };
  });
  const reader = new ReadGenerator(scope, settings);
  const writer = new WriteGenerator(scope, settings);
  return layouts.map(({ one, many }) => {
    const { reads, writes } = shallow.reads.has(one) ? shallow : deep;
    const read = (plan: Plan): string => reader.functionFor(reads.get(plan) as Plan);
    const write = (plan: Plan): string => writer.functionFor(writes.get(plan) as Plan);
    const names = { read: read(one), write: write(one) };
    return many === one ? names : { ...names, readDelimited: read(many), writeDelimited: write(many) };
  });
}
