import { Fault } from "../../model/fault.js";
import { bindStep } from "../../model/logical/conversion.js";
import type { Settings } from "../../model/options.js";
import { itemsTakeBytes } from "../../plan/measure.js";
import type {
  ChoicePlan,
  DefaultPlan,
  EnumPlan,
  FailPlan,
  FixedPlan,
  FramePlan,
  ListPlan,
  MapPlan,
  NestPlan,
  ScalarPlan,
  SpendPlan,
} from "../../plan/plan.js";
import { Cursor } from "../cursor.js";
import { enumNames, readSteps } from "../steps.js";
import { type Read, WIRE_CALLS } from "./wire-calls.js";

// The operations that run the same way whether values are being built or only checked.

export function scalarReader(plan: ScalarPlan | FixedPlan, settings: Settings): Read {
  const plain: Read = plan.op === "fixed" ? (r) => r.fixed(plan.size) : WIRE_CALLS[plan.wire].read;
  return readSteps(plan, settings)
    .map(bindStep)
    .reduce<Read>(
      (read, convert) => (r) => {
        const start = r.position;
        try {
          return convert(read(r));
        } catch (error) {
          if (error instanceof Fault) error.offset ??= start;
          throw error;
        }
      },
      plain,
    );
}

export function enumReader(plan: EnumPlan): Read {
  const { type, refused } = plan;
  const names = enumNames(plan);
  const readNumber = WIRE_CALLS[plan.wire].read;
  return (r) => {
    const start = r.position;
    const number = readNumber(r) as number;
    const name = names.get(number);
    if (name !== undefined) return name;
    if (type.open) return number;
    const reason = refused?.get(number);
    if (reason) throw new Fault("UNRESOLVED", reason, start);
    throw new Fault("INVALID_ENUM", `expected a member of ${type.name}, found index ${number}`, start);
  };
}

export function selectorReader({ selector, cases, mayBeMissing }: ChoicePlan): (r: Cursor) => number {
  const count = cases.length;
  if (selector === "zigzag") return (r) => r.branch(count);
  return mayBeMissing ? (r) => (r.position < r.end ? r.presence() : 0) : (r) => r.presence();
}

export function choiceReader(plan: ChoicePlan, cases: Read[]): Read {
  const select = selectorReader(plan);
  return (r) => cases[select(r)](r);
}

export function wrapperReader(plan: FramePlan | SpendPlan | NestPlan, read: Read): Read {
  if (plan.op === "spend") return (r) => read(r.spend(plan.cost));
  if (plan.op === "frame") {
    return (r) => {
      const outerEnd = r.enter();
      const value = read(r);
      r.leave(outerEnd);
      return value;
    };
  }
  return (r) => {
    r.descend();
    const value = read(r);
    r.ascend();
    return value;
  };
}

export function failReader({ reason }: FailPlan): Read {
  return (r) => {
    throw new Fault("UNRESOLVED", reason, r.position);
  };
}

/** `rereads` says which values must be made anew each time, since rows may not share them. */
export function defaultReader(plan: DefaultPlan, read: Read, settings: Settings, rereads: boolean): Read {
  let inner: Cursor | undefined;
  let known: { value: unknown; cost: number; emptyItems: number; depth: number } | undefined;
  return (r) => {
    if (known && r.depth <= known.depth) {
      r.spend(known.cost).spendEmptyItems(known.emptyItems);
      return known.value;
    }
    const cursor = inner ?? new Cursor(settings);
    inner = undefined;
    cursor.open(plan.bytes);
    cursor.spent = r.spent;
    cursor.allowance = r.allowance;
    cursor.emptyItems = r.emptyItems;
    cursor.depth = r.depth;
    try {
      const value = read(cursor);
      if (!rereads || typeof value !== "object" || value === null) {
        known = {
          value,
          cost: cursor.spent - r.spent,
          emptyItems: cursor.emptyItems - r.emptyItems,
          depth: r.depth,
        };
      }
      r.spent = cursor.spent;
      r.emptyItems = cursor.emptyItems;
      return value;
    } catch (error) {
      if (error instanceof Fault) error.offset = r.position;
      throw error;
    } finally {
      inner = cursor;
    }
  };
}

/** Reads how many items come next: `first` at the start, `next` after each run of them, until 0. */
export interface Runs {
  first(r: Cursor): number;
  next(r: Cursor, blockEnd: number): number;
}

export function runsOf(plan: ListPlan | MapPlan): Runs {
  const cost = plan.itemCost ?? 0;
  const empty = !itemsTakeBytes(plan);
  if (plan.framing === "counted") return { first: (r) => r.count(cost, empty), next: () => 0 };
  return { first: (r) => r.block(-1, cost, empty), next: (r, blockEnd) => r.block(blockEnd, cost, empty) };
}
