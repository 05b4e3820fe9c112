import { avroName } from "../../formats/avro/schema/names.js";
import { type Field, mayBeNull, type RecordType, type Type } from "../../model/types.js";
import { NamePool, respell, STYLES } from "../names.js";
import { UNION_SUFFIX, unionMembers } from "../stand-ins.js";

/** The nearest type that Avro has. Only a `uint64` from 2^63 up and an unknown enum number do not fit it. */
export function deriveAvro(root: Type): Type {
  const derived = new Map<Type, Type>();
  const typeNames = new NamePool(STYLES.avroType);

  function derive(type: Type): Type {
    const known = derived.get(type);
    if (known) return known;
    const result = build(type);
    derived.set(type, result);
    return result;
  }

  function record(source: Type, name: string, fields: Field[]): RecordType {
    const { doc, deprecated } = source;
    const type: RecordType = { kind: "record", name: typeNames.claim(name), doc, deprecated, fields: [] };
    if (source.kind === "record") derived.set(source, type);
    const names = respell(
      fields.map((field) => field.name),
      STYLES.avro,
    );
    type.fields = fields.map((field, index) => {
      const held = derive(field.type);
      // Readers in other languages need the default to treat the field as one that may be left out.
      const fallback = held.kind === "optional" && !held.nullLast ? null : undefined;
      return {
        name: names[index],
        type: held,
        doc: field.doc,
        deprecated: field.deprecated,
        default: fallback,
      };
    });
    return type;
  }

  function build(type: Type): Type {
    switch (type.kind) {
      case "int": {
        const bits = avroName(type) === "int" ? 32 : 64;
        return { kind: "int", bits, signed: true, logical: type.logical };
      }
      case "fixed":
        return { kind: "fixed", name: typeNames.claim(type.name), size: type.size, logical: type.logical };
      case "enum": {
        const names = respell(
          type.members.map(({ name }) => name),
          STYLES.avro,
        );
        const members = names.map((name, value) => ({ name, value }));
        return { kind: "enum", name: typeNames.claim(type.name), doc: type.doc, members, open: false };
      }
      case "list":
        return { kind: "list", item: derive(type.item) };
      case "map":
        return { kind: "map", key: { kind: "string" }, value: derive(type.value), asObject: true };
      case "optional": {
        const item = derive(type.item);
        return mayBeNull(item) ? item : { kind: "optional", item, nullLast: type.nullLast };
      }
      case "union": {
        const branches = type.branches.map(derive);
        const names = branches.map(avroName);
        const isNested = branches.some(({ kind }) => kind === "union" || kind === "optional");
        if (!isNested && new Set(names).size === names.length) return { kind: "union", branches, names };
        // Arrow's unions may hold two lists, or two integers that are one type in Avro.
        const fields = unionMembers(type).map(
          (member): Field => ({ name: member.name, type: { kind: "optional", item: member.type } }),
        );
        const standIn = record(type, `Value${UNION_SUFFIX}`, fields);
        return fields.length < branches.length ? { kind: "optional", item: standIn } : standIn;
      }
      case "record":
        return record(type, type.name || "Box", type.fields);
      default:
        return type;
    }
  }

  return derive(root);
}
