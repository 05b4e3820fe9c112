import type { Plan } from "./plan.js";

export type Rewrite = (plan: Plan) => Plan;

/**
 * Makes a rewrite that visits each node once and keeps cycles. The result for a record is handed out
 * before it is filled in, so `build` may refer to its children's results but must not look inside them.
 */
export function rewriter(build: Rewrite): Rewrite {
  const results = new Map<Plan, Plan>();
  return (plan) => {
    const known = results.get(plan);
    if (known) return known;
    if (plan.op !== "record" && plan.op !== "tagged") {
      const result = build(plan);
      results.set(plan, result);
      return result;
    }
    const result = {} as Plan;
    results.set(plan, result);
    return Object.assign(result, build(plan));
  };
}

/** A copy of one node with its children rewritten. */
export function mapChildren(plan: Plan, rewrite: Rewrite): Plan {
  switch (plan.op) {
    case "map":
      return { ...plan, key: rewrite(plan.key), value: rewrite(plan.value) };
    case "choice":
      return { ...plan, cases: plan.cases.map((item) => rewrite(item)) };
    case "record":
      return { ...plan, steps: plan.steps.map((step) => ({ ...step, item: rewrite(step.item) })) };
    case "tagged":
      return { ...plan, fields: plan.fields.map((field) => ({ ...field, item: rewrite(field.item) })) };
    default:
      return "item" in plan ? { ...plan, item: rewrite(plan.item) } : plan;
  }
}

export function childPlans(plan: Plan): Plan[] {
  switch (plan.op) {
    case "map":
      return [plan.key, plan.value];
    case "choice":
      return plan.cases;
    case "record":
      return plan.steps.map(({ item }) => item);
    case "tagged":
      return plan.fields.map(({ item }) => item);
    default:
      return "item" in plan ? [plan.item] : [];
  }
}

/** Every node that `root` leads to, itself included. */
export function allPlans(root: Plan): Plan[] {
  const seen = new Set([root]);
  for (const plan of seen) for (const child of childPlans(plan)) seen.add(child);
  return [...seen];
}
