import { SchemaError } from "../../model/errors.js";
import { describeType, type Type } from "../../model/types.js";
import { enumPlan, lowering } from "../../plan/lowering.js";
import { type Layout, optionalPlan, type Plan } from "../../plan/plan.js";

export function arfLayout(root: Type): Layout {
  const plan = arfLowering()(root);
  return { one: plan, many: plan };
}

/** Makes the function from a type to its plan. Types that it is given share their parts. */
export function arfLowering(): (type: Type) => Plan {
  /** A struct is its length and then its fields. */
  function lower(type: Type): Plan {
    const item = lowerBare(type);
    return type.kind === "record" && !type.box ? { op: "frame", type, item } : item;
  }

  const lowerBare = lowering((type): Plan => {
    switch (type.kind) {
      case "bool":
      case "string":
      case "bytes":
        return { op: "scalar", type, wire: type.kind };
      case "int":
        return { op: "scalar", type, wire: `${type.signed ? "zigzag" : "varuint"}${type.bits}` };
      case "float":
        return { op: "scalar", type, wire: `float${type.bits}be` };
      case "enum":
        return enumPlan(type, "varuint16");
      case "list":
        return { op: "list", type, framing: "counted", item: lower(type.item) };
      case "map":
        return {
          op: "map",
          type,
          framing: "counted",
          key: lower(type.key),
          value: lower(type.value),
          unique: true,
        };
      case "optional":
        return optionalPlan(type, "presence", lower(type.item));
      case "record": {
        const steps = type.fields.map((field, index) => {
          const item = lower(field.type);
          // An older sender's struct ends before the optional fields that were added since.
          const mayBeMissing = field.type.kind === "optional" && !type.box;
          return { field: index, item: mayBeMissing ? ({ ...item, mayBeMissing } as Plan) : item };
        });
        return { op: "record", type, steps };
      }
      default:
        throw new SchemaError(`arf has no type for ${describeType(type)}`);
    }
  });

  return lower;
}
