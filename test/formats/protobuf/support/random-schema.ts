import { create, createFileRegistry } from "@bufbuild/protobuf";
import * as wkt from "@bufbuild/protobuf/wkt";

// Makes one schema twice, as text for us and as a descriptor for protobuf-es, so neither relies on the other.

const { FieldDescriptorProto_Type: Type, FieldDescriptorProto_Label: Label } = wkt;

const KEYS = "int32 int64 uint32 uint64 sint32 sint64 fixed32 fixed64 sfixed32 sfixed64 bool string".split(
  " ",
);
const SCALARS = [...KEYS, "double", "float", "bytes"];
const IMPORTS = [
  wkt.AnySchema,
  wkt.DurationSchema,
  wkt.EmptySchema,
  wkt.FieldMaskSchema,
  wkt.StructSchema,
  wkt.TimestampSchema,
  wkt.BoolValueSchema,
].map(({ file }) => file.proto);
const WELL_KNOWN =
  `Any Duration Empty FieldMask Struct Value ListValue Timestamp DoubleValue FloatValue Int64Value
  UInt64Value Int32Value UInt32Value BoolValue StringValue BytesValue`.split(/\s+/);
const WORDS = ["id", "user_name", "x_1", "a_b_c", "Value", "message", "item2"];
const NUMBERS = [15, 16, 17, 127, 2047, 2048, 70000, 2 ** 29 - 1];

const camel = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
const scalar = (name) => ({ text: name, descriptor: { type: Type[name.toUpperCase()] } });
const named = (name, type) => ({ text: name, descriptor: { type, typeName: `.${name}` } });

export function randomSchema(random) {
  const edition = random.pick(["proto2", "proto3", "proto3", "2023", "2024"]);
  const isEditions = !edition.startsWith("proto");
  const names = random.list(1 + random.below(3), (index) => `M${index}`);

  function anyType() {
    const roll = random.below(10);
    if (roll < 6) return scalar(random.pick(SCALARS));
    if (roll < 7) return named("t.Color", Type.ENUM);
    return named(
      roll < 9 ? `t.${random.pick(names)}` : `google.protobuf.${random.pick(WELL_KNOWN)}`,
      Type.MESSAGE,
    );
  }

  function mapField(owner, fullName, field) {
    const [key, value] = [scalar(random.pick(KEYS)), anyType()];
    const name = camel(`_${field.name}Entry`);
    const part = (partName, number, { descriptor }) => ({
      name: partName,
      jsonName: partName,
      number,
      label: Label.OPTIONAL,
      ...descriptor,
    });
    owner.nestedType.push({
      name,
      options: { mapEntry: true },
      field: [part("key", 1, key), part("value", 2, value)],
    });
    Object.assign(field, { label: Label.REPEATED, type: Type.MESSAGE, typeName: `.${fullName}.${name}` });
    return `map<${key.text}, ${value.text}> ${field.name} = ${field.number};`;
  }

  function groupField(owner, fullName, field, label) {
    const name = `Group${field.number}`;
    const { descriptor, body } = message(name, `${fullName}.${name}`, 3);
    owner.nestedType.push(descriptor);
    const lower = name.toLowerCase();
    Object.assign(field, {
      name: lower,
      jsonName: lower,
      type: Type.GROUP,
      typeName: `.${fullName}.${name}`,
    });
    return `${label} group ${name} = ${field.number} {\n${body}}`;
  }

  function plainField(field, type, label) {
    const options = [];
    const isMessage = type.descriptor.type === Type.MESSAGE;
    const isSingle = label !== "repeated" && field.oneofIndex === undefined;
    const feature = (name, value, number) => {
      options.push(`features.${name} = ${value}`);
      field.options = { features: { ...field.options?.features, [camel(name)]: number } };
    };
    Object.assign(field, type.descriptor);
    if (label === "repeated" && !isMessage && !/string|bytes/.test(type.text) && random.chance(0.4)) {
      if (isEditions) feature("repeated_field_encoding", "EXPANDED", 2);
      else {
        field.options = { packed: edition === "proto2" };
        options.push(`packed = ${edition === "proto2"}`);
      }
    }
    if (isEditions && isMessage && random.chance(0.3)) feature("message_encoding", "DELIMITED", 2);
    if (isEditions && isSingle && !isMessage && random.chance(0.5)) {
      if (random.chance(0.8)) feature("field_presence", "IMPLICIT", 2);
      else feature("field_presence", "LEGACY_REQUIRED", 3);
    }
    if (random.chance(0.1)) {
      field.jsonName = `é ${field.number}`;
      options.push(`json_name = "${field.jsonName}"`);
    }
    return `${label} ${type.text} ${field.name} = ${field.number}${options.length ? ` [${options.join(", ")}]` : ""};`;
  }

  function anyField(owner, fullName, field) {
    const inOneof = field.oneofIndex !== undefined;
    if (!inOneof && random.chance(0.15)) return mapField(owner, fullName, field);
    const type = anyType();
    let label = "";
    const roll = inOneof ? 1 : random.next();
    if (roll < 0.3) label = "repeated";
    else if (!inOneof && edition === "proto2")
      label = type.descriptor.type !== Type.MESSAGE && random.chance(0.1) ? "required" : "optional";
    else if (edition === "proto3" && roll < 0.5) label = "optional";
    field.label = Label[label.toUpperCase() || "OPTIONAL"];
    if (edition === "proto3" && label === "optional") field.proto3Optional = true;
    if (edition === "proto2" && random.chance(0.12)) return groupField(owner, fullName, field, label);
    return plainField(field, type, label);
  }

  function message(name, fullName, most) {
    const descriptor = { name, field: [], nestedType: [], oneofDecl: [] };
    const free = [...NUMBERS, ...random.list(14, (index) => index + 1)];
    const next = (oneofIndex) => {
      const [number] = free.splice(random.below(free.length), 1);
      const word = random.pick(WORDS);
      const fieldName = edition === "2024" ? `field${number}_name` : `${word}${number}`;
      const field = { name: fieldName, jsonName: camel(fieldName), number, oneofIndex };
      descriptor.field.push(field);
      return `  ${anyField(descriptor, fullName, field)}\n`;
    };
    let body = "";
    for (let count = 1 + random.below(most); count > 0 && free.length > 2; count--) {
      if (random.chance(0.85)) body += next();
      else {
        const index = descriptor.oneofDecl.push({ name: `choice${count}` }) - 1;
        body += `  oneof choice${count} {\n${random.list(1 + random.below(3), () => next(index)).join("")}  }\n`;
      }
    }
    for (const field of descriptor.field)
      if (field.proto3Optional) field.oneofIndex = descriptor.oneofDecl.push({ name: `_${field.name}` }) - 1;
    return { descriptor, body };
  }

  const messages = names.map((name) => message(name, `t.${name}`, 12));
  const colors = Object.entries({ NONE: 0, RED: 1, BELOW: -2, FAR: 2 ** 31 - 1 });
  const dependency = IMPORTS.map(({ name }) => name);
  const text = [
    `${isEditions ? "edition" : "syntax"} = "${edition}";\npackage t;`,
    ...dependency.map((path) => `import "${path}";`),
    `enum Color { ${colors.map(([name, number]) => `${name} = ${number};`).join(" ")} }`,
    ...messages.map(({ descriptor, body }) => `message ${descriptor.name} {\n${body}}`),
  ].join("\n");
  const file = create(wkt.FileDescriptorProtoSchema, {
    name: "t.proto",
    package: "t",
    syntax: isEditions ? "editions" : edition,
    edition: isEditions ? wkt.Edition[`EDITION_${edition}`] : undefined,
    dependency,
    enumType: [{ name: "Color", value: colors.map(([name, number]) => ({ name, number })) }],
    messageType: messages.map(({ descriptor }) => descriptor),
  });
  const set = create(wkt.FileDescriptorSetSchema, {
    file: [...IMPORTS, file],
  });
  const registry = createFileRegistry(set);
  return { text, set, registry, root: registry.getMessage("t.M0") };
}
