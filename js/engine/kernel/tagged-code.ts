import { SKIPPED, type TaggedField, type TaggedPlan } from "../../plan/plan.js";
import { entryOf, itemTag, packedTag, packedWidth, tagKindOf } from "../../plan/tagged.js";
import { TagKind } from "../../plan/wire.js";
import { writeVarint } from "../varint-bytes.js";
import type { BytecodeCompiler, Code, FieldCode } from "./bytecode.js";
import type { Destination } from "./destination.js";
import { type Instruction, withSlots } from "./link.js";
import { Flag, Framing, Guard, Op, Slot } from "./ops.js";
import { keyCode } from "./scalar-code.js";

// The kernel reads tagged fields in the order of their numbers, once each, as every encoder writes them.
// Anything else leaves bytes over at the record's end, and JS then reads the batch.

const MAX_FIELD_NUMBER = 2 ** 29 - 1;
const MATCHES_NOTHING = { [Slot.Tag]: 1, [Slot.TagMask]: 0, [Slot.TagLength]: 1 };

function tagSlots(field: TaggedField, tag = itemTag(field)): Instruction["slots"] {
  const bytes = new Uint8Array(8);
  const length = writeVarint(bytes, 0, tag);
  if (length > 4 || tagKindOf(field.item) === TagKind.GroupStart) return MATCHES_NOTHING;
  const word = new DataView(bytes.buffer).getInt32(0, true);
  return { [Slot.Tag]: word, [Slot.TagMask]: -1 >>> (32 - 8 * length), [Slot.TagLength]: length };
}

function orZero(compiler: BytecodeCompiler, code: Instruction, tag: Instruction["slots"]): Instruction {
  return withSlots({ ...code, guard: Guard.TagOrZero }, { ...tag, [Slot.Absent]: compiler.bodyOf([code]) });
}

function mapCode(
  compiler: BytecodeCompiler,
  plan: TaggedPlan,
  field: TaggedField,
  to: Destination,
): Instruction {
  const [key, value] = entryOf(field).fields;
  const [keyPart, valuePart] = [key, value].map((part, index) =>
    orZero(compiler, compiler.single(part.item, to.child(index)), tagSlots(part)),
  );
  const entry = [
    withSlots(keyCode(key.item), tagSlots(key)),
    ...compiler.entry(key.item.type, [keyPart], [valuePart]),
  ];
  const body = compiler.bodyOf([compiler.call(field.item, () => compiler.bodyOf(entry, Op.EndTagged))]);
  const { type } = plan.type.fields[field.field];
  return withSlots(
    compiler.list(type, to, Framing.Repeated, Flag.UniqueKeys, field.itemCost, body),
    tagSlots(field),
  );
}

function fieldCode(
  compiler: BytecodeCompiler,
  plan: TaggedPlan,
  field: TaggedField,
  to: Destination,
): Instruction {
  const { label, item, itemCost, oneof } = field;
  const { type } = plan.type.fields[field.field];
  switch (label) {
    case "map":
      return mapCode(compiler, plan, field, to);
    case "repeated":
      return withSlots(
        compiler.list(type, to, Framing.Repeated, 0, itemCost, compiler.body(item, to.child(0))),
        tagSlots(field),
      );
    case "packed": {
      const list = compiler.list(type, to, Framing.Packed, 0, itemCost, compiler.body(item, to.child(0)));
      return orZero(
        compiler,
        withSlots(list, { [Slot.Size]: packedWidth(field) }),
        tagSlots(field, packedTag(field)),
      );
    }
    case "optional": {
      // Oneofs 32 apart share a bit, which at worst sends a batch to JS.
      const slots = {
        ...tagSlots(field),
        ...to.nullable(),
        [Slot.Oneof]: oneof === undefined ? 0 : 1 << oneof,
      };
      return withSlots({ ...compiler.single(item, to), guard: Guard.TagOrNull }, slots);
    }
    case "required":
      return withSlots({ ...compiler.single(item, to), guard: Guard.TagRequired }, tagSlots(field));
    default:
      return orZero(compiler, compiler.single(item, to), tagSlots(field));
  }
}

export function taggedCode(compiler: BytecodeCompiler, plan: TaggedPlan, to: Destination): Code {
  const fields: FieldCode[] = [];
  let next = 1;
  const skipUpTo = (last: number): void => {
    if (next > last || (compiler.keepsUnknown && plan.keepsUnknown)) return;
    fields.push({ code: [{ op: Op.SkipTagged, slots: { [Slot.Size]: next, [Slot.Detail]: last } }] });
  };
  for (const field of plan.fields) {
    skipUpTo(field.number - 1);
    next = field.number + 1;
    if (field.field === SKIPPED) continue;
    fields.push({ field: field.field, code: [fieldCode(compiler, plan, field, to.child(field.field))] });
  }
  skipUpTo(MAX_FIELD_NUMBER);
  return compiler.object(plan.type, fields);
}
