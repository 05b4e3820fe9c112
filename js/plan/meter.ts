import { MAX_PLAIN_SCALE } from "../model/logical/decimal.js";
import { maxOf, memoizeMeasure, sumOf } from "../model/memoize.js";
import type { RecordType, Type } from "../model/types.js";
import { isContainer, maxDepth } from "./measure.js";
import { type Plan, SKIPPED, type TaggedField } from "./plan.js";
import { childPlans, mapChildren, rewriter } from "./rewrite.js";
import { isList } from "./tagged.js";

/** What a job builds, which decides what a value costs. */
export type Target = "rows" | "columns" | "json";

export interface Metered {
  plan: Plan;
  /** What one value costs before any `spend` or `itemCost` inside it. */
  cost: number;
}

// Rough sizes in bytes. The input's own length is counted besides, which covers the contents of strings.
const SLOT_COST = 8;
const STRING_COST = 24;
const OBJECT_COST = 32;
const TYPED_ARRAY_COST = 96;
/** V8 keeps a row with more fields as a hash table. */
const MAX_COMPACT_FIELDS = 1000;
const TABLE_ENTRY_COST = 80;
/** More than any limit, and still exact in the kernel's arithmetic. */
const MAX_COST = 2 ** 53;

function leafCost(type: Type, target: Target): number {
  if (target === "columns") return SLOT_COST;
  if (type.kind === "enum" && target === "json")
    return SLOT_COST + maxOf(type.members, ({ name }) => name.length);
  if (type.kind === "string") return STRING_COST;
  if (type.kind !== "bytes" && type.kind !== "fixed") return SLOT_COST;
  return (
    TYPED_ARRAY_COST + (type.logical?.name === "decimal" ? Math.min(type.logical.scale, MAX_PLAIN_SCALE) : 0)
  );
}

/** A leaf is cheap enough to count whether or not the data holds it, which keeps it off the hot path. */
function isLeaf(plan: Plan): boolean {
  return plan.op === "branch" ? isLeaf(plan.item) : childPlans(plan).length === 0 && !isContainer(plan);
}

function costModel(target: Target): (plan: Plan) => number {
  const padding = memoizeMeasure<Type>(0, (type): number => {
    if (target !== "columns") return 0;
    if (type.kind === "record") return sumOf(type.fields, (field) => padding(field.type));
    if (type.kind === "optional") return padding(type.item);
    if (type.kind === "union" && type.branches.length) return SLOT_COST + padding(type.branches[0]);
    return type.kind === "fixed" ? type.size : SLOT_COST;
  });
  const recordCost = ({ fields }: RecordType): number =>
    OBJECT_COST +
    (target === "json" ? sumOf(fields, ({ name }) => name.length) : 0) +
    (target === "rows" && fields.length > MAX_COMPACT_FIELDS ? fields.length * TABLE_ENTRY_COST : 0);
  const choiceCost = (type: Type, cases: Plan[]): number =>
    Math.max(SLOT_COST, padding(type), maxOf(cases.filter(isLeaf), cost));
  const fieldCost = (field: TaggedField): number => {
    if (isList(field) || field.label === "map") return OBJECT_COST;
    return choiceCost(field.item.type, [field.item]);
  };

  const cost = memoizeMeasure<Plan>(MAX_COST, (plan): number => {
    switch (plan.op) {
      case "list":
      case "map":
        return OBJECT_COST;
      case "choice":
        return choiceCost(plan.type, plan.cases);
      case "branch":
        return Math.max(cost(plan.item), padding(plan.type));
      case "record":
        return (
          recordCost(plan.type) + sumOf(plan.steps, ({ field, item }) => (field === SKIPPED ? 0 : cost(item)))
        );
      case "tagged":
        return recordCost(plan.type) + sumOf(plan.fields, fieldCost);
      case "default":
        return plan.bytes.length + cost(plan.item);
      default:
        return "item" in plan ? cost(plan.item) : leafCost(plan.type, target);
    }
  });
  return (plan) => Math.min(cost(plan), MAX_COST);
}

/** Makes the rewrite that adds `nest` nodes, unless no value of `root` can pass the limit. */
export function nester(root: Plan, depthLimit: number): (plan: Plan) => Plan {
  if (maxDepth(root) <= depthLimit) return (plan) => plan;
  const nest = rewriter((plan): Plan => {
    const item = mapChildren(plan, nest);
    return isContainer(plan) ? { op: "nest", type: plan.type, item } : item;
  });
  return nest;
}

/**
 * Writes the limits on memory and depth into a plan. Engines then only add up what the plan says, so
 * they all refuse the same inputs, and do it before they allocate.
 */
export function meter(root: Plan, target: Target, depthLimit: number): Metered {
  const cost = costModel(target);
  const spendOn = (plan: Plan): Plan => {
    if (isLeaf(plan)) return charge(plan);
    if (plan.op === "branch") return { ...plan, item: spendOn(plan.item) };
    return { op: "spend", type: plan.type, cost: cost(plan), item: charge(plan) };
  };
  const chargeField = (field: TaggedField): TaggedField =>
    isList(field) || field.label === "map"
      ? { ...field, item: charge(field.item), itemCost: cost(field.item) }
      : { ...field, item: spendOn(field.item) };

  const charge = rewriter((plan): Plan => {
    switch (plan.op) {
      case "list":
      case "map":
        return { ...(mapChildren(plan, charge) as typeof plan), itemCost: sumOf(childPlans(plan), cost) };
      case "choice":
        return { ...plan, cases: plan.cases.map(spendOn) };
      case "record": {
        const steps = plan.steps.map((step) =>
          step.field === SKIPPED ? step : { ...step, item: charge(step.item) },
        );
        return { ...plan, steps };
      }
      case "tagged":
        return { ...plan, fields: plan.fields.map(chargeField) };
      default:
        return mapChildren(plan, charge);
    }
  });
  const charged = charge(root);
  return { plan: nester(charged, depthLimit)(charged), cost: cost(root) };
}
