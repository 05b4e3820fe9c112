import type { Logical } from "./types.js";

/** Rows as columns: plain data on one `ArrayBuffer`, which can be transferred to a worker. */
export interface Columns {
  length: number;
  /** By field name, or one named `value` when the root is not a record. */
  columns: Record<string, Column>;
}

interface ColumnBase {
  length: number;
  /** One bit per row, lowest first, set where there is a value. `null` if the type has no nulls. */
  validity: Uint8Array | null;
  /** What the underlying values mean, such as a timestamp's unit or a decimal's scale. */
  logical?: Logical;
}

interface NumberColumn<Kind, Values> extends ColumnBase {
  kind: Kind;
  values: Values;
}

/** One column in Arrow's memory layout. Row `i` of an `offsets` column spans `offsets[i]` to `offsets[i + 1]`. */
export type Column =
  | (ColumnBase & { kind: "null" })
  /** One bit per row. */
  | NumberColumn<"bool", Uint8Array>
  | NumberColumn<"int8", Int8Array>
  | NumberColumn<"int16", Int16Array>
  | NumberColumn<"int32", Int32Array>
  | NumberColumn<"int64", BigInt64Array>
  | NumberColumn<"uint8", Uint8Array>
  | NumberColumn<"uint16", Uint16Array>
  | NumberColumn<"uint32", Uint32Array>
  | NumberColumn<"uint64", BigUint64Array>
  | NumberColumn<"float32", Float32Array>
  | NumberColumn<"float64", Float64Array>
  | (ColumnBase & { kind: "string" | "bytes"; offsets: Int32Array; values: Uint8Array })
  | (ColumnBase & { kind: "fixed"; size: number; values: Uint8Array })
  /** `values` index `dictionary`: the members' names, then any numbers that no member has. */
  | (ColumnBase & { kind: "enum"; values: Int32Array; dictionary: (string | number)[] })
  | (ColumnBase & { kind: "list"; offsets: Int32Array; children: [items: Column] })
  | (ColumnBase & { kind: "map"; offsets: Int32Array; children: [keys: Column, values: Column] })
  | (ColumnBase & { kind: "record"; names: string[]; children: Column[] })
  /** Row `i` is row `offsets[i]` of `children[typeIds[i]]`. `typeIds` is wide only past 128 branches. */
  | (ColumnBase & {
      kind: "union";
      typeIds: Int8Array | Int32Array;
      offsets: Int32Array;
      names: string[];
      children: Column[];
    });
