import { SchemaError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import { guardStack } from "../../model/limits.js";
import type { EnumType, Field, ListType, MapType, RecordType, Type } from "../../model/types.js";
import {
  type EnumPlan,
  type FailPlan,
  NULL_PLAN,
  type Plan,
  type RecordPlan,
  type RecordStep,
  type ScalarPlan,
  SKIPPED,
} from "../../plan/plan.js";
import { skipper } from "../../plan/skip.js";
import { avroLowering } from "./lower.js";
import { branchFinder, changesMeaning, describeAvro, pairFields } from "./match.js";
import { encodeDefault } from "./schema/defaults.js";
import { branchesOf, isNamed } from "./schema/names.js";

/** A place where the reader cannot take what the writer wrote. `rule` names the kind, as in a `Break`. */
export interface Mismatch extends FailPlan {
  rule: string;
}

type Verdict = Pick<Mismatch, "rule" | "reason">;

/**
 * The plan that reads the writer's bytes as values of the reader's type. A branch or symbol that the
 * reader cannot take fails when the data holds it; any other mismatch is a `SchemaError`.
 */
export function resolvePlan(writer: Type, reader: Type): Plan {
  const plan = planWithMismatches(writer, reader);
  const doom = guardStack(() => findDoom(plan));
  if (!doom) return plan;
  const path = doom.path.replace(/^\./, "");
  const message = `the reader's schema cannot read the writer's: ${path && `${path}: `}${doom.reason}`;
  throw new SchemaError(message, "UNRESOLVED");
}

/** As `resolvePlan`, but everything that does not resolve stays in the plan as a `Mismatch`. */
export function planWithMismatches(writer: Type, reader: Type): Plan {
  const lower = avroLowering();
  const skip = skipper();

  const finderOf = cached((type: Type) => branchFinder(readerBranches(type)));
  const plansFor = cached((_to: Type) => new Map<Type, Plan>());
  const skipped = cached((field: Field): RecordStep => {
    return { field: SKIPPED, item: skip(lower(field.type)), name: field.name };
  });
  const filler = cached((field: Field): Plan | Mismatch => {
    const { type } = field;
    if (field.default !== undefined)
      return { op: "default", type, bytes: encodeDefault(field), item: lower(type) };
    const reason =
      "the writer has no such field, and the reader gives it no default; add a default or an alias";
    return { op: "fail", type, rule: "missing-default", reason, skipped: NULL_PLAN };
  });

  function mismatch(from: Type, to: Type, verdict: Verdict): Mismatch {
    return { op: "fail", type: to, ...verdict, skipped: skip(lower(from)) };
  }

  function resolve(from: Type, to: Type): Plan {
    const branches = branchesOf(from);
    if (!branches) return resolveBranch(from, to);
    const cases = branches.map((branch) => resolveBranch(branch, to));
    return { op: "choice", type: to, selector: "zigzag", cases };
  }

  function resolveBranch(from: Type, to: Type): Plan {
    const index = finderOf(to)(from);
    if (index === undefined) return mismatch(from, to, whyUnmatched(from, to));
    const item = resolveMatch(from, readerBranches(to)[index]);
    if (item.op === "fail") return { ...item, type: to };
    return to.kind === "union" || to.kind === "optional" ? { op: "branch", type: to, index, item } : item;
  }

  function resolveMatch(from: Type, to: Type): Plan {
    if (changesMeaning(from, to)) {
      const advice = "keep the writer's logical type, or leave it out to read the underlying value";
      const reason = `the writer's ${describeAvro(from)} would change its meaning as ${describeAvro(to)}; ${advice}`;
      return mismatch(from, to, { rule: "logical-type-changed", reason });
    }
    switch (to.kind) {
      case "null":
      case "fixed":
        return lower(to);
      case "list":
        return { op: "list", type: to, framing: "blocked", item: resolve((from as ListType).item, to.item) };
      case "map": {
        const value = resolve((from as MapType).value, to.value);
        return { op: "map", type: to, framing: "blocked", key: lower(to.key), value, unique: false };
      }
      case "enum":
        return once(from, to, () => resolveEnum(from as EnumType, to));
      case "record":
        return once(from, to, () => resolveRecord(from as RecordType, to));
      case "string":
      case "bytes":
        // The two lie alike on the wire, and the reader's kind decides whether UTF-8 is checked.
        return lower(to);
      default:
        return { ...(lower(from) as ScalarPlan), type: to };
    }
  }

  /** The plan is known before it is filled in, which keeps a recursive type's cycle. */
  function once(from: Type, to: Type, build: () => Plan): Plan {
    const plans = plansFor(to);
    const known = plans.get(from);
    if (known) return known;
    const plan = {} as Plan;
    plans.set(from, plan);
    return Object.assign(plan, build());
  }

  function resolveRecord(from: RecordType, to: RecordType): RecordPlan {
    const pairs = pairFields(from.fields, to.fields);
    const steps = from.fields.map((field): RecordStep => {
      const index = pairs.get(field);
      if (index === undefined) return skipped(field);
      return { field: index, item: resolve(field.type, to.fields[index].type) };
    });
    const filled = new Set(pairs.values());
    for (const [index, field] of to.fields.entries()) {
      if (!filled.has(index)) steps.push({ field: index, item: filler(field) });
    }
    return { op: "record", type: to, steps };
  }

  return guardStack(() => resolve(writer, reader));
}

function cached<Key, Value>(build: (key: Key) => Value): (key: Key) => Value {
  const values = new Map<Key, Value>();
  return (key) => {
    if (!values.has(key)) values.set(key, build(key));
    return values.get(key) as Value;
  };
}

/** In the order of `BranchPlan.index`. A type that is no union is its own only branch. */
function readerBranches(type: Type): Type[] {
  if (type.kind === "optional") return [{ kind: "null" }, type.item];
  return type.kind === "union" ? type.branches : [type];
}

function resolveEnum(from: EnumType, to: EnumType): EnumPlan {
  const indexes = new Map<string | undefined, number>(to.members.map(({ name }, index) => [name, index]));
  const members = new Map<number, number>();
  const refused = new Map<number, string>();
  for (const { name, value } of from.members) {
    const index = indexes.get(name) ?? indexes.get(to.default);
    if (index !== undefined) members.set(value, index);
    else refused.set(value, `the reader's enum ${to.name} has no symbol ${quote(name)}, and no default`);
  }
  return { op: "enum", type: to, wire: "zigzag32", members, refused };
}

function whyUnmatched(from: Type, to: Type): Verdict {
  const [writer, reader] = [`the writer's ${describeAvro(from)}`, describeAvro(to)];
  if (branchesOf(to)) {
    return { rule: "branch-missing", reason: `${writer} matches no branch of the reader's ${reader}` };
  }
  if (from.kind === "fixed" && to.kind === "fixed" && from.size !== to.size) {
    return { rule: "size-changed", reason: `${writer} has ${from.size} bytes, the reader's ${to.size}` };
  }
  const reason = `${writer} cannot be read as ${reader}`;
  return isNamed(from) && from.kind === to.kind
    ? { rule: "name-changed", reason: `${reason}; give the reader's the alias ${quote(from.name)}` }
    : { rule: "type-changed", reason };
}

/** A node's children that are read rather than skipped, each with its step in a path such as `items[].id`. */
export function pathSteps(plan: Plan): [step: string, plan: Plan][] {
  switch (plan.op) {
    case "record":
      return plan.steps
        .filter(({ field }) => field !== SKIPPED)
        .map(({ field, item }) => [`.${plan.type.fields[field].name}`, item]);
    case "list":
      return [["[]", plan.item]];
    case "map":
      return [["[]", plan.value]];
    case "choice":
      return plan.cases.map((item) => ["", item]);
    case "branch":
      return [["", plan.item]];
    default:
      return [];
  }
}

interface Doom {
  path: string;
  reason: string;
}

/** A mismatch that lies behind none of the writer's unions. */
function findDoom(root: Plan): Doom | undefined {
  const visited = new Set<Plan>();

  function search(plan: Plan): Doom | undefined {
    if (plan.op === "fail") return { path: "", reason: plan.reason };
    if (plan.op === "choice" || visited.has(plan)) return undefined;
    visited.add(plan);
    for (const [step, child] of pathSteps(plan)) {
      const doom = search(child);
      if (doom) return { ...doom, path: step + doom.path };
    }
    return undefined;
  }

  return search(root);
}
