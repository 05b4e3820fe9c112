// Loaded only for a reader's schema, so that a bundle starts without the resolver and the IDL parser.
import type { Limits } from "../../../model/limits.js";
import type { Plan } from "../../../plan/plan.js";
import { resolvePlan } from "../resolve.js";
import { toSchema } from "../schema/input.js";
import type { Schema, SchemaInput } from "../schema/schema.js";

export interface Resolution {
  schema: Schema;
  planFor(writer: Schema): Plan;
}

export function resolutionTo(readerSchema: SchemaInput, limits: Limits): Resolution {
  const schema = toSchema(readerSchema, { limits });
  return { schema, planFor: (writer) => resolvePlan(writer.type, schema.type) };
}
