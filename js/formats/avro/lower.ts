import type { Field, Type } from "../../model/types.js";
import { enumPlan, lowering } from "../../plan/lowering.js";
import { optionalPlan, type Plan } from "../../plan/plan.js";

/**
 * Makes the function from an Avro type to its plan. `encodeDefault` gives the bytes of a field's default,
 * which only writing needs.
 */
export function avroLowering(encodeDefault?: (field: Field) => Uint8Array): (type: Type) => Plan {
  const lower = lowering((type): Plan => {
    switch (type.kind) {
      case "null":
        return { op: "null", type };
      case "bool":
        return { op: "scalar", type, wire: "bool" };
      case "int":
        return { op: "scalar", type, wire: `zigzag${type.bits}` };
      case "float":
        return { op: "scalar", type, wire: `float${type.bits}le` };
      case "string":
        return { op: "scalar", type, wire: "zigzagString" };
      case "bytes":
        return { op: "scalar", type, wire: "zigzagBytes" };
      case "fixed":
        return { op: "fixed", type, size: type.size };
      case "enum":
        return enumPlan(type, "zigzag32");
      case "list":
        return { op: "list", type, framing: "blocked", item: lower(type.item) };
      case "map":
        return {
          op: "map",
          type,
          framing: "blocked",
          key: lower(type.key),
          value: lower(type.value),
          unique: false,
        };
      case "optional":
        return optionalPlan(type, "zigzag", lower(type.item));
      case "union": {
        const cases = type.branches.map(
          (branch, index): Plan => ({ op: "branch", type, index, item: lower(branch) }),
        );
        return { op: "choice", type, selector: "zigzag", cases };
      }
      case "record": {
        const steps = type.fields.map((field, index) => ({
          field: index,
          item: lower(field.type),
          fallback: encodeDefault && field.default !== undefined ? () => encodeDefault(field) : undefined,
        }));
        return { op: "record", type, steps };
      }
    }
  });
  return lower;
}
