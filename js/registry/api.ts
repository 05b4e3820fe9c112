import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { type Limits, limitError, MiB } from "../model/limits.js";
import { BoundedCache, InFlight } from "./cache.js";
import { RegistryError } from "./error.js";
import type { Answer, Http } from "./http.js";

/** A registered schema that another one uses. `name` is an Avro type's full name, or an import's path. */
export interface Reference {
  readonly name: string;
  readonly subject: string;
  readonly version: number;
}

/** A schema as the registry holds it. */
export interface SchemaDefinition {
  /** `"AVRO"`, `"PROTOBUF"`, or one that varlane does not decode, such as `"JSON"`. */
  readonly schemaType: string;
  readonly schema: string;
  readonly references: readonly Reference[];
}

/** A schema at its place under a subject. */
export interface SubjectVersion extends SchemaDefinition {
  readonly subject: string;
  readonly version: number;
  readonly id: number;
  /** Only newer registries give one. */
  readonly guid: string | undefined;
}

/** The registry's verdict on a new schema. */
export interface Compatibility {
  isCompatible: boolean;
  /** The registry's reasons. */
  messages: string[];
}

export type Version = number | "latest";

const CACHE_CHARACTERS = 32 * MiB;
/** What an entry or a reference counts for at least, so that many tiny ones are bounded too. */
const ENTRY_WEIGHT = 4096;
/** Confluent's ids are signed 32-bit integers. */
const MAX_REGISTRY_ID = 2 ** 31 - 1;
const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

function isId(value: unknown): value is number {
  return typeof value === "number" && value >>> 0 === value;
}

function isSubject(subject: unknown): subject is string {
  // URLs drop a segment of one or two dots, however it is escaped.
  return typeof subject === "string" && !/^\.{0,2}$/.test(subject) && subject.isWellFormed();
}

function subjectPath(subject: string): string {
  if (!isSubject(subject)) throw usageError(`expected a subject's name, found ${describeValue(subject)}`);
  return `/subjects/${encodeURIComponent(subject)}`;
}

function versionPath(subject: string, version: Version): string {
  if (version !== "latest" && !(isId(version) && version > 0)) {
    throw usageError(`version must be "latest" or an integer from 1, not ${describeValue(version)}`);
  }
  return `${subjectPath(subject)}/versions/${version}`;
}

function isReference(value: unknown): value is Reference {
  const { name, subject, version } = Object(value);
  return typeof name === "string" && isSubject(subject) && (version === -1 || (isId(version) && version > 0));
}

function readDefinition(answer: Answer): SchemaDefinition | undefined {
  const { schema } = answer;
  const [schemaType, references] = [answer.schemaType ?? "AVRO", answer.references ?? []];
  if (typeof schema !== "string" || typeof schemaType !== "string") return undefined;
  if (!Array.isArray(references) || !references.every(isReference)) return undefined;
  return Object.freeze({ schemaType, schema, references: Object.freeze(references) });
}

function readVersion(answer: Answer): SubjectVersion | undefined {
  const { subject, version, id, guid } = answer;
  const definition = readDefinition(answer);
  if (!definition || typeof subject !== "string" || !isId(version) || !isId(id)) return undefined;
  const validGuid = typeof guid === "string" && GUID.test(guid) ? guid : undefined;
  return Object.freeze({ ...definition, subject, version, id, guid: validGuid });
}

/** Older registries know neither key. */
function bodyOf({ schemaType, schema, references }: SchemaDefinition): object {
  return {
    schema,
    schemaType: schemaType === "AVRO" ? undefined : schemaType,
    references: references.length > 0 ? references : undefined,
  };
}

/** The registry's REST calls. What cannot change is cached, and a failure never is. */
export class Api {
  readonly limits: Limits;
  private readonly cache = new BoundedCache<string, unknown>(CACHE_CHARACTERS);
  private readonly inFlight = new InFlight<string, unknown>();

  constructor(private readonly http: Http) {
    this.limits = http.limits;
  }

  async byId(id: number): Promise<SchemaDefinition> {
    if (!isId(id)) throw usageError(`expected a schema id, found ${describeValue(id)}`);
    const path = `/schemas/ids/${id}`;
    return id > MAX_REGISTRY_ID ? this.byDoubtfulPath(path) : this.call(path, undefined, readDefinition);
  }

  async byGuid(guid: string): Promise<SchemaDefinition> {
    if (typeof guid !== "string" || !GUID.test(guid))
      throw usageError(`expected a GUID, found ${describeValue(guid)}`);
    return this.byDoubtfulPath(`/schemas/guids/${guid.toLowerCase()}`);
  }

  async byVersion(subject: string, version: Version, query = ""): Promise<SubjectVersion> {
    return this.call(versionPath(subject, version) + query, undefined, readVersion, version !== "latest");
  }

  async register(subject: string, definition: SchemaDefinition): Promise<number> {
    const path = `${subjectPath(subject)}/versions`;
    return this.call(path, bodyOf(definition), ({ id }) => (isId(id) ? id : undefined));
  }

  async lookup(subject: string, definition: SchemaDefinition): Promise<SubjectVersion> {
    return this.call(subjectPath(subject), bodyOf(definition), readVersion);
  }

  async compatibility(
    subject: string,
    definition: SchemaDefinition,
    version: Version,
  ): Promise<Compatibility> {
    const path = `/compatibility${versionPath(subject, version)}?verbose=true`;
    return this.http.request(path, bodyOf(definition), ({ is_compatible: isCompatible, messages }) =>
      typeof isCompatible === "boolean"
        ? { isCompatible, messages: Array.isArray(messages) ? messages.map(String) : [] }
        : undefined,
    );
  }

  /** The text of all that a schema refers to, at any depth, by the name that it is first referred to by. */
  async referencedTexts({ schema, references }: SchemaDefinition): Promise<Map<string, string>> {
    const texts = new Map<string, string>();
    const wanted = [...references];
    let size = schema.length;
    for (const { name, subject, version } of wanted) {
      if (texts.has(name)) continue;
      // A version that has been deleted softly still serves the schemas that refer to it.
      const found = await this.byVersion(subject, version === -1 ? "latest" : version, "?deleted=true");
      texts.set(name, found.schema);
      size += Math.max(found.schema.length, ENTRY_WEIGHT) + found.references.length;
      if (size > this.limits.schemaBytes) throw limitError("schemaBytes", this.limits);
      for (const reference of found.references) wanted.push(reference);
    }
    return texts;
  }

  /**
   * Stray bytes can spell an id that is too large, or a GUID where the registry predates them. The answer is
   * then a plain 404, as from a wrong URL, and would stop a consumer at that message for ever. Asking for
   * an ordinary id tells the two apart.
   */
  private async byDoubtfulPath(path: string): Promise<SchemaDefinition> {
    try {
      return await this.call(path, undefined, readDefinition);
    } catch (error) {
      if (!(error instanceof RegistryError) || error.code !== "REGISTRY_FAILED" || error.status !== 404)
        throw error;
      await this.byId(0).catch((other) => {
        if (other?.code !== "NOT_FOUND") throw other;
      });
      throw new RegistryError("NOT_FOUND", error.message, error.status, error.errorCode);
    }
  }

  private async call<T>(
    path: string,
    body: object | undefined,
    read: (answer: Answer) => T | undefined,
    isFinal = true,
  ): Promise<T> {
    const key = body ? `${path} ${JSON.stringify(body)}` : path;
    const fetchOnce = async (): Promise<T> => {
      const result = await this.http.request(path, body, read);
      if (isFinal) this.cache.set(key, result, ENTRY_WEIGHT + key.length + JSON.stringify(result).length);
      return result;
    };
    return (this.cache.get(key) ?? this.inFlight.share(key, fetchOnce)) as T | Promise<T>;
  }
}
