import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { quote } from "../../../model/fault.js";
import type { Annotated } from "../../../model/types.js";
import { BUILTINS } from "./builtins.js";
import type { ArfScanner } from "./scanner.js";
import type {
  DeclarationNode,
  EnumNode,
  FieldNode,
  FileNode,
  ImportNode,
  MemberNode,
  MethodNode,
  NameNode,
  ServiceNode,
  StructNode,
  TypeNode,
} from "./syntax.js";

interface Style {
  pattern: RegExp;
  rule: string;
}

const SNAKE: Style = { pattern: /^[a-z_][a-z\d_]*$/, rule: "snake_case (a-z, 0-9 and _)" };
const SCREAMING: Style = { pattern: /^[A-Z_][A-Z\d_]*$/, rule: "SCREAMING_SNAKE_CASE (A-Z, 0-9 and _)" };
const CAMEL: Style = {
  pattern: /^[A-Z][A-Za-z\d]*$/,
  rule: "CamelCase (A-Z first, then letters and digits)",
};
const METHOD: Style = { pattern: /^(?:[A-Z][A-Za-z\d]*|[a-z_][a-z\d_]*)$/, rule: "CamelCase or snake_case" };

const TOP_LEVEL_WORDS = ["struct", "enum", "service", "import", "package"];
const MAX_DISCRIMINANT = 65535;
const MISPLACED_ANNOTATION =
  "an annotation may stand only before a struct, an enum, a service, a method, a field or an enum's member";

const COMPOSITE_ARITY: ReadonlyMap<string, number> = /* @__PURE__ */ new Map([
  ["array", 1],
  ["optional", 1],
  ["map", 2],
]);

/** Parses one file by the grammar of section 9. After an error it goes on with the next statement. */
export class Parser {
  constructor(private readonly scanner: ArfScanner) {}

  file(): FileNode {
    const { scanner } = this;
    const file: FileNode = { package: undefined, imports: [], types: [], services: [] };
    if (!scanner.is("package") && !scanner.is("@")) this.missingPackage();
    for (let index = 0; !scanner.atEnd; index++) {
      scanner.attempt(
        () => this.statement(file, index === 0),
        () => scanner.accept("}") || scanner.skipStatement(),
      );
    }
    return file;
  }

  private missingPackage(): void {
    this.scanner.error('a file must begin with its package, as in "package shop.v1;"');
  }

  private statement(file: FileNode, isFirst: boolean): void {
    const { scanner } = this;
    const start = scanner.peek();
    const notes = this.notes();
    if (notes.annotations && (scanner.is("package") || scanner.is("import") || scanner.atEnd)) {
      scanner.error(MISPLACED_ANNOTATION, start);
    }
    if (isFirst && notes.annotations && !scanner.is("package")) this.missingPackage();
    if (scanner.is("package")) {
      if (!isFirst) scanner.error("a file has one package declaration, before everything else");
      const name = this.packageName();
      file.package ??= name;
      this.endStatement();
    } else if (scanner.is("import")) {
      if (file.types.length + file.services.length > 0)
        scanner.error("imports must come before declarations");
      file.imports.push(this.import());
      this.endStatement();
    } else if (scanner.is("struct") || scanner.is("enum")) {
      file.types.push(this.declaration(notes));
    } else if (scanner.accept("service")) {
      file.services.push(this.service(notes));
    } else if (!scanner.atEnd) {
      scanner.unexpected('"struct", "enum" or "service"', didYouMean(scanner.peek().text, TOP_LEVEL_WORDS));
    }
  }

  /** A forgotten `;` at the end of a line does not cost the next statement. */
  private endStatement(): void {
    const { scanner } = this;
    if (scanner.accept(";")) return;
    const end = { offset: scanner.previousEnd };
    const nextLine = scanner.source.lineOf(scanner.peek().offset) > scanner.source.lineOf(end.offset);
    if (nextLine || scanner.is("}")) scanner.error('expected ";"', end);
    else scanner.unexpected('";"');
  }

  private name(what: string, { pattern, rule }: Style): NameNode {
    const token = this.scanner.expectKind("name", what);
    if (!pattern.test(token.text))
      this.scanner.error(`${what} must be ${rule}, not ${quote(token.text)}`, token);
    return { name: token.text, at: this.scanner.position(token) };
  }

  private packageName(): NameNode {
    this.scanner.next();
    const first = this.name("a package's name", SNAKE);
    while (this.scanner.accept(".")) first.name += `.${this.name("a package's name", SNAKE).name}`;
    return first;
  }

  private import(): ImportNode {
    const { scanner } = this;
    scanner.next();
    const path = scanner.expectKind("string", "a path in double quotes");
    if (path.text === "") scanner.fail("the path is empty", path);
    const alias = scanner.accept("as") ? this.name("an alias", SNAKE) : undefined;
    return { path: path.text, at: scanner.position(path), alias };
  }

  /** The doc comment and the annotations before a declaration. */
  private notes(): Annotated {
    const { scanner } = this;
    const docs = [scanner.peek().doc];
    const annotations = new Map<string, string[]>();
    while (scanner.accept("@")) {
      const { name } = this.name("an annotation's name", SNAKE);
      const values = annotations.get(name) ?? [];
      annotations.set(name, values);
      if (scanner.accept("(")) {
        this.commaList(() => values.push(scanner.expectKind("string", "a string in double quotes").text));
      }
      docs.push(scanner.peek().doc);
    }
    const notes: Annotated = {};
    if (docs.some(Boolean)) notes.doc = docs.filter(Boolean).join("\n");
    if (annotations.has("deprecated")) notes.deprecated = annotations.get("deprecated")?.join(" ");
    if (annotations.size > 0) notes.annotations = Object.fromEntries(annotations);
    return notes;
  }

  /** Items up to and including `)`. */
  private commaList(item: () => unknown): void {
    if (this.scanner.accept(")")) return;
    do item();
    while (this.scanner.accept(","));
    if (!this.scanner.accept(")")) this.scanner.unexpected('"," or ")"');
  }

  private body(element: (notes: Annotated) => unknown): void {
    const { scanner } = this;
    scanner.expect("{");
    while (!scanner.accept("}")) {
      if (scanner.atEnd) {
        scanner.error('expected "}", found the end of the file');
        return;
      }
      scanner.attempt(() => {
        const start = scanner.peek();
        const notes = this.notes();
        if (scanner.is("}")) scanner.fail(MISPLACED_ANNOTATION, start);
        element(notes);
      });
    }
  }

  private declaration(notes: Annotated): DeclarationNode {
    return this.scanner.next().text === "enum"
      ? this.enum(notes)
      : this.scanner.nested(() => this.struct(notes));
  }

  private struct(notes: Annotated): StructNode {
    const { scanner } = this;
    const node: StructNode = {
      kind: "struct",
      ...this.name("a struct's name", CAMEL),
      notes,
      fields: [],
      types: [],
    };
    this.body((inner) => {
      // No word is reserved: `enum Kind;` is a field.
      const nests = (scanner.is("struct") || scanner.is("enum")) && scanner.is("{", 2);
      if (nests) node.types.push(this.declaration(inner));
      else this.field(node.fields, inner);
    });
    return node;
  }

  private field(fields: FieldNode[], notes: Annotated): void {
    const { scanner } = this;
    const [first, second] = [scanner.peek().text, scanner.peek(1).text];
    if (BUILTINS.has(first) && !BUILTINS.has(second) && SNAKE.pattern.test(second) && scanner.is(";", 2)) {
      scanner.fail(`a field's name comes before its type, as in "${second} ${first};"`);
    }
    fields.push({ ...this.name("a field's name", SNAKE), notes, type: this.type() });
    if (scanner.is("=") || scanner.peek().kind === "number") {
      scanner.fail("a field has no number and no default: its place in the struct identifies it");
    }
    this.endStatement();
  }

  private type(): TypeNode {
    const { scanner } = this;
    const at = scanner.position();
    if (scanner.is("@")) scanner.fail(MISPLACED_ANNOTATION);
    let name = scanner.expectKind("name", "a type").text;
    while (scanner.accept(".")) name += `.${scanner.expectKind("name", "a type's name").text}`;
    const arity = COMPOSITE_ARITY.get(name);
    if (arity === undefined) {
      if (scanner.is("<")) {
        const hint = didYouMean(name, COMPOSITE_ARITY.keys()) || "; only array, optional and map do";
        scanner.fail(`${quote(name)} takes no type arguments${hint}`, at);
      }
      return { name, at, arguments: [] };
    }
    const types = Array.from({ length: arity }, (_, index) => {
      scanner.expect(index === 0 ? "<" : ",");
      return scanner.nested(() => this.type());
    });
    scanner.expect(">");
    return { name, at, arguments: types };
  }

  private enum(notes: Annotated): EnumNode {
    const node: EnumNode = { kind: "enum", ...this.name("an enum's name", CAMEL), notes, members: [] };
    this.body((inner) => {
      node.members.push(this.member(inner));
      this.endStatement();
    });
    return node;
  }

  private member(notes: Annotated): MemberNode {
    const { scanner } = this;
    const name = this.name("a member's name", SCREAMING);
    if (!scanner.accept("=")) scanner.unexpected('"=" and the member\'s discriminant');
    const token = scanner.expectKind("number", `a discriminant from 0 to ${MAX_DISCRIMINANT}`);
    const value = Number(token.text);
    if (!/^(?:0x[\da-f]+|0|-?[1-9]\d*)$/i.test(token.text)) {
      const found = quote(token.text);
      scanner.error(
        `a discriminant is decimal with no leading zero, or 0x and hex digits, not ${found}`,
        token,
      );
    } else if (value < 0 || value > MAX_DISCRIMINANT) {
      scanner.error(`a discriminant must be from 0 to ${MAX_DISCRIMINANT}, not ${token.text}`, token);
    }
    return { ...name, notes, value };
  }

  private service(notes: Annotated): ServiceNode {
    const node: ServiceNode = { ...this.name("a service's name", CAMEL), notes, methods: [] };
    this.body((inner) => {
      node.methods.push(this.method(inner));
      this.endStatement();
    });
    return node;
  }

  private method(notes: Annotated): MethodNode {
    const { scanner } = this;
    const method: MethodNode = { ...this.name("a method's name", METHOD), notes, inputs: [], outputs: [] };
    scanner.expect("(");
    this.commaList(() => this.input(method));
    if (!scanner.accept("->")) return method;
    if (!scanner.accept("(")) this.output(method);
    else if (scanner.is(")")) scanner.fail('expected a type; a method with no output has no "->"');
    else this.commaList(() => this.output(method));
    return method;
  }

  private atStream(): boolean {
    return this.scanner.is("stream") && !this.scanner.is(".", 1);
  }

  private input(method: MethodNode): void {
    const { scanner } = this;
    if (scanner.is("@")) scanner.fail(MISPLACED_ANNOTATION);
    if (this.atStream()) {
      if (method.inputStream) scanner.fail("a method has at most one input stream");
      scanner.next();
      method.inputStream = this.type();
      return;
    }
    if (method.inputStream) scanner.fail("the input stream must be the last parameter");
    if ([")", ",", "."].some((symbol) => scanner.is(symbol, 1))) {
      scanner.fail('a parameter has a name and then a type, as in "request GetRequest"');
    }
    method.inputs.push({ ...this.name("a parameter's name", SNAKE), type: this.type() });
  }

  private output(method: MethodNode): void {
    const { scanner } = this;
    const isStream = this.atStream();
    if (isStream && method.outputStream) scanner.fail("a method has at most one output stream");
    if (isStream ? method.outputs.length > 0 : method.outputStream) {
      scanner.fail("a method cannot have both unary outputs and an output stream");
    }
    if (isStream) {
      scanner.next();
      method.outputStream = this.type();
    } else {
      method.outputs.push(this.type());
    }
    // The grammar has no comma before a stream.
    if (this.atStream()) this.output(method);
  }
}
