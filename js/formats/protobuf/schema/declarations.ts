import type { Import } from "../../../io/diagnostics/imports.js";
import type { Position, SourceFile } from "../../../io/diagnostics/source-file.js";

/** What one file declares, before any name is resolved. */
export interface FileDeclaration extends Container {
  source: SourceFile;
  /** The path by which it was first imported. */
  importPath?: string;
  edition: Edition;
  package: string;
  packageAt: Position;
  imports: ImportDeclaration[];
  options: OptionDeclaration[];
  services: ServiceDeclaration[];
}

export type Edition = "proto2" | "proto3" | "2023" | "2024";

export interface ImportDeclaration extends Import<FileDeclaration> {
  modifier?: "public" | "weak" | "option";
}

export interface Container {
  /** In the order of the descriptor, where a map's entry and a group count as messages. */
  messages: MessageDeclaration[];
  enums: EnumDeclaration[];
  extensions: ExtensionDeclaration[];
}

export interface Declaration {
  name: string;
  at: Position;
  doc?: string;
  options: OptionDeclaration[];
}

export interface OptionDeclaration {
  /** As written, such as `features.field_presence` or `(my.option).part`. */
  name: string;
  at: Position;
  value: Constant;
}

export type Constant =
  | { kind: "word"; value: string }
  | { kind: "integer"; value: bigint }
  | { kind: "float"; value: number }
  | { kind: "string"; value: Uint8Array }
  | { kind: "list"; value: Constant[] }
  | { kind: "message"; value: OptionDeclaration[] };

/** Both ends are inside it. */
export interface Range {
  first: number;
  last: number;
  at: Position;
}

export interface TypeDeclaration extends Declaration {
  visibility?: "export" | "local";
  reserved: Range[];
  reservedNames: string[];
}

export interface MessageDeclaration extends TypeDeclaration, Container {
  fields: FieldDeclaration[];
  oneofs: Declaration[];
  /** The key and value of a map. */
  mapEntry?: boolean;
  /** A map or a group declares it, not the word `message`. */
  implied?: boolean;
  extensionRanges: Range[];
}

export interface Reference {
  name: string;
  at: Position;
}

export interface Numbered extends Declaration {
  number: number;
  numberAt: Position;
}

export interface FieldDeclaration extends Numbered {
  label?: "optional" | "required" | "repeated";
  type: Reference;
  oneof?: Declaration;
  group?: boolean;
}

export interface ExtensionDeclaration extends FieldDeclaration {
  extendee: Reference;
}

export interface EnumDeclaration extends TypeDeclaration {
  values: Numbered[];
}

export interface ServiceDeclaration extends Declaration {
  methods: MethodDeclaration[];
}

interface MethodDeclaration extends Declaration {
  input: Reference;
  output: Reference;
  inputStream: boolean;
  outputStream: boolean;
}

/** Each nested name repeats its scope's, so without a bound a small file could name gigabytes. */
export const MAX_NAME_LENGTH = 1024;
export const MAX_FIELD_NUMBER = 2 ** 29 - 1;
export const MAX_ENUM_NUMBER = 2 ** 31 - 1;

export function emptyMessage(name: string, at: Position): MessageDeclaration {
  return {
    name,
    at,
    options: [],
    reserved: [],
    reservedNames: [],
    fields: [],
    oneofs: [],
    extensionRanges: [],
    messages: [],
    enums: [],
    extensions: [],
  };
}

export function findOption({ options }: Pick<Declaration, "options">, name: string) {
  return options.find((option) => option.name === name);
}

/** The value of a boolean option, if it is set. */
export function flag(declaration: Pick<Declaration, "options">, name: string): boolean | undefined {
  const option = findOption(declaration, name);
  return option && option.value.value === "true";
}

export function isEditions(edition: Edition): boolean {
  return !edition.startsWith("proto");
}
