import * as arrow from "@uwdata/flechette";
import { lazy } from "../engine/lazy.js";
import type { Column, Columns } from "../model/columns.js";
import { EncodeError, usageError } from "../model/errors.js";
import { inField, publicError } from "../model/fault.js";
import type { Type } from "../model/types.js";
import { Dictionary } from "./dictionary.js";
import { type LogicalChoice, schemaOf, shapeOf } from "./fields.js";
import { bitAt } from "./format.js";
import { type BinaryColumn, decimalText, decimalValues, intervalValues } from "./logical-buffers.js";

/** One field of one batch, as Arrow's buffers. Those that are present stand in this order in IPC. */
export interface ArrowArray {
  type: arrow.DataType;
  length: number;
  nullCount: number;
  validity?: Uint8Array;
  typeIds?: Int8Array;
  offsets?: Int32Array;
  values?: ArrayBufferView;
  children?: ArrowArray[];
}

/** `false` for a row that is null, or that only pads a null further up. */
type Presence = (row: number) => boolean;
type UnionColumn = Extract<Column, { kind: "union" }>;

const ALWAYS: Presence = () => true;
const NO_NULLS = /* @__PURE__ */ new Uint8Array(0);

function countNulls(validity: Uint8Array, length: number): number {
  let present = 0;
  for (let at = 0; at < length >>> 3; at++) {
    const pairs = validity[at] - ((validity[at] >> 1) & 0x55);
    const nibbles = (pairs & 0x33) + ((pairs >> 2) & 0x33);
    present += (nibbles + (nibbles >> 4)) & 0x0f;
  }
  for (let row = length & ~7; row < length; row++) if (bitAt(validity, row)) present++;
  return length - present;
}

/** Turns batches of one shape into Arrow arrays. */
export class ArrayMaker {
  readonly schema: arrow.Schema;
  /** By the id that the schema gives each. */
  readonly dictionaries = new Map<number, Dictionary>();
  private readonly shape: string;
  private batches = 0;

  constructor(
    first: Columns,
    root: Type | undefined,
    private readonly options: { logical: LogicalChoice; dictionariesGrow: boolean },
  ) {
    this.schema = publicly(() => schemaOf(first, root, options.logical));
    this.shape = shapeOf(first);
  }

  /** One array for each of the schema's fields. */
  arraysOf(batch: Columns): ArrowArray[] {
    if (this.batches++ > 0 && shapeOf(batch) !== this.shape) {
      const reason = `batch ${this.batches - 1} has other columns or types than the first`;
      throw usageError(`${reason}; read every source under one reader schema`);
    }
    return publicly(() => this.named(this.schema.fields, Object.values(batch.columns), () => ALWAYS));
  }

  private named(
    fields: arrow.Field[],
    columns: Column[],
    presence: (index: number) => Presence,
  ): ArrowArray[] {
    return columns.map((column, index) => {
      try {
        return this.array(fields[index].type, column, presence(index));
      } catch (error) {
        throw inField(error, fields[index].name);
      }
    });
  }

  private array(type: arrow.DataType, column: Column, isReached: Presence): ArrowArray {
    const { length, validity } = column;
    if (column.kind === "null") return { type, length, nullCount: length };
    const isPresent: Presence = validity ? (row) => bitAt(validity, row) && isReached(row) : isReached;
    if (column.kind === "union") return this.union(type as arrow.UnionType, column, isPresent);
    const nullCount = validity ? countNulls(validity, length) : 0;
    const bits = validity && nullCount > 0 ? validity : NO_NULLS;
    const { offsets, values, children } = this.contents(type, column, isPresent);
    return { type, length, nullCount, validity: bits, offsets, values, children };
  }

  private contents(
    type: arrow.DataType,
    column: Exclude<Column, { kind: "null" | "union" }>,
    isPresent: Presence,
  ): Pick<ArrowArray, "offsets" | "values" | "children"> {
    switch (column.kind) {
      case "string":
      case "bytes":
      case "fixed":
        return binaryBuffers(type, column, isPresent);
      case "enum": {
        const { id } = type as arrow.DictionaryType;
        const dictionary = this.dictionaries.get(id) ?? new Dictionary(this.options.dictionariesGrow);
        this.dictionaries.set(id, dictionary);
        return { values: dictionary.indexesOf(column) };
      }
      case "list": {
        const [item] = (type as arrow.ListType).children;
        return { offsets: column.offsets, children: [this.array(item.type, column.children[0], ALWAYS)] };
      }
      case "map": {
        const entry = (type as arrow.MapType).children[0].type as arrow.StructType;
        const children = column.children.map((child, at) =>
          this.array(entry.children[at].type, child, ALWAYS),
        );
        const { length } = children[0];
        const entries = { type: entry, length, nullCount: 0, validity: NO_NULLS, children };
        return { offsets: column.offsets, children: [entries] };
      }
      case "record":
        return {
          children: this.named((type as arrow.StructType).children, column.children, () => isPresent),
        };
      default:
        return { values: column.values };
    }
  }

  private union(type: arrow.UnionType, column: UnionColumn, isPresent: Presence): ArrowArray {
    const { length, validity } = column;
    // A row that is not there takes up a row of the first branch.
    const padding = lazy(() => new Set(column.offsets.filter((_, row) => !isPresent(row))));
    const inFirst: Presence = (row) => !padding().has(row);
    const children = this.named(type.children, column.children, (index) => (index === 0 ? inFirst : ALWAYS));
    let typeIds = column.typeIds as Int8Array;
    let { offsets } = column;
    if (validity) {
      let nulls = 0;
      typeIds = typeIds.map((id, row) => (bitAt(validity, row) ? id : children.length));
      offsets = offsets.map((offset, row) => (bitAt(validity, row) ? offset : nulls++));
      children.push({ type: arrow.nullType(), length: nulls, nullCount: nulls });
    }
    return { type, length, nullCount: 0, typeIds, offsets, children };
  }
}

function binaryBuffers(
  type: arrow.DataType,
  column: BinaryColumn,
  isPresent: Presence,
): Pick<ArrowArray, "offsets" | "values"> {
  if (type.typeId === arrow.Type.Decimal) return { values: decimalValues(column, type.bitWidth / 8) };
  if (type.typeId === arrow.Type.Interval) return { values: intervalValues(column) };
  if (type.typeId === arrow.Type.Utf8 && column.kind !== "string") return decimalText(column, isPresent);
  return { offsets: column.kind === "fixed" ? undefined : column.offsets, values: column.values };
}

function publicly<T>(run: () => T): T {
  try {
    return run();
  } catch (error) {
    throw publicError(error, EncodeError);
  }
}
