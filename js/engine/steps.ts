import { conversionOf, type Step } from "../model/logical/conversion.js";
import type { Settings } from "../model/options.js";
import type { EnumPlan, FixedPlan, MapPlan, ScalarPlan } from "../plan/plan.js";
import { isIntWire } from "../plan/wire.js";

function toFloat32(value: number | bigint): number {
  if (typeof value === "number") return Math.fround(value);
  // The bits that a double would drop are folded into one, so that the value is rounded only once.
  return Math.fround(Number(value & 0x7ffn ? (value & ~0x7ffn) | 0x800n : value));
}

/** What turns the value that a `Cursor` method returns into the user's value, in order. */
export function readSteps(plan: ScalarPlan | FixedPlan, settings: Settings): Step[] {
  const steps: Step[] = [];
  if (plan.op === "scalar" && plan.type.kind === "float" && isIntWire(plan.wire)) {
    steps.push([plan.type.bits === 32 ? toFloat32 : Number]);
  }
  const conversion = conversionOf(plan.type, settings);
  return conversion ? [...steps, conversion.read] : steps;
}

/** The member's name for each number on the wire. */
export function enumNames({ type, members }: EnumPlan): Map<number, string> {
  return new Map([...members].map(([number, index]) => [number, type.members[index].name]));
}

export function enumNumbers({ type }: EnumPlan): Map<unknown, number> {
  return new Map(type.members.map(({ name, value }) => [name, value]));
}

/** Whether a map's keys become an object's keys as they are, so that the cursor's key cache pays. */
export function readsKeyText(
  plan: MapPlan,
  settings: Settings,
): plan is MapPlan & { key: { wire: "string" | "zigzagString" } } {
  return (
    plan.type.asObject &&
    !settings.exact &&
    plan.key.op === "scalar" &&
    readSteps(plan.key, settings).length === 0
  );
}
