import { SchemaError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import type { EnumMember, EnumType, IntType, Type } from "../../model/types.js";
import { respell, STYLES } from "../names.js";
import { type Declarations, StructDeriver } from "./structs.js";

const MAX_DISCRIMINANT = 65_535;

class ArfDeriver extends StructDeriver {
  protected readonly fieldStyle = STYLES.arfField;

  protected integer({ bits, signed, logical }: IntType): Type {
    if (logical?.name !== "timestamp-millis" && logical?.name !== "date")
      return { kind: "int", bits, signed };
    return { kind: "int", bits: 64, signed: true, logical: { name: "timestamp-millis" } };
  }

  protected members({ name, members }: EnumType): EnumMember[] {
    const names = respell(
      members.map((member) => member.name),
      STYLES.arfMember,
    );
    const values = [...new Set(members.map(({ value }) => value))];
    if (values.length > MAX_DISCRIMINANT + 1) {
      throw new SchemaError(`the enum ${quote(name)} has more members than the 65,536 that arf can hold`);
    }
    const keepsNumbers = values.every((value) => value >= 0 && value <= MAX_DISCRIMINANT);
    const numbers = new Map(values.map((value, index) => [value, keepsNumbers ? value : index]));
    return members.map(({ value, doc, deprecated }, index) => ({
      name: names[index],
      value: numbers.get(value) as number,
      doc,
      deprecated,
    }));
  }

  protected allowsKey(key: Type): boolean {
    return key.kind === "enum" || (key.kind === "int" && !key.logical);
  }

  protected element(type: Type): Type {
    return type;
  }

  protected optional(item: Type): Type {
    return item.kind === "optional" ? item : { kind: "optional", item };
  }

  /** arf writes a box as the optional inside an optional that it came from. */
  protected override derive(type: Type, hint: string): Type {
    if (type.kind !== "record" || !type.box) return super.derive(type, hint);
    return { ...type, fields: [{ name: "value", type: this.derive(type.fields[0].type, hint) }] };
  }

  protected finishFields(): void {}
}

export function deriveArf(root: Type): Declarations {
  return new ArfDeriver().declare(root);
}
