import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { quote } from "../../../model/fault.js";
import { defaultJsonName } from "../scalars.js";
import {
  type Container,
  type Declaration,
  type Edition,
  type EnumDeclaration,
  emptyMessage,
  type FieldDeclaration,
  type FileDeclaration,
  flag,
  isEditions,
  MAX_ENUM_NUMBER,
  MAX_FIELD_NUMBER,
  type MessageDeclaration,
  type Range,
  type Reference,
  type ServiceDeclaration,
  type TypeDeclaration,
} from "./declarations.js";
import { parseInteger, parseOption, parseOptionList, parseReference, parseString } from "./parse-options.js";
import { type ProtoScanner, textOf } from "./scan.js";

const LABELS = ["optional", "required", "repeated"] as const;
const TOP_LEVEL = [
  "message",
  "enum",
  "service",
  "extend",
  "import",
  "package",
  "option",
  "syntax",
  "edition",
];

/** Reads the grammar, and leaves what needs other declarations to the linker. */
class FileParser {
  private edition: Edition = "proto2";

  constructor(private readonly s: ProtoScanner) {}

  file(): FileDeclaration {
    const { s } = this;
    const file: FileDeclaration = {
      source: s.source,
      edition: this.edition,
      package: "",
      packageAt: s.position(),
      imports: [],
      options: [],
      messages: [],
      enums: [],
      extensions: [],
      services: [],
    };
    // The rules of an unknown edition are unknown, so further errors would mislead.
    if (!s.attempt(() => this.header())) return file;
    file.edition = this.edition;
    while (!s.atEnd) {
      if (s.is("}")) s.error('this "}" closes nothing', s.next());
      else if (!s.accept(";")) s.attempt(() => this.topLevel(file));
    }
    return file;
  }

  private header(): true {
    const { s } = this;
    if (!s.is("syntax") && !s.is("edition")) {
      s.diagnostics.warning(
        s.position(),
        'with no syntax line, this is proto2; add syntax = "proto3"; if not',
      );
      return true;
    }
    const keyword = s.next().text;
    s.expect("=");
    const token = s.peek();
    const name = textOf(parseString(s, `the ${keyword} in quotes`));
    const known: Edition[] = keyword === "syntax" ? ["proto2", "proto3"] : ["2023", "2024"];
    this.edition =
      known.find((edition) => edition === name) ??
      s.fail(`${keyword} ${quote(name)} is not supported: use ${known.map(quote).join(" or ")}`, token);
    this.endLine(";");
    return true;
  }

  private topLevel(file: FileDeclaration): void {
    const { s } = this;
    if (this.option(file) || this.nestedDeclaration(file)) return;
    if (s.is("service")) {
      file.services.push(this.service());
    } else if (s.accept("import")) {
      const modifier = (["public", "weak", "option"] as const).find((word) => s.is(word));
      if (modifier === (this.edition === "2024" ? "weak" : "option"))
        s.error(`import ${modifier} ${modifier === "weak" ? "was removed in" : "needs"} edition 2024`);
      if (modifier) s.next();
      const at = s.position();
      file.imports.push({ path: textOf(parseString(s, "a path in quotes")), at, modifier });
      this.endLine(";");
    } else if (s.is("package")) {
      if (file.package) s.fail("a file has only one package");
      s.next();
      if (s.is(".")) s.unexpected("the package's name");
      ({ name: file.package, at: file.packageAt } = parseReference(s, "the package's name"));
      this.endLine(";");
    } else if (s.is("syntax") || s.is("edition")) {
      s.fail(`the ${s.peek().text} line must be the first statement of a file`);
    } else {
      s.unexpected(
        "a message, enum, service, extend, import or option",
        didYouMean(s.peek().text, TOP_LEVEL),
      );
    }
  }

  private named(what: string, doc: string | undefined): Declaration {
    const at = this.s.position();
    return { name: this.s.expectKind("name", what).text, at, doc, options: [] };
  }

  /** Takes the `;` or `{` that ends a declaration's line, and the comment after it. */
  private endLine(symbol: string, declaration?: Declaration): void {
    const { s } = this;
    const end = { offset: s.previousEnd };
    // When the next statement starts on a line of its own, only the ";" is lost.
    if (symbol === ";" && !s.is(";") && s.source.lineOf(end.offset) < s.source.lineOf(s.peek().offset))
      s.error('expected ";" at the end of this line', end);
    else s.expect(symbol);
    if (declaration) declaration.doc ??= s.peek().docOfPrevious;
  }

  private block(declaration: Declaration | undefined, statement: () => void): void {
    const { s } = this;
    this.endLine("{", declaration);
    s.nested(() => {
      while (!s.atEnd && !s.is("}")) if (!s.accept(";")) s.attempt(statement);
    });
    s.expect("}");
  }

  private option({ options }: Pick<Declaration, "options">): boolean {
    if (!this.s.accept("option")) return false;
    parseOption(this.s, options);
    this.endLine(";");
    return true;
  }

  /** A message, enum or extend block, if one starts here. */
  private nestedDeclaration(container: Container): boolean {
    const { s } = this;
    const { doc } = s.peek();
    let visibility: TypeDeclaration["visibility"];
    if ((s.is("export") || s.is("local")) && (s.is("message", 1) || s.is("enum", 1)) && !s.is("=", 2)) {
      if (this.edition !== "2024") s.error(`${quote(s.peek().text)} needs edition 2024`);
      visibility = s.next().text as typeof visibility;
    }
    if (s.accept("message")) {
      const { name, at } = this.named("the message's name", doc);
      this.messageBody({ ...emptyMessage(name, at), doc, visibility }, container);
    } else if (s.accept("enum")) {
      const head = this.named("the enum's name", doc);
      this.enumBody({ ...head, visibility, values: [], reserved: [], reservedNames: [] }, container);
    } else if (s.accept("extend")) {
      const extendee = parseReference(s, "the name of the message to extend");
      this.block(undefined, () =>
        container.extensions.push({ ...this.field(container, "extend"), extendee }),
      );
    } else {
      return false;
    }
    return true;
  }

  private messageBody(message: MessageDeclaration, container: Container): void {
    const { s } = this;
    container.messages.push(message);
    this.block(message, () => {
      if (this.option(message) || this.nestedDeclaration(message)) return;
      if (s.is("oneof")) {
        this.oneof(message);
      } else if (s.accept("reserved")) {
        this.reserved(message, 1, MAX_FIELD_NUMBER);
      } else if (s.is("extensions")) {
        if (this.edition === "proto3") s.error("proto3 has no extension ranges: use google.protobuf.Any");
        s.next();
        this.ranges(message.extensionRanges, 1, MAX_FIELD_NUMBER);
        parseOptionList(s);
        this.endLine(";");
      } else {
        message.fields.push(this.field(message, "message"));
      }
    });
    // Schema registries print a map in this form.
    message.mapEntry = flag(message, "map_entry");
  }

  private oneof(message: MessageDeclaration): void {
    const oneof = this.named("the oneof's name", this.s.next().doc);
    message.oneofs.push(oneof);
    let isEmpty = true;
    this.block(oneof, () => {
      if (this.option(oneof)) return;
      isEmpty = false;
      message.fields.push({ ...this.field(message, "oneof"), oneof });
    });
    if (isEmpty) this.s.error("a oneof needs at least one field", oneof.at);
  }

  private label(place: "message" | "oneof" | "extend"): FieldDeclaration["label"] {
    const { s, edition } = this;
    const label = LABELS.find((word) => s.is(word));
    const isMap = s.is("map", label ? 1 : 0) && s.is("<", label ? 2 : 1);
    if (isMap && place !== "message")
      s.error(`a map cannot be in ${place === "oneof" ? "a oneof" : "extend"}`);
    if (!label) {
      if (edition === "proto2" && place !== "oneof" && !isMap && s.peek().kind === "name")
        s.error('a proto2 field starts with "optional", "required" or "repeated"');
      return undefined;
    }
    if (isMap || place === "oneof") s.error(`${isMap ? "a map" : "a member of a oneof"} cannot be ${label}`);
    else if (label !== "repeated" && isEditions(edition))
      s.error(`editions have no "${label}" label: use features.field_presence`);
    else if (label === "required" && edition === "proto3") s.error("proto3 has no required fields");
    else if (label === "required" && place === "extend") s.error("an extension cannot be required");
    s.next();
    return label;
  }

  private field(container: Container, place: "message" | "oneof" | "extend"): FieldDeclaration {
    const { s } = this;
    const { doc } = s.peek();
    const label = this.label(place);
    const type = parseReference(s, "a field's type");
    const parts = type.name === "map" && s.is("<") ? this.mapTypes() : undefined;
    const head = this.named("the field's name", doc);
    s.expect("=");
    const numberAt = s.position();
    // The extensions of a message set may go higher, and only the linker knows which those are.
    const number = parseInteger(
      s,
      "a field number",
      1,
      place === "extend" ? MAX_ENUM_NUMBER : MAX_FIELD_NUMBER,
    );
    const field: FieldDeclaration = { ...head, label, type, number, numberAt, options: parseOptionList(s) };
    if (type.name === "group") return this.group(field, container);
    this.endLine(";", field);
    if (!parts) return field;

    const entry = emptyMessage(defaultJsonName(`_${head.name}_entry`), head.at);
    entry.mapEntry = entry.implied = true;
    entry.fields = ["key", "value"].map((name, index) => {
      const { at } = parts[index];
      return { name, at, type: parts[index], number: index + 1, numberAt: at, options: [] };
    });
    container.messages.push(entry);
    return { ...field, label: "repeated", type: { name: entry.name, at: type.at } };
  }

  private mapTypes(): Reference[] {
    const { s } = this;
    s.expect("<");
    const key = parseReference(s, "the type of the map's keys");
    s.expect(",");
    const value = parseReference(s, "the type of the map's values");
    if (s.is("<")) s.fail("a map's values cannot be maps: wrap them in a message", value.at);
    if (value.name === "repeated" && !s.is(">"))
      s.fail("a map's values cannot be repeated: wrap them in a message", value.at);
    s.expect(">");
    return [key, value];
  }

  private group(field: FieldDeclaration, container: Container): FieldDeclaration {
    const { name, at, doc } = field;
    if (this.edition !== "proto2") {
      const instead = this.edition === "proto3" ? "" : " with features.message_encoding = DELIMITED";
      this.s.error(`only proto2 has groups: use a message${instead}`, field.type.at);
    }
    if (!/^[A-Z]/.test(name)) this.s.error("a group's name starts with a capital letter", at);
    this.messageBody({ ...emptyMessage(name, at), doc, implied: true }, container);
    return { ...field, name: name.toLowerCase(), type: { name, at }, group: true };
  }

  private ranges(ranges: Range[], least: number, most: number): void {
    const { s } = this;
    do {
      const at = s.position();
      if (s.peek().kind === "string")
        s.unexpected("a number", "; names need a reserved statement of their own");
      const first = parseInteger(s, "a number", least, MAX_ENUM_NUMBER);
      let last = first;
      if (s.accept("to"))
        last = s.accept("max") ? most : parseInteger(s, '"max" or a number', first, MAX_ENUM_NUMBER);
      ranges.push({ first, last, at });
    } while (s.accept(","));
  }

  private reserved({ reserved, reservedNames }: TypeDeclaration, least: number, most: number): void {
    const { s } = this;
    const isName = () => s.peek().kind === "name" || s.peek().kind === "string";
    if (isName()) {
      const bare = isEditions(this.edition);
      do {
        if (!isName()) s.unexpected("a name", "; numbers need a reserved statement of their own");
        if (bare !== (s.peek().kind === "name"))
          s.error(`in ${bare ? "editions" : this.edition}, a reserved name has ${bare ? "no " : ""}quotes`);
        reservedNames.push(s.peek().kind === "name" ? s.next().text : textOf(parseString(s, "a name")));
      } while (s.accept(","));
    } else {
      this.ranges(reserved, least, most);
    }
    this.endLine(";");
  }

  private enumBody(declaration: EnumDeclaration, container: Container): void {
    const { s } = this;
    container.enums.push(declaration);
    let isEmpty = true;
    this.block(declaration, () => {
      if (!s.is("=", 1)) {
        if (this.option(declaration)) return;
        if (s.accept("reserved")) return this.reserved(declaration, ~MAX_ENUM_NUMBER, MAX_ENUM_NUMBER);
      }
      isEmpty = false;
      const head = this.named("the name of a value", s.peek().doc);
      s.expect("=");
      const numberAt = s.position();
      const number = parseInteger(s, "a number", ~MAX_ENUM_NUMBER, MAX_ENUM_NUMBER);
      const value = { ...head, number, numberAt, options: parseOptionList(s) };
      declaration.values.push(value);
      this.endLine(";", value);
    });
    if (isEmpty) s.error("an enum needs at least one value", declaration.at);
  }

  private service(): ServiceDeclaration {
    const { s } = this;
    const service: ServiceDeclaration = { ...this.named("the service's name", s.next().doc), methods: [] };
    this.block(service, () => {
      if (this.option(service)) return;
      const head = this.named("the method's name", s.expect("rpc").doc);
      const [inputStream, input] = this.methodType();
      s.expect("returns");
      const [outputStream, output] = this.methodType();
      const method = { ...head, input, inputStream, output, outputStream };
      service.methods.push(method);
      if (s.is("{")) this.block(method, () => this.option(method) || s.unexpected('"option" or "}"'));
      else this.endLine(";", method);
    });
    return service;
  }

  private methodType(): [isStream: boolean, type: Reference] {
    const { s } = this;
    s.expect("(");
    const isStream = s.accept("stream");
    const type = parseReference(s, "a message's name");
    s.expect(")");
    return [isStream, type];
  }
}

export function parseFile(scanner: ProtoScanner): FileDeclaration {
  return new FileParser(scanner).file();
}
