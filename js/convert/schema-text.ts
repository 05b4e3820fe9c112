import { printTypes } from "../gen/types.js";
import { openSource, type Source } from "../io/source.js";
import { guardStack, type Limits, resolveLimits } from "../model/limits.js";
import { oneOf } from "../model/options.js";
import type { Type } from "../model/types.js";
import { inputFormatOf } from "./detect.js";
import { openInput } from "./input.js";
import { type InputOptions, jobOf } from "./options.js";
import { printJsonSchema } from "./print/json-schema.js";
import { type AnySchema, printDerived, rowSchemaOf, type SchemaFormat } from "./row-schema.js";

const LANGUAGES = ["avro", "arf", "proto", "protobuf", "json-schema", "ts"] as const;

/** `json-schema` describes a row's plain JSON, and `ts` its JS value. `protobuf` is the same as `proto`. */
export type SchemaLanguage = (typeof LANGUAGES)[number];

export interface DeriveOptions {
  /** Default `"avro"`. */
  to?: SchemaLanguage;
  /** The rows' type in the schema. Default: the only one that no other uses. */
  type?: string;
  limits?: Partial<Limits>;
}

export interface InferOptions extends InputOptions, Pick<DeriveOptions, "to"> {}

function print(type: Type, origin: SchemaFormat | undefined, language: SchemaLanguage): string {
  if (language === "json-schema") return guardStack(() => printJsonSchema(type));
  if (language === "ts") return guardStack(() => printTypes([type], {}, "Row"));
  const format = language === "proto" ? "protobuf" : language;
  return printDerived(type, format, origin === format).text;
}

/** A schema in another language: the one that `convert` writes with when it has no `toSchema`. */
export function deriveSchema(schema: AnySchema, options: DeriveOptions = {}): string {
  const language = oneOf("to", options.to, LANGUAGES);
  const { type, format } = rowSchemaOf(schema, options.type, "type", resolveLimits(options.limits));
  return print(type, format, language);
}

/** `deriveSchema` for data: from the header of Avro or Arrow, or from the first rows of JSON. */
export async function inferSchema(source: Source, { to, ...options }: InferOptions = {}): Promise<string> {
  const language = oneOf("to", to, LANGUAGES);
  const job = jobOf(options);
  const opened = await openSource(source, options);
  try {
    const from = options.from ?? (await inputFormatOf(opened, source, job.schema?.format));
    const { type, origin } = await openInput(opened, from, job);
    return print(type, origin, language);
  } finally {
    await opened.close();
  }
}
