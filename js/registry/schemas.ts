// Between schemas as programs hold them and as the registry does.
import { documentFromText } from "../formats/avro/schema/document.js";
import { parse as parseAvro } from "../formats/avro/schema/parse.js";
import { Schema as AvroSchema, type SchemaInput } from "../formats/avro/schema/schema.js";
import { documentFromValue } from "../formats/avro/schema/value-document.js";
import { builtInText } from "../formats/protobuf/schema/built-in.js";
import { parse as parseProtobuf } from "../formats/protobuf/schema/parse.js";
import { Schema as ProtobufSchema, type SchemaFile } from "../formats/protobuf/schema/schema.js";
import { stringifyJson } from "../io/json/stringify.js";
import { SchemaError, usageError } from "../model/errors.js";
import { describeValue, quote } from "../model/fault.js";
import type { Limits } from "../model/limits.js";
import type { Api, Reference, SchemaDefinition } from "./api.js";
import { confluentImport } from "./confluent-imports.js";

/** An Avro schema (parsed, as text or as a JSON value), or what `protobuf.parse` or `protobuf.load` gives. */
export type RegistrySchema = SchemaInput | ProtobufSchema;

/** One that is registered already, or an Avro schema to register first. `subject` defaults to `name`. */
export type ReferenceInput =
  Reference | { name: string; subject?: string; schema: SchemaInput; references?: readonly ReferenceInput[] };

/** For every call that takes a schema. */
export interface ReferenceOptions {
  /** What an Avro schema uses. A Protobuf schema's imports are found by themselves, unless named here. */
  references?: readonly ReferenceInput[];
}

export type ParsedSchema = AvroSchema | ProtobufSchema;

export function refuseProtoText(schema: RegistrySchema): void {
  if (
    typeof schema === "string" &&
    /^[ \t]*(syntax|edition|package|message)\b[^\n]{0,200}[;{]/m.test(schema)
  ) {
    throw usageError("the schema looks like Protobuf text; pass what protobuf.parse gives");
  }
}

/** Parses a schema with its references. Avro that the registry holds is read as leniently as a file's header. */
export async function parseDefinition(
  api: Api,
  definition: SchemaDefinition,
  { limits = api.limits, strict = false, file }: { limits?: Limits; strict?: boolean; file?: string },
): Promise<ParsedSchema> {
  const { schemaType, schema } = definition;
  if (schemaType !== "AVRO" && schemaType !== "PROTOBUF") {
    throw new SchemaError(
      `${file} is of type ${quote(schemaType)}; varlane reads AVRO and PROTOBUF`,
      "UNSUPPORTED",
    );
  }
  const texts = await api.referencedTexts(definition);
  if (schemaType === "AVRO")
    return parseAvro(schema, { references: [...texts.values()], strict, limits, file });
  return parseProtobuf(schema, {
    resolveImport: (path) => texts.get(path) ?? confluentImport(path),
    limits,
    file,
  });
}

/** Makes definitions. The schemas that they refer to are registered first or, if `registers` is off, looked up. */
export class Definer {
  private readonly files = new Map<SchemaFile, Reference>();

  constructor(
    private readonly api: Api,
    private readonly registers: boolean,
  ) {}

  async define(
    schema: RegistrySchema,
    references: readonly ReferenceInput[] = [],
  ): Promise<SchemaDefinition> {
    if (!Array.isArray(references))
      throw usageError(`references must be an array, not ${describeValue(references)}`);
    refuseProtoText(schema);
    const given: Reference[] = [];
    for (const reference of references) given.push(await this.reference(reference));
    if (schema instanceof ProtobufSchema) {
      return this.protobufFile(
        schema.files[0],
        new Map(given.map((reference) => [reference.name, reference])),
      );
    }
    return { schemaType: "AVRO", schema: this.avroText(schema, given.length > 0), references: given };
  }

  private avroText(schema: SchemaInput, hasReferences: boolean): string {
    const { limits } = this.api;
    if (!hasReferences) return String(parseAvro(schema, { limits }));
    if (schema instanceof AvroSchema) {
      throw usageError("a parsed Avro schema holds all that it uses; with references, pass its text or JSON");
    }
    const isText = typeof schema === "string" && !/^[\w.]+$/.test(schema);
    return stringifyJson(
      (isText ? documentFromText(schema, limits) : documentFromValue(schema, limits)).json,
    );
  }

  private async reference(input: ReferenceInput): Promise<Reference> {
    const { name, subject = name, version, schema, references } = Object(input);
    if (typeof name !== "string" || (schema === undefined && !Number.isInteger(version))) {
      throw usageError(
        `a reference is { name, subject, version } or { name, schema }, not ${describeValue(input)}`,
      );
    }
    if (schema === undefined) return { name, subject, version };
    return this.place(name, subject, await this.define(schema, references));
  }

  private async place(name: string, subject: string, definition: SchemaDefinition): Promise<Reference> {
    if (this.registers) await this.api.register(subject, definition);
    return { name, subject, version: (await this.api.lookup(subject, definition)).version };
  }

  /** As in Confluent's serializers, an imported file's subject is its path. */
  private async protobufFile(file: SchemaFile, given: Map<string, Reference>): Promise<SchemaDefinition> {
    const references: Reference[] = [];
    for (const { path, file: imported } of file.imports) {
      if (!given.has(path) && (builtInText(path) ?? confluentImport(path)) !== undefined) continue;
      const reference =
        given.get(path) ??
        this.files.get(imported) ??
        (await this.place(path, path, await this.protobufFile(imported, given)));
      this.files.set(imported, reference);
      references.push({ ...reference, name: path });
    }
    return { schemaType: "PROTOBUF", schema: file.text, references };
  }
}
