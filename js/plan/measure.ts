import { maxOf, memoizeMeasure, sumOf } from "../model/memoize.js";
import type { ListPlan, MapPlan, Plan } from "./plan.js";
import { childPlans } from "./rewrite.js";
import { fixedWidth } from "./wire.js";

const takingBytes = new WeakMap<Plan, boolean>();

/** Whether every value takes at least one byte, so that the input's length bounds a count of them. */
export function takesBytes(plan: Plan): boolean {
  let result = takingBytes.get(plan);
  if (result !== undefined) return result;
  // A record that contains itself directly has no values at all, so either answer holds.
  takingBytes.set(plan, true);
  if (plan.op === "fixed") result = plan.size > 0;
  else if (plan.op === "tagged") result = plan.group !== undefined;
  else if (plan.op === "null" || plan.op === "default") result = false;
  else if (["record", "branch", "spend", "nest"].includes(plan.op))
    result = childPlans(plan).some(takesBytes);
  else result = true;
  takingBytes.set(plan, result);
  return result;
}

export function itemsTakeBytes(plan: ListPlan | MapPlan): boolean {
  return childPlans(plan).some(takesBytes);
}

export function isContainer({ op }: Plan): boolean {
  return op === "record" || op === "tagged" || op === "list" || op === "map";
}

/** The deepest nesting that a value can have: infinite for a recursive type. */
export function maxDepth(root: Plan): number {
  const depth = memoizeMeasure<Plan>(
    Infinity,
    (plan): number => +isContainer(plan) + maxOf(childPlans(plan), depth),
  );
  return depth(root);
}

/** Makes a measure of the bytes that every value of a plan takes: `NaN` where they differ. */
export function constantSizes(): (plan: Plan) => number {
  const size = memoizeMeasure<Plan>(Number.NaN, (plan): number => {
    if (plan.op === "null" || plan.op === "default") return 0;
    if (plan.op === "fixed") return plan.size;
    if (plan.op === "scalar") return fixedWidth(plan.wire) ?? Number.NaN;
    return plan.op === "record" || plan.op === "branch" ? sumOf(childPlans(plan), size) : Number.NaN;
  });
  return size;
}
