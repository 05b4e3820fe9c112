import type { Field, Type } from "../model/types.js";
import type {
  FieldDescription,
  NamedDescription,
  ScalarName,
  TypeDescription,
} from "../runtime/description.js";
import type { ModuleNames, NamedType } from "./names.js";

/** A type as `varlane/runtime` takes it. A named type is referred to by its name in the file. */
export function describeReference(type: Type, names: ModuleNames): TypeDescription {
  const describe = (inner: Type): TypeDescription => describeReference(inner, names);
  switch (type.kind) {
    case "record":
      // The runtime boxes an optional inside an optional by itself.
      return type.box ? describe(type.fields[0].type) : { ref: names.of(type) };
    case "enum":
    case "fixed":
      return { ref: names.of(type) };
    case "list":
      return { list: describe(type.item) };
    case "map":
      return { key: describe(type.key), value: describe(type.value), asObject: type.asObject || undefined };
    case "optional":
      return { optional: describe(type.item), nullLast: type.nullLast || undefined };
    case "union":
      return { union: type.branches.map((branch, index) => [type.names[index], describe(branch)]) };
    default: {
      const sign = type.kind === "int" && !type.signed ? "u" : "";
      const scalar = `${sign}${type.kind}${"bits" in type ? type.bits : ""}` as ScalarName;
      const encoding = type.kind === "int" ? type.encoding : undefined;
      return encoding || type.logical ? { scalar, encoding, logical: type.logical } : scalar;
    }
  }
}

function describeField(field: Field, names: ModuleNames): FieldDescription {
  return {
    name: field.name,
    type: describeReference(field.type, names),
    // A tagged field that is missing is left out, so its default is never written.
    default: field.number === undefined ? field.default : undefined,
    number: field.number,
    oneof: field.oneof,
    packed: field.packed || undefined,
    required: field.required || undefined,
    group: field.group || undefined,
    jsonName: field.jsonName === field.name ? undefined : field.jsonName,
  };
}

export function describeNamed(type: NamedType, names: ModuleNames): NamedDescription {
  switch (type.kind) {
    case "record":
      return { record: type.name, fields: type.fields.map((field) => describeField(field, names)) };
    case "enum":
      return {
        enum: type.name,
        open: type.open || undefined,
        members: type.members.map(({ name, value }) => [name, value]),
      };
    case "fixed":
      return { fixed: type.name, size: type.size, logical: type.logical };
  }
}
