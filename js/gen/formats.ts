import { arfLowering } from "../formats/arf/lower.js";
import { avroLowering } from "../formats/avro/lower.js";
import { encodeDefault } from "../formats/avro/schema/defaults.js";
import { protobufLayout } from "../formats/protobuf/lower.js";
import type { Type } from "../model/types.js";
import type { FramePlan, Layout, Plan, TaggedPlan } from "../plan/plan.js";

/** All that generating code needs to know of a format. */
export interface GenFormat {
  /** The function of `varlane/runtime` that makes its codecs. */
  factory: string;
  keepsUnknown: boolean;
  hasCodec(type: Type): boolean;
  /** The layout of each root. They share their parts, so that the file has each function once. */
  layouts(roots: readonly Type[]): Layout[];
}

function unframed(roots: readonly Type[], lower: (type: Type) => Plan): Layout[] {
  return roots.map((type) => lower(type)).map((plan) => ({ one: plan, many: plan }));
}

export const FORMATS = {
  arf: {
    factory: "arfCodec",
    keepsUnknown: false,
    hasCodec: () => true,
    layouts: (roots) => unframed(roots, arfLowering()),
  },
  avro: {
    factory: "avroCodec",
    keepsUnknown: false,
    hasCodec: () => true,
    layouts: (roots) => unframed(roots, avroLowering(encodeDefault)),
  },
  protobuf: {
    factory: "protobufCodec",
    keepsUnknown: true,
    hasCodec: (type) => type.kind === "record",
    layouts(roots) {
      const fields = roots.map((type, index) => ({ name: "", number: index + 1, type }));
      const all = protobufLayout({ kind: "record", name: "", fields }).one as TaggedPlan;
      return all.fields.map(({ item }) => ({ one: (item as FramePlan).item, many: item }));
    },
  },
} satisfies Record<string, GenFormat>;

export type FormatName = keyof typeof FORMATS;
