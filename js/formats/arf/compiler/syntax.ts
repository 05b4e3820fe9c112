import type { Import } from "../../../io/diagnostics/imports.js";
import type { Position } from "../../../io/diagnostics/source-file.js";
import type { Annotated } from "../../../model/types.js";

/** A file as it is written, before any name is resolved. A part with a syntax error is left out. */
export interface FileNode {
  package: NameNode | undefined;
  imports: ImportNode[];
  types: DeclarationNode[];
  services: ServiceNode[];
}

export interface NameNode {
  name: string;
  at: Position;
}

export interface ImportNode extends Import<FileNode> {
  alias: NameNode | undefined;
}

/** A builtin or declared type; for `array`, `optional` and `map`, with its arguments. */
export interface TypeNode extends NameNode {
  arguments: TypeNode[];
}

interface AnnotatedNode extends NameNode {
  notes: Annotated;
}

export interface FieldNode extends AnnotatedNode {
  type: TypeNode;
}

export interface StructNode extends AnnotatedNode {
  kind: "struct";
  fields: FieldNode[];
  types: DeclarationNode[];
}

export interface MemberNode extends AnnotatedNode {
  value: number;
}

export interface EnumNode extends AnnotatedNode {
  kind: "enum";
  members: MemberNode[];
}

export type DeclarationNode = StructNode | EnumNode;

export interface ParameterNode extends NameNode {
  type: TypeNode;
}

export interface MethodNode extends AnnotatedNode {
  inputs: ParameterNode[];
  outputs: TypeNode[];
  inputStream?: TypeNode;
  outputStream?: TypeNode;
}

export interface ServiceNode extends AnnotatedNode {
  methods: MethodNode[];
}
