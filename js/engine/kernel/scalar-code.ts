import { activeLogical, conversionOf } from "../../model/logical/conversion.js";
import { MAX_PLAIN_SCALE } from "../../model/logical/decimal.js";
import { fractionDigits, isTimeName } from "../../model/logical/iso.js";
import type { Settings } from "../../model/options.js";
import type { Type } from "../../model/types.js";
import type { EnumPlan, FixedPlan, Plan, ScalarPlan } from "../../plan/plan.js";
import { fixedWidth, INT_WIRES, type IntWire, isIntWire, isSizedWire } from "../../plan/wire.js";
import { jsonString } from "../json/text.js";
import { type Instruction, textBytes } from "./link.js";
import { Flag, Format, KeyKind, Op, Sink, Slot } from "./ops.js";

// Instructions that read one scalar, still without a place to put it.

function integerCode(wire: IntWire): Instruction {
  const { layout, bits, signed } = INT_WIRES[wire];
  const min = signed ? -(1n << BigInt(bits - 1)) : 0n;
  return {
    op: layout === "fixed" ? Op.FixedInt : Op.Varint,
    slots: {
      [Slot.Flags]:
        (layout === "zigzag" ? Flag.ZigZag : 0) | (signed ? Flag.Signed : 0) | (bits < 64 ? Flag.Narrow : 0),
    },
    // A wider value that Protobuf would wrap is outside this too, and so is left to JS.
    range: [min, min + (1n << BigInt(bits)) - 1n],
  };
}

function wireCode({ wire, type }: ScalarPlan): Instruction {
  if (isIntWire(wire)) {
    const code = integerCode(wire);
    if (type.kind !== "float") return code;
    const flags = (code.slots[Slot.Flags] as number) | (type.bits === 32 ? Flag.ToFloat32 : 0);
    return { ...code, op: Op.VarintToFloat, slots: { [Slot.Flags]: flags } };
  }
  if (wire === "bool") return { op: Op.Bool, slots: {} };
  if (wire === "varintBool") return { op: Op.Varint, slots: {}, range: [0n, 1n] };
  if (isSizedWire(wire)) {
    const flags = wire.startsWith("zigzag") ? Flag.ZigZag : 0;
    return { op: type.kind === "string" ? Op.String : Op.Bytes, slots: { [Slot.Flags]: flags } };
  }
  const size = fixedWidth(wire);
  const flags = wire.endsWith("be") ? Flag.BigEndian : 0;
  return { op: size === 4 ? Op.Float32 : Op.Float64, slots: { [Slot.Flags]: flags, [Slot.Size]: size } };
}

function jsonFormat(type: Type, settings: Settings): [Format, detail?: number] {
  const logical = activeLogical(type, settings);
  if (type.kind === "bool") return [Format.Bool];
  if (!logical)
    return type.kind !== "int" ? [Format.Base64] : [type.signed ? Format.Signed : Format.Unsigned];
  const { name } = logical;
  if (name === "date") return [Format.Date];
  if (isTimeName(name)) {
    const format = name.startsWith("time-")
      ? Format.Time
      : name.startsWith("local")
        ? Format.LocalTimestamp
        : Format.Timestamp;
    return [format, fractionDigits(name)];
  }
  if (logical.name === "decimal" && logical.scale <= MAX_PLAIN_SCALE) return [Format.Decimal, logical.scale];
  return [name === "uuid" ? Format.Uuid : name === "duration" ? Format.Duration : Format.Unsupported];
}

function enumCode(plan: EnumPlan, sink: Sink): Instruction {
  const { size } = plan.members;
  if (
    sink !== Sink.Json &&
    size > 0 &&
    [...plan.members].every(([number, index]) => number === index && index < size)
  ) {
    return { ...integerCode(plan.wire), range: [0n, BigInt(size - 1)] };
  }
  const words = [...plan.members]
    .sort(([a], [b]) => a - b)
    .flatMap(([number, index]) => {
      if (sink !== Sink.Json) return [number, index, 0, 0];
      const text = textBytes(jsonString(plan.type.members[index].name));
      return [number, index, text, text.length];
    });
  const { slots, range } = integerCode(plan.wire);
  return {
    op: Op.Enum,
    range,
    slots: { ...slots, [Slot.Body]: { words }, [Slot.Detail]: plan.members.size },
  };
}

export function scalarCode(
  plan: ScalarPlan | FixedPlan | EnumPlan,
  sink: Sink,
  settings: Settings,
): Instruction {
  if (plan.op === "enum") return enumCode(plan, sink);
  if (plan.op === "fixed" && plan.size >= 2 ** 31) return { op: Op.Fail, slots: {} };
  const code = plan.op === "fixed" ? { op: Op.Fixed, slots: { [Slot.Size]: plan.size } } : wireCode(plan);
  if (sink === Sink.Json) {
    const [format, detail] = jsonFormat(plan.type, settings);
    return { ...code, slots: { ...code.slots, [Slot.Format]: format, [Slot.Detail]: detail } };
  }
  // Validation refuses what making a Date or a number would.
  const magnitude = sink === Sink.Check ? conversionOf(plan.type, settings)?.maxMagnitude : undefined;
  const { range } = code as Instruction;
  if (magnitude === undefined || !range) return code;
  const bound = BigInt(magnitude);
  return { ...code, range: [range[0] > -bound ? range[0] : -bound, range[1] < bound ? range[1] : bound] };
}

/** The instruction that notes a map's key before it is read. */
export function keyCode(key: Plan): Instruction {
  const wire = key.op === "scalar" || key.op === "enum" ? key.wire : "varuint64";
  const size = fixedWidth(wire) ?? 0;
  const kind = isSizedWire(wire) ? KeyKind.Sized : size > 1 ? KeyKind.Fixed : KeyKind.Varint;
  return { op: Op.Key, slots: { [Slot.Format]: kind, [Slot.Size]: size } };
}
