import type { Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import { asNullable, type Plan, type RecordPlan } from "../../plan/plan.js";
import { readSteps } from "../steps.js";
import { rowMaker } from "./row-maker.js";
import type { Read } from "./wire-calls.js";

const INLINED_WIRES = ["string", "fixedInt32", "fixedInt64", "float64le", "bool"];

/**
 * Reads a record of a `tapePlan`, if its fields are in order. The usual scalars are read in the loop itself,
 * which saves two closure calls for each. The tape is checked, so no error needs its place.
 */
export function tapeRecordReader(
  { type, steps }: RecordPlan,
  settings: Settings,
  compile: (plan: Plan) => Read,
): Read | undefined {
  if (steps.some(({ field }, index) => field !== index)) return undefined;
  const keys = fieldKeys(type, settings);
  const makeRow = rowMaker(keys);
  const fields = steps.map(({ item }, index) => {
    const nullable = item.op === "choice" ? asNullable(item) : undefined;
    const plan = nullable?.item ?? item;
    const isPlain = plan.op === "scalar" && readSteps(plan, settings).length === 0;
    return {
      key: keys[index],
      isOptional: nullable !== undefined,
      wire: isPlain ? INLINED_WIRES.indexOf(plan.wire) : -1,
      read: compile(plan),
    };
  });
  return (r) => {
    const row = makeRow();
    for (let index = 0; index < fields.length; index++) {
      const { key, isOptional, wire, read } = fields[index];
      let value: unknown;
      if (isOptional && r.branch(2) === 0) value = null;
      else if (wire === 0) value = r.string();
      else if (wire === 1) value = r.fixedInt32();
      else if (wire === 2) value = r.fixedInt64();
      else if (wire === 3) value = r.float64le();
      else if (wire === 4) value = r.bool();
      else value = read(r);
      row[key] = value;
    }
    return row;
  };
}
