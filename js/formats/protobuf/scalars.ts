import type { IntType, Type } from "../../model/types.js";

function int(bits: 32 | 64, signed: boolean, encoding?: IntType["encoding"]): IntType {
  return encoding ? { kind: "int", bits, signed, encoding } : { kind: "int", bits, signed };
}

function scalarTypes(): ReadonlyMap<string, Type> {
  const types = new Map<string, Type>([
    ["double", { kind: "float", bits: 64 }],
    ["float", { kind: "float", bits: 32 }],
    ["bool", { kind: "bool" }],
    ["string", { kind: "string" }],
    ["bytes", { kind: "bytes" }],
  ]);
  for (const bits of [32, 64] as const) {
    types.set(`int${bits}`, int(bits, true));
    types.set(`uint${bits}`, int(bits, false));
    types.set(`sint${bits}`, int(bits, true, "zigzag"));
    types.set(`fixed${bits}`, int(bits, false, "fixed"));
    types.set(`sfixed${bits}`, int(bits, true, "fixed"));
  }
  return types;
}

export const SCALARS = /* @__PURE__ */ scalarTypes();

/** A type as a `.proto` file spells it. */
export function protoName(type: Type): string {
  switch (type.kind) {
    case "int": {
      const { bits, signed, encoding } = type;
      if (encoding === "fixed") return `${signed ? "s" : ""}fixed${bits}`;
      return `${encoding ? "s" : signed ? "" : "u"}int${bits}`;
    }
    case "float":
      return type.bits === 32 ? "float" : "double";
    case "optional":
      return protoName(type.item);
    case "list":
      return `repeated ${protoName(type.item)}`;
    case "map":
      return `map<${protoName(type.key)}, ${protoName(type.value)}>`;
    default:
      return "name" in type ? type.name : type.kind;
  }
}

export function fitsInt(value: bigint, { bits, signed }: IntType): boolean {
  return value === (signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
}

/** The key that the JSON mapping gives a field with no `json_name`. */
export function defaultJsonName(name: string): string {
  return name.replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase());
}
