import { SchemaError } from "../../model/errors.js";
import {
  describeType,
  type Field,
  type IntType,
  type MapType,
  type RecordType,
  type Type,
} from "../../model/types.js";
import { enumPlan } from "../../plan/lowering.js";
import type { Layout, Plan, TaggedField, TaggedPlan } from "../../plan/plan.js";
import type { IntWire } from "../../plan/wire.js";

function intWire({ bits, signed, encoding }: IntType): IntWire {
  if (encoding === "fixed") return `fixed${signed ? "Int" : "Uint"}${bits === 64 ? 64 : 32}`;
  if (bits === 64) return encoding === "zigzag" ? "zigzag64" : signed ? "varint64" : "varuint64";
  return encoding === "zigzag" ? "wrappedZigzag32" : signed ? "wrappedInt32" : "wrappedUint32";
}

function scalarPlan(type: Type): Plan {
  switch (type.kind) {
    case "bool":
      return { op: "scalar", type, wire: "varintBool" };
    case "int":
      return { op: "scalar", type, wire: intWire(type) };
    case "float":
      return { op: "scalar", type, wire: `float${type.bits}le` };
    case "string":
    case "bytes":
      return { op: "scalar", type, wire: type.kind };
    case "enum":
      return enumPlan(type, "wrappedInt32");
    default:
      throw new SchemaError(`Protobuf has no type for ${describeType(type)}`);
  }
}

/** A message has a plan for each group number that it is read under, which could square a schema's size. */
const MAX_REPLANNED_FIELDS = 2 ** 17;

export function protobufLayout(root: RecordType): Layout {
  /** Each message's plans, by the number of the group that it is read as; 0 for none. */
  const messages = new Map<RecordType, Map<number, TaggedPlan>>();
  let replannedFields = 0;

  function message(type: RecordType, group = 0): TaggedPlan {
    const plans = messages.get(type) ?? new Map<number, TaggedPlan>();
    messages.set(type, plans);
    let plan = plans.get(group);
    if (!plan) {
      if (plans.size > 1) replannedFields += type.fields.length;
      if (replannedFields > MAX_REPLANNED_FIELDS)
        throw new SchemaError(
          `${type.name} is the type of too many delimited fields for a message of its size`,
        );
      plan = { op: "tagged", type, fields: [], keepsUnknown: true, group: group || undefined };
      plans.set(group, plan);
      const oneofs = new Map<string, number>();
      for (const { oneof } of type.fields)
        if (oneof !== undefined && !oneofs.has(oneof)) oneofs.set(oneof, oneofs.size);
      plan.fields = type.fields
        .map((field, index) => ({
          field: index,
          number: field.number as number,
          oneof: field.oneof === undefined ? undefined : oneofs.get(field.oneof),
          ...occurrence(field),
        }))
        .sort((a, b) => a.number - b.number);
    }
    return plan;
  }

  function item(type: Type, field?: Field): Plan {
    if (type.kind !== "record") return scalarPlan(type);
    return field?.group ? message(type, field.number) : { op: "frame", type, item: message(type) };
  }

  function entry({ key, value }: MapType): Plan {
    const parts = [
      { name: "key", type: key },
      { name: "value", type: value },
    ];
    const type: RecordType = { kind: "record", name: "Entry", fields: parts };
    const fields = parts.map(
      (part, field): TaggedField => ({ field, number: field + 1, label: "always", item: item(part.type) }),
    );
    return { op: "frame", type, item: { op: "tagged", type, fields, keepsUnknown: false } };
  }

  function occurrence(field: Field): Pick<TaggedField, "label" | "item"> {
    const { type } = field;
    if (type.kind === "map") return { label: "map", item: entry(type) };
    if (type.kind === "list")
      return { label: field.packed ? "packed" : "repeated", item: item(type.item, field) };
    if (type.kind === "optional") return { label: "optional", item: item(type.item, field) };
    return { label: field.required ? "required" : "implicit", item: item(type, field) };
  }

  return { one: message(root), many: item(root) };
}
