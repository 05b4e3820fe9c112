// The rows of descriptor.proto's messages, as far as they are read here. Absent fields are null.

export interface Described {
  name: string | null;
  options: Record<string, unknown> | null;
}

export interface DescribedContainer {
  enum_type: EnumDescriptor[];
  extension: FieldDescriptor[];
}

export interface FileDescriptor extends Described, DescribedContainer {
  package: string | null;
  dependency: string[];
  public_dependency: number[];
  weak_dependency: number[];
  message_type: MessageDescriptor[];
  service: (Described & { method: MethodDescriptor[] })[];
  source_code_info: { location: Location[] } | null;
  syntax: string | null;
  edition: string | number | null;
}

export interface Location {
  path: number[];
  leading_comments: string | null;
  trailing_comments: string | null;
}

export interface DescribedRange {
  start: number | null;
  end: number | null;
}

export interface TypeDescriptor extends Described {
  reserved_range: DescribedRange[];
  reserved_name: string[];
  visibility: string | number | null;
}

export interface MessageDescriptor extends TypeDescriptor, DescribedContainer {
  field: FieldDescriptor[];
  nested_type: MessageDescriptor[];
  extension_range: DescribedRange[];
  oneof_decl: Described[];
}

export interface FieldDescriptor extends Described {
  number: number | null;
  label: string | number | null;
  type: string | number | null;
  type_name: string | null;
  extendee: string | null;
  default_value: string | null;
  oneof_index: number | null;
  json_name: string | null;
  proto3_optional: boolean | null;
}

export interface EnumDescriptor extends TypeDescriptor {
  value: (Described & { number: number | null })[];
}

interface MethodDescriptor extends Described {
  input_type: string | null;
  output_type: string | null;
  client_streaming: boolean | null;
  server_streaming: boolean | null;
}
