import { Decoder } from "../engine/decoder.js";
import { runtimeSpecializer } from "../engine/generator/compile.js";
import { avroLayout, layoutOfPlan } from "../formats/avro/layout.js";
import { resolvePlan } from "../formats/avro/resolve.js";
import { toSchema } from "../formats/avro/schema/input.js";
import { protobufLayout } from "../formats/protobuf/lower.js";
import { type MessageOutline, Schema as ProtobufSchema } from "../formats/protobuf/schema/schema.js";
import { concatBytes } from "../io/byte-queue.js";
import { DecodeError, SchemaError, usageError } from "../model/errors.js";
import { guardStack } from "../model/limits.js";
import type { Settings } from "../model/options.js";
import type { RecordType, Type } from "../model/types.js";
import { type Layout, type RecordStep, SKIPPED } from "../plan/plan.js";
import type { Api } from "./api.js";
import { BoundedCache, InFlight } from "./cache.js";
import { type Frame, ID_PREFIX_BYTES, type SchemaKey, zigzagBytes } from "./framing.js";
import { findMessage, readIndexes, topMessages } from "./message-indexes.js";
import { parseDefinition, type RegistrySchema, refuseProtoText } from "./schemas.js";

/** One way to decode payloads. Messages that share one go to the engines together. */
export interface Reading {
  /** Unique within a deserializer. */
  number: number;
  layout: Layout;
  decoder: Decoder;
}

/** What a schema id means for a message whose `Frame` has just read that id. */
export interface Writer {
  /** Reads the rest of the prefix. */
  reading(frame: Frame): Reading;
  payload(frame: Frame): Uint8Array;
}

const MAX_WRITERS = 1000;

const SKIP_ID: RecordStep = {
  field: SKIPPED,
  name: "id",
  item: { op: "fixed", type: { kind: "fixed", name: "Id", size: ID_PREFIX_BYTES }, size: ID_PREFIX_BYTES },
};

const plainPayload = (frame: Frame): Uint8Array => frame.payload();

/** A top-level `bytes` value comes without its length. */
function payloadWithLength(frame: Frame): Uint8Array {
  const bytes = frame.payload();
  return concatBytes([Uint8Array.from(zigzagBytes(bytes.length)), bytes]);
}

/** `Order.Line` for `shop.v1.Order.Line`. */
function nameInPackage({ types }: ProtobufSchema, name: string): string {
  const parts = name.split(".");
  return parts.slice(parts.findIndex((_, at) => types.has(parts.slice(0, at + 1).join(".")))).join(".");
}

/** The writers that one deserializer has met, each compiled once against its reader schema. */
export class Writers {
  /** How values of the reader schema itself read, if there is one. */
  readonly own: Reading | undefined;
  /** Set only for a Protobuf reader. */
  private readonly readerName: string | undefined;
  private readonly known = new BoundedCache<SchemaKey, Writer>(MAX_WRITERS);
  private readonly inFlight = new InFlight<SchemaKey, Writer>();
  private readings = 0;

  constructor(
    private readonly api: Api,
    readonly settings: Settings,
    readerSchema: RegistrySchema | undefined,
    typeName: string | undefined,
  ) {
    if (readerSchema instanceof ProtobufSchema) {
      const type = typeName === undefined ? findMessage(readerSchema).type : readerSchema.type(typeName);
      if (type.kind !== "record")
        throw new SchemaError(`${type.name} is an enum, and a reader needs a message`);
      this.own = this.protobufReading(type);
      this.readerName = nameInPackage(readerSchema, type.name);
    } else if (typeName !== undefined) {
      throw usageError("type names a message of a Protobuf readerSchema, and there is none");
    } else if (readerSchema !== undefined) {
      refuseProtoText(readerSchema);
      this.own = this.readingOf(avroLayout(toSchema(readerSchema, { limits: settings.limits }).type));
    }
  }

  find(key: SchemaKey): Writer | undefined {
    return this.known.get(key);
  }

  load(key: SchemaKey): Promise<Writer> {
    return this.inFlight.share(key, async () => {
      const { api, own, settings } = this;
      const definition = await (typeof key === "number" ? api.byId(key) : api.byGuid(key));
      const schema = await parseDefinition(api, definition, {
        limits: settings.limits,
        file: `schema ${key}`,
      });
      if (own && schema instanceof ProtobufSchema !== (this.readerName !== undefined)) {
        throw new SchemaError(
          `schema ${key} is ${definition.schemaType}, and readerSchema is not`,
          "UNRESOLVED",
        );
      }
      const writer =
        schema instanceof ProtobufSchema ? this.protobufWriter(schema) : this.avroWriter(schema.type);
      return this.known.set(key, writer);
    });
  }

  private readingOf(layout: Layout, settings = this.settings): Reading {
    return { number: this.readings++, layout, decoder: new Decoder(layout, settings, runtimeSpecializer) };
  }

  private protobufReading(type: RecordType): Reading {
    return this.readingOf(
      guardStack(() => protobufLayout(type)),
      { ...this.settings, invalidUtf8: "error" },
    );
  }

  private avroWriter(type: Type): Writer {
    const reader = this.own?.layout.one.type;
    const plan = reader ? resolvePlan(type, reader) : avroLayout(type).one;
    const bare = this.readingOf(layoutOfPlan(plan));
    if (plan.op !== "record") {
      return { reading: () => bare, payload: type.kind === "bytes" ? payloadWithLength : plainPayload };
    }
    // The engines pass over the id, because a view without it costs a quarter of decoding a small message.
    const whole = this.readingOf(layoutOfPlan({ ...plan, steps: [SKIP_ID, ...plan.steps] }));
    return {
      reading: (frame) => (frame.startsWithId ? whole : bare),
      payload: (frame) => (frame.startsWithId ? frame.bytes : frame.payload()),
    };
  }

  private protobufWriter(schema: ProtobufSchema): Writer {
    const { own, readerName } = this;
    const top = topMessages(schema);
    const readings = new Map<MessageOutline, Reading>();
    const readingOf = (outline: MessageOutline): Reading => {
      const { name } = outline;
      // Any message's bytes may well read as any other, so a topic of several kinds needs this check.
      if (own && nameInPackage(schema, name) !== readerName)
        throw new DecodeError("UNRESOLVED", `the writer's ${name} cannot be read as ${readerName}`);
      const reading = own ?? this.protobufReading(schema.type(name) as RecordType);
      readings.set(outline, reading);
      return reading;
    };
    return {
      reading(frame) {
        const named = readIndexes(frame, top);
        if (!named && own) return own;
        const outline = named ?? top[0];
        if (!outline) throw new SchemaError(`schema ${frame.key} declares no message`);
        return readings.get(outline) ?? readingOf(outline);
      },
      payload: plainPayload,
    };
  }
}
