import { guardStack } from "../../model/limits.js";
import type { Type } from "../../model/types.js";
import type { Layout, Plan } from "../../plan/plan.js";
import { avroLowering } from "./lower.js";
import { encodeDefault } from "./schema/defaults.js";

/** Avro frames nothing, so one value lies as one of many does. */
export function layoutOfPlan(plan: Plan): Layout {
  return { one: plan, many: plan };
}

/** How a type's values are written and read, with defaults for missing fields. */
export function avroLayout(type: Type): Layout {
  return layoutOfPlan(guardStack(() => avroLowering(encodeDefault)(type)));
}
