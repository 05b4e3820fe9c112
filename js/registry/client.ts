import { Api, type Compatibility, type SchemaDefinition, type SubjectVersion, type Version } from "./api.js";
import { createDeserializer, type Deserializer, type DeserializerOptions } from "./deserializer.js";
import { Http, type RegistryOptions } from "./http.js";
import { Definer, type ReferenceOptions, type RegistrySchema } from "./schemas.js";
import { createSerializer, type Serializer, type SerializerOptions } from "./serializer.js";

/** A client of a Confluent Schema Registry. It makes no request until asked, and holds nothing open. */
export class SchemaRegistry {
  readonly #api: Api;

  constructor(url: string | URL, options: RegistryOptions = {}) {
    this.#api = new Api(new Http(url, options));
  }

  /** Registers or finds a schema, and gives the means to write messages of it. Make one and keep it. */
  serializer<T = unknown>(options: SerializerOptions): Promise<Serializer<T>> {
    return createSerializer(this.#api, options);
  }

  /** Make one and keep it: it compiles each writer's schema once. */
  deserializer<T = unknown>(options: DeserializerOptions = {}): Deserializer<T> {
    return createDeserializer(this.#api, options);
  }

  /** The schema that a message's prefix names. */
  schemaById(id: number): Promise<SchemaDefinition> {
    return this.#api.byId(id);
  }

  /** The schema that a message's header names. */
  schemaByGuid(guid: string): Promise<SchemaDefinition> {
    return this.#api.byGuid(guid);
  }

  /** `"latest"`, the default, is asked anew each time. */
  schemaByVersion(subject: string, version: Version = "latest"): Promise<SubjectVersion> {
    return this.#api.byVersion(subject, version);
  }

  /** Registers what the schema refers to and then the schema, and returns its id. */
  async register(
    subject: string,
    schema: RegistrySchema,
    { references }: ReferenceOptions = {},
  ): Promise<number> {
    return this.#api.register(subject, await new Definer(this.#api, true).define(schema, references));
  }

  /** Finds a schema under a subject, and registers nothing. Its absence is an error with the code `NOT_FOUND`. */
  async lookup(
    subject: string,
    schema: RegistrySchema,
    { references }: ReferenceOptions = {},
  ): Promise<SubjectVersion> {
    return this.#api.lookup(subject, await new Definer(this.#api, false).define(schema, references));
  }

  /** Asks whether the subject's rules allow a schema after `version`, by default the latest. */
  async checkCompatibility(
    subject: string,
    schema: RegistrySchema,
    { references, version = "latest" }: ReferenceOptions & { version?: Version } = {},
  ): Promise<Compatibility> {
    return this.#api.compatibility(
      subject,
      await new Definer(this.#api, false).define(schema, references),
      version,
    );
  }
}
