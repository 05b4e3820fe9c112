import { MAX_FIELD_NUMBER } from "./declarations.js";
import type {
  Described,
  DescribedContainer,
  DescribedRange,
  EnumDescriptor,
  FieldDescriptor,
  FileDescriptor,
  MessageDescriptor,
  TypeDescriptor,
} from "./descriptors.js";
import {
  fieldOptionTexts,
  inBrackets,
  nameText,
  optionTexts,
  referenceText,
  stringText,
  typeText,
} from "./print-parts.js";

/** Where a declaration stands in its file: the field numbers and indexes that lead to it, joined by commas. */
type Path = string;

/** A scope's messages. A map or a group declares one by itself, and the others must keep their order around it. */
class Siblings {
  private next = 0;
  private readonly inline = new Map<FieldDescriptor, number>();
  private readonly taken = new Set<number>();

  constructor(
    readonly messages: MessageDescriptor[],
    readonly path: Path,
    scope: string,
    fields: FieldDescriptor[],
  ) {
    const prefix = `${scope}.`;
    const indexes = new Map(messages.map(({ name }, index) => [name, index]));
    for (const field of fields) {
      const name = field.type_name ?? "";
      const index = indexes.get(name.startsWith(prefix) ? name.slice(prefix.length) : name);
      if (index === undefined || this.taken.has(index)) continue;
      const { options, field: parts } = messages[index];
      const isMap = options?.map_entry && parts.length === 2 && field.label === "LABEL_REPEATED";
      if (!isMap && field.type !== "TYPE_GROUP") continue;
      this.inline.set(field, index);
      this.taken.add(index);
    }
  }

  declaredBy(field: FieldDescriptor): number | undefined {
    return this.inline.get(field);
  }

  /** The indexes below `end` that need a declaration of their own, each once. */
  *due(end = this.messages.length): Iterable<number> {
    for (; this.next < end; this.next++) if (!this.taken.has(this.next)) yield this.next;
  }
}

class Printer {
  readonly lines: string[] = [];
  private indent = "";
  private readonly docs = new Map<Path, string>();

  constructor(private readonly file: FileDescriptor) {
    for (const { path, leading_comments, trailing_comments } of file.source_code_info?.location ?? []) {
      const doc = leading_comments || trailing_comments;
      if (doc) this.docs.set(path.join(), doc);
    }
  }

  private line(text: string, path?: Path): void {
    const doc = path && this.docs.get(path);
    for (const part of doc ? doc.trimEnd().split(/\r\n?|\n/) : [])
      this.lines.push(`${this.indent}// ${part.replace(/^ /, "")}`);
    this.lines.push(this.indent + text);
  }

  private block(head: string, path: Path | undefined, body: () => void): void {
    const { indent } = this;
    this.line(`${head} {`, path);
    if (indent.length < 16) this.indent += "  ";
    body();
    this.indent = indent;
    this.line("}");
  }

  private options(described: Described, target: string): void {
    for (const text of optionTexts(described, target)) this.line(`option ${text};`);
  }

  printFile(): void {
    const { file } = this;
    const edition = stringText(String(file.edition).replace("EDITION_", ""));
    this.line(
      file.syntax === "editions"
        ? `edition = ${edition};`
        : `syntax = ${stringText(file.syntax || "proto2")};`,
    );
    if (file.package) this.line(`package ${referenceText(file.package)};`);
    const [publics, weaks] = [new Set(file.public_dependency), new Set(file.weak_dependency)];
    file.dependency.forEach((path, index) => {
      this.line(
        `import ${publics.has(index) ? "public " : weaks.has(index) ? "weak " : ""}${stringText(path)};`,
      );
    });
    this.options(file, "File");
    const scope = file.package ? `.${file.package}` : "";
    this.contents(file, new Siblings(file.message_type, "4", scope, file.extension), scope, "5", "7");
    file.service.forEach((service, index) => {
      this.block(`service ${nameText(service.name)}`, `6,${index}`, () => {
        this.options(service, "Service");
        service.method.forEach((method, methodIndex) => {
          const input = `${method.client_streaming ? "stream " : ""}${referenceText(method.input_type)}`;
          const output = `${method.server_streaming ? "stream " : ""}${referenceText(method.output_type)}`;
          const head = `rpc ${nameText(method.name)} (${input}) returns (${output})`;
          this.block(head, `6,${index},2,${methodIndex}`, () => this.options(method, "Method"));
        });
      });
    });
  }

  private contents(
    owner: DescribedContainer,
    siblings: Siblings,
    scope: string,
    enums: Path,
    extensions: Path,
  ): void {
    owner.extension.forEach((field, index) => {
      this.messagesBefore([field], siblings, scope);
      this.block(`extend ${referenceText(field.extendee)}`, undefined, () =>
        this.field(field, `${extensions},${index}`, siblings, scope),
      );
    });
    for (const index of siblings.due()) this.message(siblings, index, scope);
    for (const [index, type] of owner.enum_type.entries()) this.enum(type, `${enums},${index}`);
  }

  private messagesBefore(fields: FieldDescriptor[], siblings: Siblings, scope: string): void {
    const first = fields.map((field) => siblings.declaredBy(field)).find((index) => index !== undefined);
    for (const index of siblings.due(first ?? 0)) this.message(siblings, index, scope);
  }

  private message(
    { messages, path: listPath }: Siblings,
    index: number,
    outer: string,
    groupHead?: string,
  ): void {
    const message = messages[index];
    const path = `${listPath},${index}`;
    const scope = referenceText(`${outer}.${nameText(message.name)}`);
    const siblings = new Siblings(message.nested_type, `${path},3`, scope, [
      ...message.field,
      ...message.extension,
    ]);
    this.block(groupHead ?? typeHead("message", message), path, () => {
      this.options(message, "Message");
      this.fields(message, path, siblings, scope);
      this.contents(message, siblings, scope, `${path},4`, `${path},6`);
      for (const range of message.extension_range) this.line(`extensions ${rangeText(range, true)};`);
      this.reserved(message, true);
    });
  }

  private fields(message: MessageDescriptor, path: Path, siblings: Siblings, scope: string): void {
    const { field: fields } = message;
    for (let start = 0, end = 1; start < fields.length; start = end++) {
      const oneof = oneofOf(fields[start]);
      while (oneof !== null && end < fields.length && oneofOf(fields[end]) === oneof) end++;
      const run = fields.slice(start, end);
      const print = () => {
        for (const [i, field] of run.entries()) this.field(field, `${path},2,${start + i}`, siblings, scope);
      };
      this.messagesBefore(run, siblings, scope);
      if (oneof === null) print();
      else
        this.block(`oneof ${nameText(message.oneof_decl[oneof]?.name ?? null)}`, `${path},8,${oneof}`, print);
    }
  }

  private label(field: FieldDescriptor): string {
    if (field.label === "LABEL_REPEATED") return "repeated ";
    if (field.label === "LABEL_REQUIRED") return "required ";
    const isProto2 = (this.file.syntax || "proto2") === "proto2";
    return field.proto3_optional || (isProto2 && field.oneof_index === null) ? "optional " : "";
  }

  private field(field: FieldDescriptor, path: Path, siblings: Siblings, scope: string): void {
    const rest = `= ${field.number}${inBrackets(fieldOptionTexts(field))}`;
    const index = siblings.declaredBy(field);
    const declared = index === undefined ? undefined : siblings.messages[index];
    if (declared && field.type === "TYPE_GROUP") {
      this.message(
        siblings,
        index as number,
        scope,
        `${this.label(field)}group ${nameText(declared.name)} ${rest}`,
      );
    } else {
      const type = declared
        ? `map<${declared.field.map(typeText).join(", ")}>`
        : this.label(field) + typeText(field);
      const isLostGroup = field.type === "TYPE_GROUP";
      // A group whose message is declared elsewhere has no spelling, and must not pass for a plain message.
      this.line(`${isLostGroup ? `${this.label(field)}group` : type} ${nameText(field.name)} ${rest};`, path);
    }
  }

  private enum(type: EnumDescriptor, path: Path): void {
    this.block(typeHead("enum", type), path, () => {
      this.options(type, "Enum");
      type.value.forEach((value, index) => {
        const options = inBrackets(optionTexts(value, "EnumValue"));
        this.line(`${nameText(value.name)} = ${value.number ?? 0}${options};`, `${path},2,${index}`);
      });
      this.reserved(type, false);
    });
  }

  private reserved(type: TypeDescriptor, excludesEnd: boolean): void {
    for (const range of type.reserved_range) this.line(`reserved ${rangeText(range, excludesEnd)};`);
    const spell = this.file.syntax === "editions" ? nameText : stringText;
    for (const name of type.reserved_name) this.line(`reserved ${spell(name)};`);
  }
}

/** A proto3 `optional` field has a oneof to itself, which its source never had. */
function oneofOf(field: FieldDescriptor): number | null {
  return field.proto3_optional ? null : field.oneof_index;
}

function typeHead(keyword: string, { name, visibility }: TypeDescriptor): string {
  const modifier =
    visibility === "VISIBILITY_LOCAL" ? "local " : visibility === "VISIBILITY_EXPORT" ? "export " : "";
  return `${modifier}${keyword} ${nameText(name)}`;
}

function rangeText({ start, end }: DescribedRange, excludesEnd: boolean): string {
  const last = (end ?? 0) - (excludesEnd ? 1 : 0);
  return last === start
    ? `${last}`
    : `${start ?? 0} to ${excludesEnd && last === MAX_FIELD_NUMBER ? "max" : last}`;
}

/** A descriptor as `.proto` text, so that one parser checks both and errors have a line to show. */
export function printFile(file: FileDescriptor): string {
  const printer = new Printer(file);
  printer.printFile();
  return `${printer.lines.join("\n")}\n`;
}
