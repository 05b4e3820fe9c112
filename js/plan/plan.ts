import type {
  EnumType,
  ListType,
  MapType,
  OptionalType,
  RecordType,
  Type,
  UnionType,
} from "../model/types.js";
import type { IntWire, Wire } from "./wire.js";

/**
 * How values lie on the wire. Every node yields a value of its `type`. A recursive schema gives a cyclic
 * plan, and every cycle must pass through a `record` or `tagged` node.
 */
export type Plan =
  | NullPlan
  | ScalarPlan
  | FixedPlan
  | EnumPlan
  | ListPlan
  | MapPlan
  | ChoicePlan
  | BranchPlan
  | RecordPlan
  | FramePlan
  | TaggedPlan
  | DefaultPlan
  | FailPlan
  | SpendPlan
  | NestPlan;

/** What a format gives the engines for one root type. */
export interface Layout {
  /** A value that has its bytes to itself. */
  one: Plan;
  /** One of many values back to back. Often the same plan. */
  many: Plan;
}

export interface NullPlan {
  op: "null";
  type: Type;
}

/** `type` may be wider than `wire` (an integer read as a float, say): that is a promotion. */
export interface ScalarPlan {
  op: "scalar";
  type: Type;
  wire: Wire;
}

export interface FixedPlan {
  op: "fixed";
  type: Type;
  size: number;
}

export interface EnumPlan {
  op: "enum";
  type: EnumType;
  wire: IntWire;
  /** From the number on the wire to an index into `type.members`. */
  members: Map<number, number>;
  /** Numbers that the writer may use but the reader cannot take, each with the reason. */
  refused?: Map<number, string>;
}

interface Sequence {
  /** `counted`: a varint count, then the items. `blocked`: Avro's ZigZag-counted blocks, ended by 0. */
  framing: "counted" | "blocked";
  /** Set by `meter`: what building one item costs. */
  itemCost?: number;
  /** Set by `skipper`: a block that states its size is jumped over. */
  jumps?: boolean;
}

export interface ListPlan extends Sequence {
  op: "list";
  type: ListType;
  item: Plan;
  /** Set by `tapePlan`: the tape's method that reads the whole list. */
  bulk?: "int32s" | "int64s" | "float32s" | "float64s";
}

export interface MapPlan extends Sequence {
  op: "map";
  type: MapType;
  key: Plan;
  value: Plan;
  /** A repeated key is an error. Otherwise its last value wins in rows. */
  unique: boolean;
}

/** Reads an index and runs that case. Each case yields the whole `type`. */
export interface ChoicePlan {
  op: "choice";
  type: Type;
  selector: "presence" | "zigzag";
  cases: Plan[];
  /** At the end of the enclosing frame, take case 0 instead of failing. */
  mayBeMissing?: boolean;
}

/** Takes no bytes itself: it makes `item` a branch of a union, or of an optional (0 null, 1 the value). */
export interface BranchPlan {
  op: "branch";
  type: OptionalType | UnionType;
  index: number;
  item: Plan;
}

/** The `field` of a step whose value is passed over. Its `item` comes from `skipper`. */
export const SKIPPED = -1;

export interface RecordStep {
  /** An index into `type.fields`, or `SKIPPED`. */
  field: number;
  item: Plan;
  /** The name to show in errors about a skipped field. */
  name?: string;
  /** Makes the bytes to write when the field is missing from a value. Reading never calls it. */
  fallback?: () => Uint8Array;
}

/** Steps are in wire order, and fill each field exactly once. */
export interface RecordPlan {
  op: "record";
  type: RecordType;
  steps: RecordStep[];
}

/** A varint length that bounds `item`. Bytes that it leaves unread are passed over. */
export interface FramePlan {
  op: "frame";
  type: Type;
  item: Plan;
}

export interface TaggedField {
  /** An index into `type.fields`, or `SKIPPED` for a oneof member that only displaces the others. */
  field: number;
  number: number;
  /**
   * - `implicit`: absent reads as the zero value, which is not written.
   * - `always`: absent reads as the zero value, which is written. For the parts of a map's entry.
   * - `optional`: absent reads as null. `required`: absent is an error.
   * - `repeated` and `packed`: a list. They differ in how it is written; either form reads.
   * - `map`: `item` is a frame around a tagged record of a key and a value.
   */
  label: "implicit" | "always" | "optional" | "required" | "repeated" | "packed" | "map";
  /** One occurrence: the optional's item, the list's item or the map's entry. */
  item: Plan;
  /** Fields with the same number here exclude each other. */
  oneof?: number;
  /** Set by `meter`: what building one item of a list or map costs. */
  itemCost?: number;
}

/** Fields in any order, each after a tag, up to the end of the enclosing frame or input. */
export interface TaggedPlan {
  op: "tagged";
  type: RecordType;
  /** In ascending order of `number`. */
  fields: TaggedField[];
  /** Whether rows keep other fields under `$unknown`. */
  keepsUnknown: boolean;
  /** For a group, the field number in the tag that ends it. */
  group?: number;
}

/** Takes no input: `item` reads these bytes instead, anew for each row. */
export interface DefaultPlan {
  op: "default";
  type: Type;
  bytes: Uint8Array;
  item: Plan;
}

/** An error if the data ever leads here. */
export interface FailPlan {
  op: "fail";
  type: Type;
  reason: string;
  /** How to pass over the value when nobody wants it. From `skipper`. */
  skipped: Plan;
}

/** Added by `meter`: counts `cost` against `limits.buildBytes`, then runs `item`. */
export interface SpendPlan {
  op: "spend";
  type: Type;
  cost: number;
  item: Plan;
}

/** Added by `meter`: counts one level against `limits.depth` while `item` runs. */
export interface NestPlan {
  op: "nest";
  type: Type;
  item: Plan;
}

export const NULL_PLAN: NullPlan = { op: "null", type: { kind: "null" } };

/** An optional as a choice between null and `item`. */
export function optionalPlan(type: OptionalType, selector: ChoicePlan["selector"], item: Plan): ChoicePlan {
  const cases: Plan[] = [
    { op: "branch", type, index: 0, item: NULL_PLAN },
    { op: "branch", type, index: 1, item },
  ];
  return { op: "choice", type, selector, cases: type.nullLast ? cases.reverse() : cases };
}

/** Recognises a choice between null and one value, for which engines have short paths. */
export function asNullable({ type, cases }: ChoicePlan): { nullCase: number; item: Plan } | undefined {
  if (type.kind !== "optional" || cases.length !== 2) return undefined;
  const nullCase = cases.findIndex((plan) => plan.op === "branch" && plan.index === 0);
  const other = cases[1 - nullCase];
  return other?.op === "branch" && other.index === 1 ? { nullCase, item: other.item } : undefined;
}
