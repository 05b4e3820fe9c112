import { descriptorProto } from "./descriptor-proto.js";
import { enumText, messageText } from "./shorthand.js";

const PREFIX = "google/protobuf/";

function header(syntax: string, packageName: string, imports: string[] = []): string {
  const importLines = imports.map((name) => `import "${PREFIX}${name}.proto";\n`).join("");
  return `syntax = "${syntax}";\npackage ${packageName};\n${importLines}`;
}

function wellKnown(imports: string[], ...declarations: string[]): string {
  return header("proto3", "google.protobuf", imports) + declarations.join("");
}

function message(name: string, fields: string, ...nested: string[]): string {
  return messageText("", name, fields, nested);
}

/** Features for one language's generator. They change nothing here, but editions files import them. */
function languageFeatures(name: string, extension: string, fields: string, ...nested: string[]): string {
  return `${header("proto2", "pb", ["descriptor"])}extend google.protobuf.FeatureSet { optional ${name} ${extension}; }
${messageText("optional ", name, fields, nested)}`;
}

const TIME_FIELDS = "int64 seconds 1, int32 nanos 2";

const FILES: Record<string, () => string> = {
  any: () => wellKnown([], message("Any", "string type_url 1, bytes value 2")),
  duration: () => wellKnown([], message("Duration", TIME_FIELDS)),
  timestamp: () => wellKnown([], message("Timestamp", TIME_FIELDS)),
  empty: () => wellKnown([], message("Empty", "")),
  field_mask: () => wellKnown([], message("FieldMask", "string[] paths 1")),
  source_context: () => wellKnown([], message("SourceContext", "string file_name 1")),
  wrappers: () =>
    wellKnown(
      [],
      ...["Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes"].map((name) =>
        message(`${name}Value`, `${name.toLowerCase()} value 1`),
      ),
    ),
  struct: () =>
    wellKnown(
      [],
      message("Struct", "map<string,Value> fields 1"),
      `message Value { oneof kind { NullValue null_value = 1; double number_value = 2; string string_value = 3;
        bool bool_value = 4; Struct struct_value = 5; ListValue list_value = 6; } }\n`,
      enumText("NullValue", "", "NULL_VALUE"),
      message("ListValue", "Value[] values 1"),
    ),
  type: () =>
    wellKnown(
      ["any", "source_context"],
      message(
        "Type",
        `string name 1, Field[] fields 2, string[] oneofs 3, Option[] options 4,
        SourceContext source_context 5, Syntax syntax 6, string edition 7`,
      ),
      message(
        "Field",
        `Kind kind 1, Cardinality cardinality 2, int32 number 3, string name 4, string type_url 6,
        int32 oneof_index 7, bool packed 8, Option[] options 9, string json_name 10, string default_value 11`,
        enumText(
          "Kind",
          "TYPE_",
          `UNKNOWN DOUBLE FLOAT INT64 UINT64 INT32 FIXED64 FIXED32 BOOL STRING GROUP MESSAGE BYTES UINT32 ENUM
          SFIXED32 SFIXED64 SINT32 SINT64`,
        ),
        enumText("Cardinality", "CARDINALITY_", "UNKNOWN OPTIONAL REQUIRED REPEATED"),
      ),
      message(
        "Enum",
        `string name 1, EnumValue[] enumvalue 2, Option[] options 3, SourceContext source_context 4,
        Syntax syntax 5, string edition 6`,
      ),
      message("EnumValue", "string name 1, int32 number 2, Option[] options 3"),
      message("Option", "string name 1, Any value 2"),
      enumText("Syntax", "SYNTAX_", "PROTO2 PROTO3 EDITIONS"),
    ),
  api: () =>
    wellKnown(
      ["source_context", "type"],
      message(
        "Api",
        `string name 1, Method[] methods 2, Option[] options 3, string version 4,
        SourceContext source_context 5, Mixin[] mixins 6, Syntax syntax 7, string edition 8`,
      ),
      message(
        "Method",
        `string name 1, string request_type_url 2, bool request_streaming 3, string response_type_url 4,
        bool response_streaming 5, Option[] options 6, Syntax syntax 7, string edition 8`,
      ),
      message("Mixin", "string name 1, string root 2"),
    ),
  descriptor: () => header("proto2", "google.protobuf") + descriptorProto(),
  cpp_features: () =>
    languageFeatures(
      "CppFeatures",
      "cpp = 1000",
      "bool legacy_closed_enum 1, StringType string_type 2, bool enum_name_uses_string_view 3",
      enumText("StringType", "", "STRING_TYPE_UNKNOWN VIEW CORD STRING"),
    ),
  java_features: () =>
    languageFeatures(
      "JavaFeatures",
      "java = 1001",
      "bool legacy_closed_enum 1, Utf8Validation utf8_validation 2, bool large_enum 3",
      enumText("Utf8Validation", "", "UTF8_VALIDATION_UNKNOWN DEFAULT VERIFY"),
    ),
  go_features: () =>
    languageFeatures(
      "GoFeatures",
      "go = 1002",
      "bool legacy_unmarshal_json_enum 1, APILevel api_level 2",
      enumText("APILevel", "API_", "LEVEL_UNSPECIFIED OPEN HYBRID OPAQUE"),
    ),
};

export const DESCRIPTOR_PATH = `${PREFIX}descriptor.proto`;

/** The import path of the built-in file that declares a top-level type, such as `google.protobuf.Any`. */
export function builtInPathOf(fullName: string): string | undefined {
  const type = /^google\.protobuf\.(\w{1,64})$/.exec(fullName)?.[1];
  const declares = new RegExp(`^(?:message|enum) ${type} `, "m");
  const name = type && Object.keys(FILES).find((each) => declares.test(FILES[each]()));
  return name && `${PREFIX}${name}.proto`;
}

/** The text of a file that ships with protoc, by its import path. */
export function builtInText(path: string): string | undefined {
  const name = /^google\/protobuf\/(\w+)\.proto$/.exec(path)?.[1];
  return name !== undefined && Object.hasOwn(FILES, name) ? FILES[name]() : undefined;
}
