import { VarlaneError } from "../../model/errors.js";
import { limitError, MiB } from "../../model/limits.js";
import { memoizeMeasure, sumOf } from "../../model/memoize.js";
import type { Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import { childTypes, type OptionalType, type Type } from "../../model/types.js";
import { Finish } from "../kernel/ops.js";

/**
 * Which buffers a column has, by number. While a batch is read, they hold one byte for each bit and a
 * length for each offset, so that zeros pad a null in every one of them.
 */
export interface ColumnNode {
  type: Exclude<Type, OptionalType>;
  validity?: number;
  /** Gets `width` bytes per row: the value, the length, or a union's branch. */
  slots?: number;
  width: number;
  /** The bytes of strings; a union's type ids. */
  data?: number;
  names?: string[];
  children: ColumnNode[];
}

export interface ColumnLayout {
  root: ColumnNode;
  /** Whether the root's fields are the columns. */
  spreadsRoot: boolean;
  /** One for each buffer. */
  finishes: Finish[];
}

/** What the engines keep for one column, however short. */
const COLUMN_COST = 4096;
/** What they keep for each optional above a column, to pad it. */
const PADDING_COST = 256;
const MAX_NARROW_BRANCHES = 128;

export function typeIdWidth(node: ColumnNode): number {
  return node.children.length > MAX_NARROW_BRANCHES ? 4 : 1;
}

export function layOutColumns(root: Type, settings: Settings): ColumnLayout {
  const count = memoizeMeasure<Type>(Infinity, (type): number => 1 + sumOf(childTypes(type), count));
  if (count(root) === Infinity) {
    throw new VarlaneError(
      "RECURSIVE_TYPE",
      "a recursive type has no fixed set of columns; read rows or JSON, or select fields that do not recurse",
    );
  }
  const cost = memoizeMeasure<Type>(
    Infinity,
    (type): number =>
      COLUMN_COST +
      (type.kind === "optional" ? count(type) * PADDING_COST : 0) +
      sumOf(childTypes(type), cost),
  );
  if (cost(root) > Math.max(settings.limits.buildBytes, 64 * MiB)) {
    throw limitError("buildBytes", settings.limits);
  }

  const finishes: Finish[] = [];
  const buffer = (finish = Finish.None): number => finishes.push(finish) - 1;
  function nodeOf(type: Type): ColumnNode {
    if (type.kind === "optional") return { ...nodeOf(type.item), validity: buffer(Finish.Bits) };
    const children = childTypes(type).map(nodeOf);
    switch (type.kind) {
      case "null":
        return { type, width: 0, children };
      case "record":
        return { type, width: 0, children, names: fieldKeys(type, settings) };
      case "bool":
        return { type, slots: buffer(Finish.Bits), width: 1, children };
      case "int":
      case "float":
        return { type, slots: buffer(), width: type.bits / 8, children };
      case "fixed":
        return { type, slots: buffer(), width: type.size, children };
      case "enum":
        return { type, slots: buffer(), width: 4, children };
      case "union":
        return { type, slots: buffer(), width: 4, data: buffer(), children, names: type.names };
      case "list":
      case "map":
        return { type, slots: buffer(Finish.Sums), width: 4, children };
      default:
        return { type, slots: buffer(Finish.Sums), width: 4, data: buffer(), children };
    }
  }
  return { root: nodeOf(root), spreadsRoot: root.kind === "record", finishes };
}

/** The zero bytes that stand for a null in a column: pairs of a buffer and a count. Its validity is not among them. */
export function paddingOf(node: ColumnNode): [buffer: number, width: number][] {
  const padding: [number, number][] = [];
  function add(column: ColumnNode): void {
    const { type, slots, width, data, children } = column;
    if (slots !== undefined) padding.push([slots, width]);
    if (type.kind === "union") padding.push([data as number, typeIdWidth(column)]);
    else if (type.kind !== "record") return;
    for (const child of type.kind === "union" ? children.slice(0, 1) : children) {
      if (child.validity !== undefined) padding.push([child.validity, 1]);
      add(child);
    }
  }
  add(node);
  return padding;
}
