import { conversionOf } from "../../model/logical/conversion.js";
import type { Settings } from "../../model/options.js";
import { type ListType, optionalOf, type Type } from "../../model/types.js";
import {
  asNullable,
  type ListPlan,
  optionalPlan,
  type Plan,
  SKIPPED,
  type TaggedField,
} from "../../plan/plan.js";
import { mapChildren, rewriter } from "../../plan/rewrite.js";
import { entryOf, isList } from "../../plan/tagged.js";
import type { Wire } from "../../plan/wire.js";

const BULK_READS: Partial<Record<Wire, ListPlan["bulk"]>> = {
  fixedInt32: "int32s",
  fixedInt64: "int64s",
  float32le: "float32s",
  float64le: "float64s",
};

function tapeWire(type: Type): Wire {
  if (type.kind === "float") return `float${type.bits}le`;
  if (type.kind === "int") return `fixed${type.signed ? "Int" : "Uint"}${type.bits === 64 ? 64 : 32}`;
  return type.kind as "bool" | "string" | "bytes";
}

/**
 * The plan of what the kernel writes to the tape for `root`. The tape is one more wire format, checked
 * and with every default, skip and tag settled, so the generator and the interpreter read it as any other.
 */
export function tapePlan(root: Plan, settings: Settings): Plan {
  function list(type: ListType, item: Plan): Plan {
    const bulk =
      item.op === "scalar" && !conversionOf(item.type, settings)
        ? BULK_READS[tapeWire(item.type)]
        : undefined;
    return { op: "list", type, framing: "counted", item: onTape(item), bulk };
  }

  function taggedField(type: Type, field: TaggedField): Plan {
    if (type.kind === "list" && isList(field)) return list(type, field.item);
    if (type.kind === "map") {
      const [key, value] = entryOf(field).fields.map(({ item }) => onTape(item));
      return { op: "map", type, framing: "counted", key, value, unique: false };
    }
    return field.label === "optional" ? nullable(field.item) : onTape(field.item);
  }

  function nullable(item: Plan): Plan {
    return optionalPlan(optionalOf(item.type), "zigzag", onTape(item));
  }

  const onTape = rewriter((plan): Plan => {
    switch (plan.op) {
      case "scalar":
        return { ...plan, wire: tapeWire(plan.type) };
      case "enum":
        return {
          ...plan,
          wire: "fixedInt32",
          members: new Map(plan.type.members.map((_, index) => [index, index])),
        };
      case "list":
        return list(plan.type, plan.item);
      case "map":
        return {
          ...plan,
          framing: "counted",
          key: onTape(plan.key),
          value: onTape(plan.value),
          unique: false,
        };
      case "choice": {
        const item = asNullable(plan)?.item;
        return item ? nullable(item) : { ...plan, selector: "zigzag", cases: plan.cases.map(onTape) };
      }
      case "record": {
        const kept = plan.steps.filter(({ field }) => field !== SKIPPED);
        return { ...plan, steps: kept.map(({ field, item }) => ({ field, item: onTape(item) })) };
      }
      case "tagged": {
        const kept = plan.fields.filter(({ field }) => field !== SKIPPED);
        const steps = kept.map((each) => ({
          field: each.field,
          item: taggedField(plan.type.fields[each.field].type, each),
        }));
        return { op: "record", type: plan.type, steps };
      }
      case "frame":
      case "default":
        return onTape(plan.item);
      default:
        return mapChildren(plan, onTape);
    }
  });
  return onTape(root);
}
