import { constantSizes } from "./measure.js";
import { NULL_PLAN, type Plan, SKIPPED } from "./plan.js";
import { mapChildren, type Rewrite, rewriter } from "./rewrite.js";
import { isSizedWire } from "./wire.js";

/** Its type is narrower than its wire, so that the option `int64` has no say in what is skipped. */
const ANY_VARINT: Plan = { op: "scalar", type: { kind: "int", bits: 32, signed: false }, wire: "varuint64" };

function anyBytes(zigzag: boolean): Plan {
  return { op: "scalar", type: { kind: "bytes" }, wire: zigzag ? "zigzagBytes" : "bytes" };
}

/**
 * Makes the rewrite from a plan to one that only finds where the value ends. Engines run the result as
 * they run validation, so skipping needs no operations of its own. Contents go unchecked.
 */
export function skipper(): Rewrite {
  const constantSize = constantSizes();
  const skip = rewriter((plan): Plan => {
    // A branch stays, so that engines still see a nullable value in it.
    const size = plan.op === "branch" ? Number.NaN : constantSize(plan);
    if (size === 0) return NULL_PLAN;
    if (size > 0) return { op: "fixed", type: { kind: "bytes" }, size };
    switch (plan.op) {
      case "scalar":
        return isSizedWire(plan.wire) ? anyBytes(plan.wire.startsWith("zigzag")) : ANY_VARINT;
      case "enum":
        return ANY_VARINT;
      case "fail":
        return plan.skipped;
      case "frame":
        return anyBytes(false);
      case "list":
        return { ...plan, item: skip(plan.item), jumps: true };
      case "map":
        return { ...plan, key: skip(plan.key), value: skip(plan.value), unique: false, jumps: true };
      case "record": {
        const steps = plan.steps.map(({ field, item, name }) => ({
          field: SKIPPED,
          item: skip(item),
          name: name ?? plan.type.fields[field].name,
        }));
        return { op: "record", type: { ...plan.type, fields: [] }, steps };
      }
      case "tagged":
        return { ...plan, type: { ...plan.type, fields: [] }, fields: [], keepsUnknown: false };
      default:
        return mapChildren(plan, skip);
    }
  });
  return skip;
}
