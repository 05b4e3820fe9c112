import { conversionOf, type Step } from "../../model/logical/conversion.js";
import type { Settings } from "../../model/options.js";
import type { Type } from "../../model/types.js";
import { asNullable, type Plan } from "../../plan/plan.js";
import { pascalCase, type Scope } from "./scope.js";

function typeName(type: Type): string {
  switch (type.kind) {
    case "record":
    case "enum":
    case "fixed":
      return pascalCase(type.name) || "Box";
    case "list":
      return `${typeName(type.item)}List`;
    case "map":
      return `${typeName(type.value)}Map`;
    case "optional":
      return `Optional${typeName(type.item)}`;
    case "int":
    case "float":
      return `${pascalCase(type.kind)}${type.bits}`;
    default:
      return pascalCase(type.kind);
  }
}

/** Such as `UserList`, for the functions that handle a plan. */
export function planName(plan: Plan): string {
  const suffix = plan.op === "frame" ? "Frame" : plan.op === "nest" ? "Level" : "";
  return typeName(plan.type).slice(-60) + suffix;
}

/** The option `int64` treats all integers of one wire alike, so only the others count. */
function hasOwnConversion(type: Type, settings: Settings): boolean {
  return conversionOf(type, { ...settings, int64: "auto" }) !== undefined;
}

/**
 * What a plan's function is declared under. Optional plain scalars of one kind share theirs: V8 inlines
 * little into a wide record, so that each field should cost one call, to code that is in the cache.
 */
export function sharedIdentity(plan: Plan, settings: Settings): Plan | string {
  if (plan.op !== "choice") return plan;
  const nullable = asNullable(plan);
  const item = nullable?.item;
  if (item?.op !== "scalar" || hasOwnConversion(item.type, settings)) return plan;
  return [plan.selector, plan.mayBeMissing, nullable?.nullCase, item.wire, typeName(item.type)].join();
}

/** A local variable for a field. The `$` keeps it apart from keywords and from every other name. */
export function fieldVariables(keys: readonly string[]): string[] {
  const taken = new Set<string>();
  return keys.map((key, index) => {
    const plain = `$${key.replace(/\W/g, "_").slice(0, 48)}`;
    const name = taken.has(plain) ? `${plain}$${index}` : plain;
    taken.add(name);
    return name;
  });
}

export function stepCall(scope: Scope, [run, ...args]: Step, value: string): string {
  return `${scope.refer(run)}(${[value, ...args].join(", ")})`;
}
