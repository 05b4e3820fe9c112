import type { Import } from "../../../io/diagnostics/imports.js";
import type { Token } from "../../../io/diagnostics/scanner.js";
import { didYouMean } from "../../../io/diagnostics/suggest.js";
import { SchemaError } from "../../../model/errors.js";
import { quote } from "../../../model/fault.js";
import { setKey } from "../../../model/values.js";
import type { Member } from "../protocol-json.js";
import type { JsonDocument } from "../schema/document.js";
import { readLogical } from "../schema/logical.js";
import {
  definedName,
  isJsonObject,
  type JsonObject,
  namespaceOf,
  primitiveType,
  qualify,
} from "../schema/names.js";
import { commaList, parseLiteral, parseNumber } from "./literal.js";
import type { IdlScanner } from "./scanner.js";

export interface IdlImport extends Import<Unit> {
  kind: "idl" | "protocol" | "schema";
}

/** A use of a named type. */
export interface Reference {
  name: string;
  namespace: string;
  at: Import<Unit>["at"];
}

/** One file, with its declarations as the JSON that an `.avsc` or `.avpr` file would have for them. */
export interface Unit {
  /** In the order of the text. */
  items: (Member | IdlImport)[];
  references: Reference[];
  /** A protocol's name and attributes, without its members. */
  protocol?: JsonDocument;
  /** What `schema …;` names. */
  main?: Member;
}

const LOGICAL_KEYWORDS: Partial<Record<string, [type: string, logicalType: string]>> = {
  date: ["int", "date"],
  time_ms: ["int", "time-millis"],
  timestamp_ms: ["long", "timestamp-millis"],
  local_timestamp_ms: ["long", "local-timestamp-millis"],
  uuid: ["string", "uuid"],
};

const DEFINITION_KEYWORDS = ["record", "error", "enum", "fixed"];
const IMPORT_KINDS = ["idl", "protocol", "schema"] as const;

interface Annotation {
  name: string;
  value: unknown;
  token: Token;
}

/** A field's or a message's type. The place of the null in `T?` depends on the default. */
interface ParsedType {
  json: unknown;
  isOptional: boolean;
}

export class IdlParser {
  private readonly unit: Unit = { items: [], references: [] };
  /** Where each object of the JSON, and some of its members, came from. */
  private readonly offsets = new Map<unknown, { at: number; members: Map<unknown, number> }>();
  private readonly document: JsonDocument;
  private namespace = "";

  constructor(private readonly scanner: IdlScanner) {
    this.document = {
      json: undefined,
      error: ([holder, key], message) => {
        const found = this.offsets.get(holder);
        const place = scanner.source.locate(found?.members.get(key) ?? found?.at ?? 0);
        return new SchemaError([{ severity: "error", message, ...place }]);
      },
    };
  }

  parse(): Unit {
    const { scanner } = this;
    const first = scanner.peek();
    if (scanner.is("namespace")) scanner.attempt(() => this.namespaceStatement());
    if (scanner.is("schema")) scanner.attempt(() => this.schemaStatement());
    while (!scanner.atEnd) {
      if (this.unit.protocol) {
        scanner.error("nothing may follow the protocol");
        break;
      }
      scanner.attempt(() => this.declaration(scanner.peek() === first ? "first" : "file"));
      if (scanner.is("}")) scanner.error('this "}" closes nothing', scanner.next());
    }
    return this.unit;
  }

  private namespaceStatement(): void {
    this.scanner.next();
    this.namespace = this.name("a namespace");
    this.scanner.expect(";");
  }

  private schemaStatement(): void {
    this.scanner.next();
    this.unit.main = this.member(typeJson(this.type()));
    this.scanner.expect(";");
  }

  private member(json: unknown, message?: string): Member {
    return { document: this.document, json, namespace: this.namespace, message };
  }

  private declaration(place: "first" | "file" | "protocol"): void {
    const { scanner, unit } = this;
    if (scanner.is("import")) {
      unit.items.push(this.importStatement());
      return;
    }
    const start = scanner.peek();
    const annotations = this.annotations();
    const doc = scanner.peek().doc ?? start.doc;
    if (DEFINITION_KEYWORDS.some((keyword) => scanner.is(keyword))) {
      unit.items.push(this.member(this.definition(annotations, doc)));
    } else if (place === "protocol") {
      unit.items.push(this.message(annotations, doc));
    } else if (place === "first" && scanner.is("protocol")) {
      this.protocol(annotations, doc);
    } else {
      const keywords = [
        ...(place === "first" ? ["protocol", "namespace", "schema"] : []),
        "import",
        ...DEFINITION_KEYWORDS,
      ];
      scanner.unexpected(`one of ${keywords.join(", ")}`, didYouMean(scanner.peek().text, keywords));
    }
  }

  private importStatement(): IdlImport {
    const { scanner } = this;
    scanner.next();
    const kind =
      IMPORT_KINDS.find((word) => scanner.accept(word)) ?? scanner.unexpected("idl, protocol or schema");
    const path = scanner.expectKind("string", "a file's path in double quotes");
    scanner.expect(";");
    return { kind, path: path.text, at: scanner.position(path) };
  }

  private protocol(annotations: Annotation[], doc: string | undefined): void {
    const { scanner } = this;
    scanner.next();
    const json = this.located({ protocol: "" });
    json.protocol = this.name("the protocol's name");
    this.annotate(json, annotations, doc, ["types", "messages", "type"]);
    this.namespace = namespaceOf(
      qualify(json.protocol as string, typeof json.namespace === "string" ? json.namespace : ""),
    );
    this.unit.protocol = { ...this.document, json };
    this.block(() => this.declaration("protocol"));
  }

  private block(statement: () => void): void {
    const { scanner } = this;
    scanner.expect("{");
    while (!scanner.atEnd && !scanner.is("}")) scanner.attempt(statement);
    scanner.expect("}");
  }

  private definition(annotations: Annotation[], doc: string | undefined): JsonObject {
    const { scanner, namespace } = this;
    const kind = scanner.next().text;
    const json = this.located({ type: kind });
    json.name = this.name(`the ${kind}'s name`);
    this.annotate(json, annotations, doc, ["fields", "symbols", "size"]);
    if (kind === "fixed") {
      scanner.expect("(");
      this.set(json, "size", () => parseNumber(scanner));
      scanner.expect(")");
      scanner.expect(";");
    } else if (kind === "enum") {
      this.enumBody(json);
    } else {
      const fields: JsonObject[] = [];
      json.fields = fields;
      this.namespace = namespaceOf(definedName(json, namespace));
      try {
        this.block(() => {
          this.fields(fields, true);
          scanner.expect(";");
        });
      } finally {
        this.namespace = namespace;
      }
    }
    return json;
  }

  private enumBody(json: JsonObject): void {
    const { scanner } = this;
    scanner.expect("{");
    json.symbols = this.list("}", () => {
      // Apache's grammar allows annotations on symbols, though a schema has no place for them.
      this.annotations();
      return this.name("a symbol");
    });
    if (scanner.accept("=")) {
      this.set(json, "default", () => this.name("the default symbol"));
      scanner.expect(";");
    }
  }

  /** A type and the names that follow it: one for a parameter, any number in a record. */
  private fields(fields: JsonObject[], takesMany: boolean): void {
    const { scanner } = this;
    const sharedDoc = scanner.peek().doc;
    const type = this.type();
    do {
      const doc = scanner.peek().doc ?? sharedDoc;
      const annotations = this.annotations();
      const field = this.located({});
      field.name = this.name("a field's name");
      this.annotate(field, annotations, doc, ["type", "default"]);
      if (typeof field.order === "string") field.order = field.order.toLowerCase();
      if (scanner.accept("=")) this.set(field, "default", () => parseLiteral(scanner));
      field.type = typeJson(type, field.default);
      fields.push(field);
    } while (takesMany && scanner.accept(","));
  }

  private message(annotations: Annotation[], doc: string | undefined): Member {
    const { scanner } = this;
    const response = scanner.accept("void") ? "null" : typeJson(this.type());
    const request: JsonObject[] = [];
    const json = this.located({ request, response });
    const name = this.name("a message's name");
    this.annotate(json, annotations, doc, ["errors", "one-way"]);
    scanner.expect("(");
    commaList(scanner, ")", () => this.fields(request, false));
    if (scanner.accept("throws")) {
      this.set(json, "errors", () => this.list(";", () => this.reference()));
    } else {
      if (scanner.is("oneway")) this.set(json, "one-way", () => scanner.accept("oneway"));
      scanner.expect(";");
    }
    return this.member(json, name);
  }

  private type(): ParsedType {
    const { scanner } = this;
    const annotations = this.annotations();
    const start = scanner.peek();
    let json = scanner.nested(() => this.plainType());
    if (annotations.length > 0) {
      if (typeof json === "string" && primitiveType(json)) json = this.located({ type: json }, start);
      if (isJsonObject(json)) this.annotate(json, annotations, undefined, []);
      else
        scanner.error(
          "a union or a type's name takes no annotations; put them before the field's name",
          annotations[0].token,
        );
    }
    if (scanner.is("?") && (Array.isArray(json) || json === "null")) {
      scanner.error('null and unions take no "?"; add null as a branch');
    }
    return { json, isOptional: scanner.accept("?") };
  }

  private plainType(): unknown {
    const { scanner } = this;
    const token = scanner.peek();
    const inner = () => typeJson(this.type());
    if (scanner.is("union") && scanner.is("{", 1)) {
      scanner.next();
      scanner.next();
      return this.list("}", inner);
    }
    if ((scanner.is("array") || scanner.is("map")) && scanner.is("<", 1)) {
      const json = this.located({ type: scanner.next().text }, token);
      scanner.next();
      json[token.text === "array" ? "items" : "values"] = inner();
      scanner.expect(">");
      return json;
    }
    if (scanner.is("decimal") && scanner.is("(", 1)) return this.decimal();
    if (token.kind === "name" && primitiveType(token.text)) return scanner.next().text;
    if (token.kind !== "name" || !Object.hasOwn(LOGICAL_KEYWORDS, token.text)) return this.reference();
    const [type, logicalType] = LOGICAL_KEYWORDS[scanner.next().text] ?? [];
    return this.located({ type, logicalType }, token);
  }

  private decimal(): JsonObject {
    const { scanner } = this;
    const token = scanner.next();
    scanner.next();
    const precision = parseNumber(scanner);
    const scale = scanner.accept(",") ? parseNumber(scanner) : 0;
    scanner.expect(")");
    const json = this.located({ type: "bytes", logicalType: "decimal", precision, scale }, token);
    if (!readLogical(json, { kind: "bytes" })) {
      scanner.error("a decimal needs a precision from 1 up, and a scale from 0 to the precision", token);
    }
    return json;
  }

  private reference(): string {
    const at = this.scanner.position();
    const name = this.name("a type");
    if (!primitiveType(name)) this.unit.references.push({ name, namespace: this.namespace, at });
    return name;
  }

  private name(what: string): string {
    return this.scanner.expectKind("name", what).text.replaceAll("`", "");
  }

  private annotations(): Annotation[] {
    const { scanner } = this;
    const annotations: Annotation[] = [];
    while (scanner.is("@")) {
      const token = scanner.next();
      const name = this.name("an annotation's name");
      scanner.expect("(");
      annotations.push({ name, value: parseLiteral(scanner), token });
      scanner.expect(")");
    }
    return annotations;
  }

  /** `reserved` are the attributes that the syntax has yet to set. */
  private annotate(
    json: JsonObject,
    annotations: Annotation[],
    doc: string | undefined,
    reserved: string[],
  ): void {
    if (doc) json.doc = doc;
    for (const { name, value, token } of annotations) {
      if (Object.hasOwn(json, name) || reserved.includes(name)) {
        this.scanner.error(`${quote(name)} is already set here, so it cannot be an annotation`, token);
      } else {
        this.set(json, name, () => value, token);
      }
    }
  }

  private located<Json extends object = JsonObject>(json: NoInfer<Json>, token = this.scanner.peek()): Json {
    this.offsets.set(json, { at: token.offset, members: new Map() });
    return json;
  }

  private set(json: JsonObject, key: string, read: () => unknown, token = this.scanner.peek()): void {
    this.offsets.get(json)?.members.set(key, token.offset);
    setKey(json, key, read());
  }

  private list(close: string, read: () => unknown): unknown[] {
    const items = this.located<unknown[]>([]);
    commaList(this.scanner, close, () => {
      this.offsets.get(items)?.members.set(items.length, this.scanner.peek().offset);
      items.push(read());
    });
    return items;
  }
}

function typeJson({ json, isOptional }: ParsedType, fallback: unknown = null): unknown {
  if (!isOptional) return json;
  return fallback === null ? ["null", json] : [json, "null"];
}
