import { SchemaError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import type { EnumMember, EnumType, Field, IntType, Type } from "../../model/types.js";
import { NamePool, pascalCase, respell, STYLES } from "../names.js";
import { isTimestampMessage, timestampMessage, UNSPECIFIED } from "../stand-ins.js";
import { type Declarations, StructDeriver } from "./structs.js";

/** Protobuf keeps the 1,000 field numbers from here for itself. */
const FIRST_RESERVED_NUMBER = 19_000;

function isRepeated({ kind }: Type): boolean {
  return kind === "list" || kind === "map";
}

/** A map field `things` declares a message `ThingsEntry` beside it. */
function refuseEntryNames(fields: Field[]): void {
  const maps = fields.filter(({ type }) => type.kind === "map");
  const entries = new Set(maps.map(({ name }) => `${pascalCase(name)}Entry`));
  const clash = fields.find(({ name }) => entries.has(name));
  if (clash) {
    throw new SchemaError(
      `Protobuf keeps the name of the field ${quote(clash.name)} for the entries of a map beside it; drop the field, or give a target schema`,
    );
  }
}

class ProtobufDeriver extends StructDeriver {
  protected readonly fieldStyle = STYLES.protobufField;
  private readonly timestamp = timestampMessage();
  private depth = 0;

  /** A root that is a Timestamp is declared like any other message, since a file must declare its root. */
  protected override derive(type: Type, hint: string): Type {
    if (this.depth > 0 && isTimestampMessage(type)) return this.timestamp;
    this.depth++;
    return super.derive(type, hint);
  }

  protected integer({ bits, signed, encoding, logical }: IntType): Type {
    if (logical?.name.startsWith("timestamp")) return this.timestamp;
    return { kind: "int", bits: bits === 64 ? 64 : 32, signed, encoding };
  }

  protected members({ members }: EnumType, enumName: string): EnumMember[] {
    const names = respell(
      members.map(({ name }) => name),
      STYLES.protobufMember,
    );
    const derived = members.map(({ value, doc, deprecated }, at) => ({
      name: names[at],
      value,
      doc,
      deprecated,
    }));
    const zeros: EnumMember[] = derived.filter(({ value }) => value === 0);
    if (zeros.length === 0) {
      const pool = new NamePool(STYLES.protobufMember);
      for (const name of names) pool.claim(name);
      zeros.push({ name: pool.claim(`${STYLES.arfMember.spell(enumName)}_${UNSPECIFIED}`), value: 0 });
    }
    return [...zeros, ...derived.filter(({ value }) => value !== 0)];
  }

  protected allowsKey(key: Type): boolean {
    return key.kind === "bool" || (key.kind === "int" && !key.logical);
  }

  protected element(type: Type, hint: string): Type {
    return isRepeated(type) || type.kind === "optional" ? this.wrapper(type, hint) : type;
  }

  protected optional(item: Type, hint: string): Type {
    if (item.kind === "optional") return item;
    return { kind: "optional", item: isRepeated(item) ? this.wrapper(item, hint) : item };
  }

  /** Fields that come from Protobuf keep their place on the wire. */
  protected finishFields(fields: Field[], sources: Field[]): void {
    refuseEntryNames(fields);
    for (const [index, field] of fields.entries()) {
      const { number, oneof, packed, required, group } = sources[index];
      const position = index + 1 < FIRST_RESERVED_NUMBER ? index + 1 : index + 1001;
      Object.assign(field, { number: number ?? position, oneof, required, group });
      field.packed = number === undefined || packed;
    }
  }
}

export function deriveProtobuf(root: Type): Declarations {
  return new ProtobufDeriver().declare(root);
}
