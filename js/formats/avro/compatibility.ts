import type { Break } from "../../model/compatibility.js";
import { usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import { oneOf } from "../../model/options.js";
import type { Type } from "../../model/types.js";
import type { Plan } from "../../plan/plan.js";
import { type Mismatch, pathSteps, planWithMismatches } from "./resolve.js";
import { type SchemaInput, toSchema } from "./schema/index.js";
import { avroName, isNamed, shortName } from "./schema/names.js";

export interface CompatibilityOptions {
  /**
   * `"backward"` (default): the new schema reads all that the previous one wrote. `"forward"`: the
   * previous schema reads all that the new one writes. `"full"`: both.
   */
  mode?: "backward" | "forward" | "full";
}

/** Every way in which data of one schema can fail to read with the other. Empty when there is none. */
export function checkCompatibility(
  next: SchemaInput,
  previous: SchemaInput,
  options: CompatibilityOptions = {},
): Break[] {
  if (typeof options !== "object" || options === null) {
    throw usageError(`expected options such as { mode: "full" }, found ${describeValue(options)}`);
  }
  const mode = oneOf("mode", options.mode, ["backward", "forward", "full"]);
  // What is in use cannot be mended, so it gets the rules of a header.
  const [newType, oldType] = [toSchema(next).type, toSchema(previous, { strict: false }).type];
  return [
    ...(mode === "forward" ? [] : findBreaks(oldType, newType, "the new schema cannot read old data")),
    ...(mode === "backward" ? [] : findBreaks(newType, oldType, "the old schema cannot read new data")),
  ];
}

/** A named type that is used in several places is reported once, at the shortest path to it. */
function findBreaks(writer: Type, reader: Type, direction: string): Break[] {
  const breaks: Break[] = [];
  const root = isNamed(reader) ? shortName(reader.name) : avroName(reader);
  const paths = new Map<Plan, string>([[planWithMismatches(writer, reader), root]]);
  for (const [plan, path] of paths) {
    const report = (rule: string, reason: string) =>
      breaks.push({ rule, path, message: `${direction}: ${reason}` });
    if (plan.op === "fail") report((plan as Mismatch).rule, plan.reason);
    if (plan.op === "enum")
      for (const reason of plan.refused?.values() ?? []) report("symbol-missing", reason);
    for (const [step, child] of pathSteps(plan)) if (!paths.has(child)) paths.set(child, path + step);
  }
  return breaks;
}
