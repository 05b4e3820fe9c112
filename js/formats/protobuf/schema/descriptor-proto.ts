import { enumText, messageText } from "./shorthand.js";

function message(name: string, fields: string, ...nested: string[]): string {
  return messageText("optional ", name, fields, nested);
}

const OPTION_EXTENSIONS = "  extensions 990 to 998, 1000 to max;\n";

/** A message that custom options extend. */
function options(name: string, fields: string, ...nested: string[]): string {
  return message(
    `${name}Options`,
    `${fields}, UninterpretedOption[] uninterpreted_option 999`,
    ...nested,
    OPTION_EXTENSIONS,
  );
}

const RANGE = "int32 start 1, int32 end 2";
const TOOL_EXTENSION = "  extensions 536000000;\n";

function declarations(): string[] {
  return [
    message("FileDescriptorSet", "FileDescriptorProto[] file 1", TOOL_EXTENSION),
    message(
      "FileDescriptorProto",
      `string name 1, string package 2, string[] dependency 3, int32[] public_dependency 10,
      int32[] weak_dependency 11, string[] option_dependency 15, DescriptorProto[] message_type 4,
      EnumDescriptorProto[] enum_type 5, ServiceDescriptorProto[] service 6, FieldDescriptorProto[] extension 7,
      FileOptions options 8, SourceCodeInfo source_code_info 9, string syntax 12, Edition edition 14`,
    ),
    message(
      "DescriptorProto",
      `string name 1, FieldDescriptorProto[] field 2, FieldDescriptorProto[] extension 6,
      DescriptorProto[] nested_type 3, EnumDescriptorProto[] enum_type 4, ExtensionRange[] extension_range 5,
      OneofDescriptorProto[] oneof_decl 8, MessageOptions options 7, ReservedRange[] reserved_range 9,
      string[] reserved_name 10, SymbolVisibility visibility 11`,
      message("ExtensionRange", `${RANGE}, ExtensionRangeOptions options 3`),
      message("ReservedRange", RANGE),
    ),
    message(
      "FieldDescriptorProto",
      `string name 1, int32 number 3, Label label 4, Type type 5, string type_name 6, string extendee 2,
      string default_value 7, int32 oneof_index 9, string json_name 10, FieldOptions options 8,
      bool proto3_optional 17`,
      enumText(
        "Type",
        "TYPE_",
        `DOUBLE=1 FLOAT INT64 UINT64 INT32 FIXED64 FIXED32 BOOL STRING GROUP MESSAGE BYTES UINT32 ENUM SFIXED32
        SFIXED64 SINT32 SINT64`,
      ),
      enumText("Label", "LABEL_", "OPTIONAL=1 REPEATED=3 REQUIRED=2"),
    ),
    message("OneofDescriptorProto", "string name 1, OneofOptions options 2"),
    message(
      "EnumDescriptorProto",
      `string name 1, EnumValueDescriptorProto[] value 2, EnumOptions options 3,
      EnumReservedRange[] reserved_range 4, string[] reserved_name 5, SymbolVisibility visibility 6`,
      message("EnumReservedRange", RANGE),
    ),
    message("EnumValueDescriptorProto", "string name 1, int32 number 2, EnumValueOptions options 3"),
    message(
      "ServiceDescriptorProto",
      "string name 1, MethodDescriptorProto[] method 2, ServiceOptions options 3",
    ),
    message(
      "MethodDescriptorProto",
      `string name 1, string input_type 2, string output_type 3, MethodOptions options 4,
      bool client_streaming 5, bool server_streaming 6`,
    ),
    message(
      "SourceCodeInfo",
      "Location[] location 1",
      message(
        "Location",
        `int32[] path 1 packed=true, int32[] span 2 packed=true, string leading_comments 3,
        string trailing_comments 4, string[] leading_detached_comments 6`,
      ),
      TOOL_EXTENSION,
    ),
    message(
      "GeneratedCodeInfo",
      "Annotation[] annotation 1",
      message(
        "Annotation",
        "int32[] path 1 packed=true, string source_file 2, int32 begin 3, int32 end 4, Semantic semantic 5",
        enumText("Semantic", "", "NONE SET ALIAS"),
      ),
    ),
    enumText(
      "Edition",
      "EDITION_",
      `UNKNOWN LEGACY=900 PROTO2=998 PROTO3 2023 2024 2026 UNSTABLE=9999 1_TEST_ONLY=1 2_TEST_ONLY
      99997_TEST_ONLY=99997 99998_TEST_ONLY 99999_TEST_ONLY MAX=2147483647`,
    ),
    enumText("SymbolVisibility", "VISIBILITY_", "UNSET LOCAL EXPORT"),
  ];
}

function standardOptions(): string[] {
  return [
    options(
      "File",
      `string java_package 1, string java_outer_classname 8, bool java_multiple_files 10,
      bool java_generate_equals_and_hash 20, bool java_string_check_utf8 27, OptimizeMode optimize_for 9,
      string go_package 11, bool cc_generic_services 16, bool java_generic_services 17,
      bool py_generic_services 18, bool deprecated 23, bool cc_enable_arenas 31, string objc_class_prefix 36,
      string csharp_namespace 37, string swift_prefix 39, string php_class_prefix 40, string php_namespace 41,
      string php_metadata_namespace 44, string ruby_package 45, FeatureSet features 50`,
      enumText("OptimizeMode", "", "SPEED=1 CODE_SIZE LITE_RUNTIME"),
    ),
    options(
      "Message",
      `bool message_set_wire_format 1, bool no_standard_descriptor_accessor 2, bool deprecated 3,
      bool map_entry 7, bool deprecated_legacy_json_field_conflicts 11, FeatureSet features 12`,
    ),
    options(
      "Field",
      `CType ctype 1, bool packed 2, JSType jstype 6, bool lazy 5, bool unverified_lazy 15, bool deprecated 3,
      bool weak 10, bool debug_redact 16, OptionRetention retention 17, OptionTargetType[] targets 19,
      EditionDefault[] edition_defaults 20, FeatureSet features 21, FeatureSupport feature_support 22`,
      enumText("CType", "", "STRING CORD STRING_PIECE"),
      enumText("JSType", "JS_", "NORMAL STRING NUMBER"),
      enumText("OptionRetention", "RETENTION_", "UNKNOWN RUNTIME SOURCE"),
      enumText(
        "OptionTargetType",
        "TARGET_TYPE_",
        "UNKNOWN FILE EXTENSION_RANGE MESSAGE FIELD ONEOF ENUM ENUM_ENTRY SERVICE METHOD",
      ),
      message("EditionDefault", "Edition edition 3, string value 2"),
      message(
        "FeatureSupport",
        `Edition edition_introduced 1, Edition edition_deprecated 2, string deprecation_warning 3,
        Edition edition_removed 4, string removal_error 5`,
      ),
    ),
    options("Oneof", "FeatureSet features 1"),
    options(
      "Enum",
      "bool allow_alias 2, bool deprecated 3, bool deprecated_legacy_json_field_conflicts 6, FeatureSet features 7",
    ),
    options(
      "EnumValue",
      "bool deprecated 1, FeatureSet features 2, bool debug_redact 3, FieldOptions.FeatureSupport feature_support 4",
    ),
    options("Service", "FeatureSet features 34, bool deprecated 33"),
    options(
      "Method",
      "bool deprecated 33, IdempotencyLevel idempotency_level 34, FeatureSet features 35",
      enumText("IdempotencyLevel", "", "IDEMPOTENCY_UNKNOWN NO_SIDE_EFFECTS IDEMPOTENT"),
    ),
    message(
      "ExtensionRangeOptions",
      `UninterpretedOption[] uninterpreted_option 999, Declaration[] declaration 2, FeatureSet features 50,
      VerificationState verification 3`,
      OPTION_EXTENSIONS,
      message(
        "Declaration",
        "int32 number 1, string full_name 2, string type 3, bool reserved 5, bool repeated 6",
      ),
      enumText("VerificationState", "", "DECLARATION UNVERIFIED"),
    ),
    message(
      "UninterpretedOption",
      `NamePart[] name 2, string identifier_value 3, uint64 positive_int_value 4, int64 negative_int_value 5,
      double double_value 6, bytes string_value 7, string aggregate_value 8`,
      message("NamePart", "string! name_part 1, bool! is_extension 2"),
    ),
  ];
}

function features(): string[] {
  return [
    message(
      "FeatureSet",
      `FieldPresence field_presence 1, EnumType enum_type 2, RepeatedFieldEncoding repeated_field_encoding 3,
      Utf8Validation utf8_validation 4, MessageEncoding message_encoding 5, JsonFormat json_format 6,
      EnforceNamingStyle enforce_naming_style 7,
      VisibilityFeature.DefaultSymbolVisibility default_symbol_visibility 8,
      ProtoLimitsFeature.EnforceProtoLimits enforce_proto_limits 9`,
      enumText("FieldPresence", "", "FIELD_PRESENCE_UNKNOWN EXPLICIT IMPLICIT LEGACY_REQUIRED"),
      enumText("EnumType", "", "ENUM_TYPE_UNKNOWN OPEN CLOSED"),
      enumText("RepeatedFieldEncoding", "", "REPEATED_FIELD_ENCODING_UNKNOWN PACKED EXPANDED"),
      enumText("Utf8Validation", "", "UTF8_VALIDATION_UNKNOWN VERIFY=2 NONE"),
      enumText("MessageEncoding", "", "MESSAGE_ENCODING_UNKNOWN LENGTH_PREFIXED DELIMITED"),
      enumText("JsonFormat", "", "JSON_FORMAT_UNKNOWN ALLOW LEGACY_BEST_EFFORT"),
      enumText("EnforceNamingStyle", "", "ENFORCE_NAMING_STYLE_UNKNOWN STYLE2024 STYLE_LEGACY STYLE2026"),
      message(
        "VisibilityFeature",
        "",
        enumText(
          "DefaultSymbolVisibility",
          "",
          "DEFAULT_SYMBOL_VISIBILITY_UNKNOWN EXPORT_ALL EXPORT_TOP_LEVEL LOCAL_ALL STRICT",
        ),
      ),
      message(
        "ProtoLimitsFeature",
        "",
        enumText("EnforceProtoLimits", "", "PROTO_LIMITS_UNKNOWN LEGACY_NO_EXPLICIT_LIMITS PROTO_LIMITS2026"),
      ),
      "  extensions 1000 to 10000;\n",
    ),
    message(
      "FeatureSetDefaults",
      "FeatureSetEditionDefault[] defaults 1, Edition minimum_edition 4, Edition maximum_edition 5",
      message(
        "FeatureSetEditionDefault",
        "Edition edition 3, FeatureSet overridable_features 4, FeatureSet fixed_features 5",
      ),
    ),
  ];
}

/** The declarations of `google/protobuf/descriptor.proto`, without their defaults and options. */
export function descriptorProto(): string {
  return [...declarations(), ...standardOptions(), ...features()].join("");
}
