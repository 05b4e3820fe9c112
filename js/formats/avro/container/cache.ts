import { Decoder } from "../../../engine/decoder.js";
import { readSpecializer } from "../../../engine/generator/compile.js";
import { guardStack, type Limits, MiB } from "../../../model/limits.js";
import type { Settings } from "../../../model/options.js";
import { avroLowering } from "../lower.js";
import { documentFromText } from "../schema/document.js";
import { schemaFromJson } from "../schema/from-json.js";
import type { Schema } from "../schema/schema.js";
import type { Resolution } from "./resolution.js";

const MAX_ENTRIES = 64;
/** What a schema compiles to grows with its text, so the length of the keys bounds the memory. */
const MAX_KEY_CHARACTERS = MiB;

/** Drops what was used longest ago. */
export class BoundedCache<Value> {
  private readonly entries = new Map<string, Value>();
  private characters = 0;

  get(key: string, make: () => Value): Value {
    const { entries } = this;
    const value = entries.get(key) ?? make();
    if (key.length > MAX_KEY_CHARACTERS) return value;
    if (!entries.delete(key)) this.characters += key.length;
    entries.set(key, value);
    for (const oldest of entries.keys()) {
      if (entries.size <= MAX_ENTRIES && this.characters <= MAX_KEY_CHARACTERS) break;
      entries.delete(oldest);
      this.characters -= oldest.length;
    }
    return value;
  }
}

const schemas = /* @__PURE__ */ new BoundedCache<Schema>();
const decoders = /* @__PURE__ */ new BoundedCache<Decoder>();
const converterIds = /* @__PURE__ */ new WeakMap<object, number>();
let converterCount = 0;

/** The schema of a file's header. Files with the same text share one. */
export function headerSchema(text: string, limits: Limits): Schema {
  return schemas.get(`${limits.depth} ${limits.schemaBytes} ${text}`, () =>
    schemaFromJson(documentFromText(text, limits, "the file's header", true), { limits, strict: false }),
  );
}

/** Compiles once for all the files that have one schema and are read in one way. */
export function cachedDecoder(writer: Schema, settings: Settings, reader?: Resolution): Decoder {
  return decoders.get(`${keyOf(settings)}\n${writer}\n${reader?.schema ?? ""}`, () => {
    const plan = reader?.planFor(writer) ?? guardStack(() => avroLowering()(writer.type));
    return new Decoder({ one: plan, many: plan }, detached(settings), readSpecializer);
  });
}

export function keyOf(settings: Settings): string {
  const { logical } = settings;
  if (typeof logical !== "object") return JSON.stringify(settings);
  const converters = Object.entries(logical).map(([name, given]) => [name, given && idOf(given)]);
  return JSON.stringify({ ...settings, logical: converters });
}

/** Engines outlive the call, and read the caller's objects again when they first run each job. */
export function detached(settings: Settings): Settings {
  const { select, logical } = settings;
  return {
    ...settings,
    select: select?.slice(),
    logical: typeof logical === "object" ? { ...logical } : logical,
  };
}

function idOf(converter: object): number {
  if (!converterIds.has(converter)) converterIds.set(converter, ++converterCount);
  return converterIds.get(converter) as number;
}
