import type { Diagnostics } from "../../../io/diagnostics/diagnostics.js";
import { quote } from "../../../model/fault.js";
import type { EnumType, Field, RecordType, Type } from "../../../model/types.js";
import { SCALARS } from "../scalars.js";
import { checkEnum, checkImports, checkMessage } from "./check.js";
import {
  type Container,
  type Declaration,
  type EnumDeclaration,
  type ExtensionDeclaration,
  type FieldDeclaration,
  type FileDeclaration,
  findOption,
  flag,
  MAX_FIELD_NUMBER,
  type MessageDeclaration,
  type Reference,
  type ServiceDeclaration,
  type TypeDeclaration,
} from "./declarations.js";
import { editionFeatures, type Features, featuresOf } from "./features.js";
import { linkField } from "./link-field.js";
import { annotate, checkOptions, plainOptions, type Target } from "./options.js";
import { inRanges, type Span, sortRanges } from "./ranges.js";
import {
  type DeclaredType,
  type MessageOutline,
  type Method,
  type Reserved,
  Schema,
  type SchemaFile,
  type Service,
} from "./schema.js";
import { type Scope, Symbols } from "./symbols.js";

/** Where a declaration stands. */
interface Site {
  file: FileDeclaration;
  scope: Scope;
  features: Features;
}

interface Message extends Site {
  declaration: MessageDeclaration;
  type: RecordType;
  extensionRanges: Span[];
  extensions: Map<number, { name: string; file: FileDeclaration }>;
}

/** Turns declarations into types in two passes: every name is defined, and then each use is resolved. */
class Linker {
  private readonly symbols: Symbols;
  private readonly messages = new Map<Scope, Message>();
  private readonly enums = new Map<Scope, { type: EnumType; closed: boolean }>();
  private readonly types = new Map<string, DeclaredType>();
  private readonly services = new Map<string, Service>();
  private readonly reserved = new Map<DeclaredType, Reserved>();
  private readonly secondPass: (() => void)[] = [];
  /** Extensions come after a message's own fields. */
  private readonly extensions: [RecordType, Field][] = [];

  constructor(private readonly diagnostics: Diagnostics) {
    this.symbols = new Symbols(diagnostics);
  }

  link(declarations: FileDeclaration[]): Schema {
    const files = new Map(declarations.map((file) => [file, this.defineFile(file)]));
    for (const [{ imports }, file] of files)
      file.imports = imports.map(({ path, modifier, target }) => ({
        path,
        public: modifier === "public",
        file: files.get(target as FileDeclaration) as SchemaFile,
      }));
    for (const step of this.secondPass) step();
    for (const [type, field] of this.extensions) type.fields.push(field);
    return new Schema(
      this.types,
      this.services,
      [...files.values()],
      this.diagnostics.finish(),
      this.reserved,
    );
  }

  private options({ options }: Pick<Declaration, "options">, target: Target, { file, scope }: Site): void {
    if (options.length === 0) return;
    const isDeclared = (name: string) => this.symbols.hasExtension(name, scope);
    const context = { edition: file.edition, diagnostics: this.diagnostics, isDeclared };
    this.secondPass.push(() => checkOptions(options, target, context));
  }

  private defineFile(file: FileDeclaration): SchemaFile {
    const features = featuresOf(file, editionFeatures(file.edition));
    const site = { file, scope: this.symbols.definePackage(file), features };
    this.options(file, "File", site);
    const presence = findOption(file, "features.field_presence");
    if (presence?.value.value === "LEGACY_REQUIRED")
      this.diagnostics.error(presence.at, "only a single field can be LEGACY_REQUIRED");
    const messages = this.defineContents(file, site);
    for (const service of file.services) this.defineService(service, site);
    return {
      name: file.importPath ?? file.source.file,
      package: file.package,
      edition: file.edition,
      imports: [],
      options: plainOptions(file.options),
      messages,
      text: file.source.text,
    };
  }

  private defineContents(container: Container, site: Site): MessageOutline[] {
    const outlines = container.messages.flatMap((message) => {
      const outline = this.defineMessage(message, site);
      return message.implied ? [] : outline;
    });
    for (const declaration of container.enums) this.defineEnum(declaration, site);
    for (const extension of container.extensions) {
      const { fullName } = this.symbols.define(site.scope, "extension", extension, site.file);
      this.options(extension, "Field", site);
      this.secondPass.push(() => this.linkExtension(extension, fullName, site));
    }
    return outlines;
  }

  private defineType(declaration: TypeDeclaration, kind: "message" | "enum", outer: Site): Site {
    const scope = this.symbols.define(outer.scope, kind, declaration, outer.file);
    const usual = outer.features.default_symbol_visibility;
    const exported =
      usual === "EXPORT_ALL" || (usual === "EXPORT_TOP_LEVEL" && outer.scope.kind === "package");
    scope.local = declaration.visibility ? declaration.visibility === "local" : !exported;
    const site = { file: outer.file, scope, features: featuresOf(declaration, outer.features) };
    this.options(declaration, kind === "enum" ? "Enum" : "Message", site);
    return site;
  }

  private publish(type: DeclaredType, { reserved, reservedNames }: TypeDeclaration): void {
    this.types.set(type.name, type);
    this.reserved.set(type, { numbers: sortRanges(reserved), names: reservedNames });
  }

  private defineMessage(declaration: MessageDeclaration, outer: Site): MessageOutline {
    const site = this.defineType(declaration, "message", outer);
    const { scope, file } = site;
    const type: RecordType = { kind: "record", name: scope.fullName, fields: [], ...annotate(declaration) };
    const extensionRanges = sortRanges(declaration.extensionRanges);
    this.messages.set(scope, { ...site, declaration, type, extensionRanges, extensions: new Map() });
    checkMessage(declaration, site.features, this.diagnostics);
    for (const oneof of declaration.oneofs) {
      this.symbols.define(scope, "oneof", oneof, file);
      this.options(oneof, "Oneof", site);
    }
    for (const field of declaration.fields) {
      this.symbols.define(scope, "field", field, file);
      this.options(field, "Field", site);
    }
    if (!declaration.mapEntry) {
      this.publish(type, declaration);
      this.secondPass.push(() => {
        type.fields = declaration.fields.flatMap((field) => this.field(field, site, false) ?? []);
      });
    }
    return { name: type.name, messages: this.defineContents(declaration, site) };
  }

  private defineEnum(declaration: EnumDeclaration, outer: Site): void {
    const { scope, features } = this.defineType(declaration, "enum", outer);
    checkEnum(declaration, features, this.diagnostics);
    const members = declaration.values.map((value) => {
      this.symbols.define(outer.scope, "enum value", value, outer.file);
      this.options(value, "EnumValue", outer);
      return { name: value.name, value: value.number, ...annotate(value) };
    });
    // A closed enum is open here too: its unknown numbers stay in their field, where nothing loses them.
    const type: EnumType = {
      kind: "enum",
      name: scope.fullName,
      members,
      open: true,
      ...annotate(declaration),
    };
    this.enums.set(scope, { type, closed: features.enum_type === "CLOSED" });
    this.publish(type, declaration);
  }

  private defineService(declaration: ServiceDeclaration, site: Site): void {
    const scope = this.symbols.define(site.scope, "service", declaration, site.file);
    const methods = new Map<string, Method>();
    this.services.set(scope.fullName, { name: scope.fullName, methods, ...annotate(declaration) });
    this.options(declaration, "Service", site);
    for (const method of declaration.methods) {
      this.symbols.define(scope, "method", method, site.file);
      this.options(method, "Method", site);
      this.secondPass.push(() => {
        const { name, inputStream, outputStream } = method;
        const [input, output] = [method.input, method.output].map((each) => this.message(each, site)?.type);
        if (input && output)
          methods.set(name, { name, input, output, inputStream, outputStream, ...annotate(method) });
      });
    }
  }

  private message(reference: Reference, { scope, file }: Site): Message | undefined {
    const isScalar = SCALARS.has(reference.name);
    const found = isScalar ? undefined : this.symbols.resolveType(reference, scope, file);
    const message = found && this.messages.get(found);
    if (isScalar || (found && !message))
      this.diagnostics.error(reference.at, `expected a message, but ${quote(reference.name)} is not one`);
    return message;
  }

  private resolve(reference: Reference, site: Site): { type: Type; closed?: boolean } | Message | undefined {
    const scalar = SCALARS.get(reference.name);
    if (scalar) return { type: scalar };
    const found = this.symbols.resolveType(reference, site.scope, site.file);
    return found && (this.messages.get(found) ?? this.enums.get(found));
  }

  private field(declaration: FieldDeclaration, site: Site, isExtension: boolean): Field | undefined {
    const found = this.resolve(declaration.type, site);
    const item =
      found && "declaration" in found && found.declaration.mapEntry ? this.map(found) : found?.type;
    if (!found || !item) return undefined;
    return linkField(declaration, item, {
      edition: site.file.edition,
      features: featuresOf(declaration, site.features),
      diagnostics: this.diagnostics,
      closedEnum: "closed" in found && found.closed === true,
      isExtension,
    });
  }

  private map(entry: Message): Type | undefined {
    const { fields } = entry.declaration;
    const [key, value] = fields.slice(0, 2).map((field) => this.resolve(field.type, entry)?.type);
    if (!key || !value) return undefined;
    if (key.kind !== "int" && key.kind !== "bool" && key.kind !== "string") {
      const { name, at } = fields[0].type;
      this.diagnostics.error(at, `a map's keys must be integers, bools or strings, not ${quote(name)}`);
    }
    if (value.kind === "enum" && value.members[0].value !== 0)
      this.diagnostics.error(fields[1].type.at, "an enum in a map must have zero as its first value");
    return { kind: "map", key, value, asObject: key.kind === "string" };
  }

  private linkExtension(declaration: ExtensionDeclaration, fullName: string, site: Site): void {
    const { extendee, number, numberAt } = declaration;
    const { diagnostics } = this;
    const message = this.message(extendee, site);
    const field = this.field(declaration, site, true);
    // The items of a message set have a layout of their own, and stay unknown fields.
    if (!message || !field || flag(message.declaration, "message_set_wire_format")) return;
    const { type, extensions } = message;
    const rival = extensions.get(number);
    if (site.file.edition === "proto3" && !/^google\.protobuf\.\w+Options$/.test(type.name)) {
      diagnostics.error(extendee.at, "proto3 may extend only the options of descriptor.proto");
    } else if (number > MAX_FIELD_NUMBER || !inRanges(message.extensionRanges, number)) {
      diagnostics.error(numberAt, `${type.name} does not leave the number ${number} to extensions`);
    } else if (rival) {
      // Unrelated libraries do pick the same number for their options, and protoc lets them.
      const problem = `extension ${number} of ${type.name} is already ${quote(rival.name)}`;
      diagnostics[rival.file === site.file ? "error" : "warning"](numberAt, problem);
    } else {
      extensions.set(number, { name: fullName, file: site.file });
      this.extensions.push([type, { ...field, name: `[${fullName}]`, jsonName: `[${fullName}]` }]);
    }
  }
}

/** Throws a `SchemaError` with every finding, or returns the schema with its warnings. */
export function link(files: FileDeclaration[], diagnostics: Diagnostics): Schema {
  // After a syntax error or a missing file, names that are lost would each be reported too.
  diagnostics.finish();
  checkImports(files, diagnostics);
  return new Linker(diagnostics).link(files);
}
