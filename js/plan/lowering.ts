import { memberIndexes } from "../model/shape.js";
import type { RecordType, Type } from "../model/types.js";
import type { EnumPlan, Plan } from "./plan.js";
import type { IntWire } from "./wire.js";

/**
 * Makes a format's function from a type to its plan, which keeps a recursive type's cycle. `build` may
 * refer to a record's plan but must not look inside it, since it may not be filled in yet.
 */
export function lowering(build: (type: Type) => Plan): (type: Type) => Plan {
  const records = new Map<RecordType, Plan>();
  return (type) => {
    if (type.kind !== "record") return build(type);
    const known = records.get(type);
    if (known) return known;
    const plan = {} as Plan;
    records.set(type, plan);
    return Object.assign(plan, build(type));
  };
}

export function enumPlan(type: EnumPlan["type"], wire: IntWire): EnumPlan {
  return { op: "enum", type, wire, members: membersOf(type) };
}

const memberTables = /* @__PURE__ */ new WeakMap<EnumPlan["type"], EnumPlan["members"]>();

/** Shared by every use of an enum, so that engines compile its table once. */
function membersOf(type: EnumPlan["type"]): EnumPlan["members"] {
  if (!memberTables.has(type)) memberTables.set(type, memberIndexes(type));
  return memberTables.get(type) as EnumPlan["members"];
}
