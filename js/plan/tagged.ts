import type { Plan, TaggedField, TaggedPlan } from "./plan.js";
import { fixedWidth, isSizedWire, TagKind } from "./wire.js";

export function tagOf(number: number, kind: TagKind): number {
  return number * 8 + kind;
}

/** The plan under any `spend`, `nest` and `frame`. */
export function innermost(plan: Plan): Plan {
  return plan.op === "spend" || plan.op === "nest" || plan.op === "frame" ? innermost(plan.item) : plan;
}

export function tagKindOf(item: Plan): TagKind {
  switch (item.op) {
    case "spend":
    case "nest":
      return tagKindOf(item.item);
    case "tagged":
      return TagKind.GroupStart;
    case "scalar":
    case "enum": {
      if (isSizedWire(item.wire)) return TagKind.Sized;
      const width = fixedWidth(item.wire);
      return width === 4 ? TagKind.Fixed32 : width === 8 ? TagKind.Fixed64 : TagKind.Varint;
    }
    default:
      return TagKind.Sized;
  }
}

/** The tag before one occurrence of the field. */
export function itemTag({ number, item }: TaggedField): number {
  return tagOf(number, tagKindOf(item));
}

export function isList({ label }: TaggedField): boolean {
  return label === "repeated" || label === "packed";
}

/** The tag before a packed run of the field's items, if they can be packed. */
export function packedTag(field: TaggedField): number | undefined {
  const kind = tagKindOf(field.item);
  const packable = isList(field) && kind !== TagKind.Sized && kind !== TagKind.GroupStart;
  return packable ? tagOf(field.number, TagKind.Sized) : undefined;
}

/** The fewest bytes that one item of a packed run takes. */
export function packedWidth({ item }: TaggedField): number {
  const kind = tagKindOf(item);
  return kind === TagKind.Fixed32 ? 4 : kind === TagKind.Fixed64 ? 8 : 1;
}

export function entryOf(field: TaggedField): TaggedPlan {
  return innermost(field.item) as TaggedPlan;
}

const ZEROS = /* @__PURE__ */ new Uint8Array(8);

/** Every zero value is what its plan reads from zero bytes. */
export function zeroPlan(item: Plan): Plan {
  return { op: "default", type: item.type, bytes: ZEROS, item };
}
