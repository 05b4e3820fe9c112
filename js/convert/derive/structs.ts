import {
  describeType,
  type EnumType,
  type Field,
  type IntType,
  type MapType,
  type RecordType,
  type Type,
  type UnionType,
} from "../../model/types.js";
import { NamePool, type NameStyle, packageOf, pascalCase, respell, STYLES, shortName } from "../names.js";
import { durationRecord, UNION_SUFFIX, unionMembers, WRAPPER_SUFFIX } from "../stand-ins.js";

/** A schema file to print: every record and enum that `root` needs, the root first. */
export interface Declarations {
  package: string;
  root: RecordType;
  types: (RecordType | EnumType)[];
}

/**
 * What arf and Protobuf have in common: a root that is a record, and no unions, null, fixed or decimals.
 * Each `hint` is the name of the nearest field, for the records that have to be made up.
 */
export abstract class StructDeriver {
  private readonly types: (RecordType | EnumType)[] = [];
  private readonly derived = new Map<Type, Type>();
  private readonly typeNames = new NamePool(STYLES.type);
  private readonly duration = durationRecord();

  protected abstract readonly fieldStyle: NameStyle;
  protected abstract integer(type: IntType): Type;
  protected abstract members(type: EnumType, name: string): EnumType["members"];
  protected abstract allowsKey(key: Type): boolean;
  /** Makes a derived type fit to be a list's item or a map's value. */
  protected abstract element(type: Type, hint: string): Type;
  protected abstract optional(item: Type, hint: string): Type;
  /** Adds what the format says about fields beyond their names and types. */
  protected abstract finishFields(fields: Field[], sources: Field[]): void;

  declare(source: Type): Declarations {
    const root =
      source.kind === "record"
        ? (this.derive(source, "Row") as RecordType)
        : this.wrapper(this.derive(source, "Row"), "Row", noteOn(source));
    return {
      package: ("name" in source && packageOf(source.name)) || "data",
      root,
      types: [...new Set([root, ...this.types])],
    };
  }

  protected wrapper(type: Type, hint: string, doc?: string): RecordType {
    const record = this.emptyRecord(hint + WRAPPER_SUFFIX);
    record.fields = [{ name: "value", type, doc }];
    this.finishFields(record.fields, record.fields);
    return record;
  }

  protected derive(type: Type, hint: string): Type {
    const known = this.derived.get(type);
    if (known) return known;
    const result = this.build(type, hint);
    this.derived.set(type, result);
    return result;
  }

  private build(type: Type, hint: string): Type {
    switch (type.kind) {
      case "null":
        return { kind: "optional", item: { kind: "bool" } };
      case "int":
        return this.integer(type);
      case "string":
        return { kind: "string" };
      case "bytes":
      case "fixed":
        if (type.logical?.name === "duration") return this.derive(this.duration, hint);
        return { kind: type.logical ? "string" : "bytes" };
      case "enum": {
        const name = this.typeNames.claim(shortName(type.name) || hint);
        const { doc, deprecated } = type;
        const members = this.members(type, name);
        const derived: EnumType = { kind: "enum", name, doc, deprecated, members, open: true };
        this.types.push(derived);
        return derived;
      }
      case "list":
        return { kind: "list", item: this.element(this.derive(type.item, `${hint}Item`), `${hint}Item`) };
      case "map":
        return this.map(type, hint);
      case "optional":
        return this.optional(this.derive(type.item, hint), hint);
      case "union":
        return this.union(type, hint);
      case "record": {
        const record = this.emptyRecord(type.box ? `${hint}Box` : shortName(type.name) || hint, type);
        this.derived.set(type, record);
        return this.fill(record, type.fields, "");
      }
      default:
        return type;
    }
  }

  private map(type: MapType, hint: string): MapType {
    const key: Type = this.allowsKey(type.key) ? this.derive(type.key, `${hint}Key`) : { kind: "string" };
    const value = this.element(this.derive(type.value, `${hint}Value`), `${hint}Value`);
    return { kind: "map", key, value, asObject: false };
  }

  private union(type: UnionType, hint: string): Type {
    const members = unionMembers(type);
    if (members.length === 0) return this.build({ kind: "null" }, hint);
    const fields = members.map(
      ({ name, type: item }): Field => ({ name, type: { kind: "optional", item }, oneof: "value" }),
    );
    const held =
      members.length === 1
        ? this.derive(members[0].type, hint)
        : this.fill(this.emptyRecord(hint + UNION_SUFFIX), fields, hint);
    return members.length < type.branches.length ? this.optional(held, hint) : held;
  }

  private emptyRecord(name: string, source?: RecordType): RecordType {
    const record: RecordType = {
      kind: "record",
      name: this.typeNames.claim(name),
      doc: source?.doc,
      deprecated: source?.deprecated,
      fields: [],
    };
    this.types.push(record);
    return record;
  }

  private fill(record: RecordType, sources: Field[], hint: string): RecordType {
    const names = respell(
      sources.map(({ name }) => name),
      this.fieldStyle,
    );
    record.fields = sources.map(({ type, doc, deprecated }, index) => {
      const derived = this.derive(type, hint + pascalCase(names[index]));
      const note = noteOn(type) === noteOn(derived) ? undefined : noteOn(type);
      return {
        name: names[index],
        type: derived,
        doc: [doc, note].filter(Boolean).join("\n") || undefined,
        deprecated,
      };
    });
    this.finishFields(record.fields, sources);
    return record;
  }
}

/** Says what a value means where its new type no longer does. */
function noteOn(type: Type): string | undefined {
  switch (type.kind) {
    case "optional":
    case "list":
      return noteOn(type.item);
    case "map":
      return noteOn(type.value);
    case "null":
      return "Always null.";
    case "int":
    case "string":
    case "bytes":
    case "fixed": {
      const { logical } = type;
      if (logical?.name === "decimal") return `From decimal(${logical.precision}, ${logical.scale}).`;
      if (logical) return `From ${describeType(type)}.`;
      return type.kind === "fixed" ? `Always ${type.size} bytes.` : undefined;
    }
    default:
      return undefined;
  }
}
