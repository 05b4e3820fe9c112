import type { EnumType, Field, RecordType, Type } from "../../../model/types.js";
import { ownKey } from "../../../model/values.js";
import { branchesOf, isJsonObject, type JsonObject } from "./names.js";

const MISFIT = Number.NaN;
const MAX_VARINT_BYTES = 10;

/**
 * Checks defaults, and says how large they are once each record's missing fields are filled in from
 * their own defaults. Every answer is kept, since both that filling and the trial of a union's branches
 * can take exponential time.
 */
export class DefaultSizes {
  private readonly fields = new Map<Field, number>();
  private readonly values = new Map<Type, Map<unknown, number>>();
  private readonly symbols = new Map<EnumType, Map<unknown, number>>();

  /** `NaN` if the field has no default, a wrong one, or one that contains itself. */
  ofField(field: Field): number {
    let size = this.fields.get(field);
    if (size === undefined) {
      this.fields.set(field, MISFIT);
      size = this.of(field.type, field.default);
      this.fields.set(field, size);
    }
    return size;
  }

  /** The first branch that the value fits, or -1. */
  branchFor(branches: Type[], value: unknown): number {
    return branches.findIndex((branch) => this.of(branch, value) > 0);
  }

  symbolIndex(type: EnumType, symbol: unknown): number | undefined {
    if (!this.symbols.has(type)) {
      this.symbols.set(type, new Map(type.members.map(({ name, value }) => [name, value])));
    }
    return this.symbols.get(type)?.get(symbol);
  }

  private of(type: Type, value: unknown): number {
    if (typeof value !== "object" || value === null) return this.ofScalar(type, value);
    const known = this.values.get(type) ?? new Map<unknown, number>();
    this.values.set(type, known);
    if (!known.has(value)) known.set(value, this.ofContainer(type, value));
    return known.get(value) as number;
  }

  private ofUnion(type: Type, value: unknown): number {
    const branches = branchesOf(type) ?? [];
    const branch = branches[this.branchFor(branches, value)];
    return branch ? 1 + this.of(branch, value) : MISFIT;
  }

  private ofContainer(type: Type, value: object): number {
    let size = 1;
    if (type.kind === "list" && Array.isArray(value)) {
      for (const item of value) size += this.of(type.item, item);
    } else if (type.kind === "map" && isJsonObject(value)) {
      for (const [key, item] of Object.entries(value))
        size += this.of(type.key, key) + this.of(type.value, item);
    } else if (type.kind === "record" && isJsonObject(value)) {
      size += this.ofRecord(type, value);
    } else {
      return this.ofUnion(type, value);
    }
    return size;
  }

  private ofRecord(type: RecordType, value: JsonObject): number {
    let size = 0;
    for (const field of type.fields) {
      const given = ownKey(value, field.name);
      size += given === undefined ? this.ofField(field) : this.of(field.type, given);
      if (Number.isNaN(size)) break;
    }
    return size;
  }

  private ofScalar(type: Type, value: unknown): number {
    if (branchesOf(type)) return this.ofUnion(type, value);
    const fits = type.kind === "enum" ? this.symbolIndex(type, value) !== undefined : fitsScalar(type, value);
    if (!fits) return MISFIT;
    return typeof value === "string" ? 1 + value.length : typeof value === "number" ? MAX_VARINT_BYTES : 1;
  }
}

function fitsScalar(type: Type, value: unknown): boolean {
  switch (type.kind) {
    case "null":
      return value === null;
    case "bool":
      return typeof value === "boolean";
    case "int":
      if (typeof value !== "bigint" && !Number.isSafeInteger(value)) return false;
      return BigInt.asIntN(type.bits, BigInt(value as number)) === BigInt(value as number);
    case "float":
      if (typeof value === "string") return ["NaN", "Infinity", "-Infinity"].includes(value);
      if (typeof value !== "number" && typeof value !== "bigint") return false;
      return (
        type.bits === 64 || Number.isFinite(Math.fround(Number(value))) === Number.isFinite(Number(value))
      );
    case "string":
      return typeof value === "string" && value.isWellFormed();
    case "bytes":
    case "fixed":
      if (typeof value !== "string" || /[\u0100-\uffff]/.test(value)) return false;
      return type.kind === "bytes" || value.length === type.size;
    default:
      return false;
  }
}

/** What the parser has worked out, so that a schema with many defaults is measured once. */
export const checkedBy = /* @__PURE__ */ new WeakMap<Field, DefaultSizes>();
