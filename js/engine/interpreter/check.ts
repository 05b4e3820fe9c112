import { inField, inItem } from "../../model/fault.js";
import { conversionOf } from "../../model/logical/conversion.js";
import { memoizeCompiler } from "../../model/memoize.js";
import type { Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import { duplicateKey } from "../../model/values.js";
import {
  type ListPlan,
  type MapPlan,
  type Plan,
  type RecordPlan,
  type ScalarPlan,
  SKIPPED,
  type TaggedField,
  type TaggedPlan,
} from "../../plan/plan.js";
import { allPlans } from "../../plan/rewrite.js";
import { itemTag, packedWidth } from "../../plan/tagged.js";
import { isSizedWire } from "../../plan/wire.js";
import type { Cursor } from "../cursor.js";
import {
  choiceReader,
  defaultReader,
  enumReader,
  failReader,
  runsOf,
  scalarReader,
  wrapperReader,
} from "./shared-reads.js";
import { type Route, tagLoop } from "./tag-routes.js";
import type { Read } from "./wire-calls.js";

/** Whether some faults show only once values are built, so that checking alone would miss them. */
export function needsBuilding(root: Plan, settings: Settings): boolean {
  return allPlans(root).some((plan) =>
    plan.op === "tagged"
      ? plan.fields.some(({ label }) => label === "required")
      : conversionOf(plan.type, settings)?.opaque,
  );
}

/**
 * Makes the compiler from a plan to closures that check its values and keep none. They validate, skip,
 * and measure against the limits. Their errors have a path only as far as that is free.
 */
export function checkCompiler(settings: Settings): (plan: Plan) => Read {
  const compile = memoizeCompiler((plan: Plan): Read => {
    switch (plan.op) {
      case "null":
        return () => null;
      case "scalar":
        return scalar(plan);
      case "fixed":
        return (r) => r.skip(plan.size);
      case "enum":
        return enumReader(plan);
      case "list":
      case "map":
        return sequence(plan);
      case "choice":
        return choiceReader(plan, plan.cases.map(compile));
      case "branch":
        return compile(plan.item);
      case "record":
        return record(plan);
      case "tagged":
        return tagged(plan);
      case "default":
        return defaultReader(plan, compile(plan.item), settings, false);
      case "fail":
        return failReader(plan);
      default:
        return wrapperReader(plan, compile(plan.item));
    }
  });

  function scalar(plan: ScalarPlan): Read {
    if (!isSizedWire(plan.wire)) {
      const bounded = conversionOf(plan.type, settings)?.maxMagnitude !== undefined;
      return scalarReader(bounded ? plan : { ...plan, type: { kind: "null" } }, settings);
    }
    const zigzag = plan.wire.startsWith("zigzag");
    return plan.type.kind === "string"
      ? (r) => r.skipText(r.length(zigzag))
      : (r) => r.skip(r.length(zigzag));
  }

  function entryChecker({
    key,
    value,
    unique,
  }: MapPlan): (r: Cursor, seen: Set<unknown> | undefined) => void {
    const readKey = unique && key.op === "scalar" ? scalarReader(key, settings) : compile(key);
    const checkValue = compile(value);
    return (r, seen) => {
      const start = r.position;
      const found = readKey(r);
      if (seen && seen.size === seen.add(found).size) throw duplicateKey(start);
      checkValue(r);
    };
  }

  function sequence(plan: ListPlan | MapPlan): Read {
    const runs = runsOf(plan);
    const check = plan.op === "map" ? entryChecker(plan) : compile(plan.item);
    const unique = plan.op === "map" && plan.unique;
    return (r) => {
      const seen = unique ? new Set() : undefined;
      for (let index = 0, count = runs.first(r); count > 0; ) {
        const blockEnd = r.blockEnd;
        const stop = index + count;
        try {
          if (plan.jumps && plan.framing === "blocked" && blockEnd >= 0) r.position = blockEnd;
          else for (; index < stop; index++) check(r, seen);
        } catch (error) {
          throw inItem(error, index);
        }
        index = stop;
        count = runs.next(r, blockEnd);
      }
    };
  }

  function record({ type, steps }: RecordPlan): Read {
    const keys = fieldKeys(type, settings);
    const checks = steps.map(({ item }) => compile(item));
    return (r) => {
      let step = 0;
      try {
        for (; step < checks.length; step++) checks[step](r);
      } catch (error) {
        throw inField(error, steps[step].name ?? keys[steps[step].field]);
      }
    };
  }

  function tagged(plan: TaggedPlan): Read {
    const routeOf = (field: TaggedField, packed: boolean): Route<undefined> => {
      if (field.field === SKIPPED) return (r) => r.skipTagged(itemTag(field), r.position);
      const check = compile(field.item);
      const { itemCost = 0 } = field;
      if (!packed) return (r) => check(r.spend(itemCost));
      const width = packedWidth(field);
      return (r) => {
        const outerEnd = r.enterPacked(itemCost, width);
        while (r.position < r.end) check(r);
        r.leave(outerEnd);
      };
    };
    const loop = tagLoop(plan, routeOf);
    return (r) => loop(r, undefined);
  }

  return compile;
}
