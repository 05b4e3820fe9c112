import { platform } from "#platform/core";
import type { Column, Columns } from "../../model/columns.js";
import { LimitError } from "../../model/errors.js";
import { setKey } from "../../model/values.js";
import { Finish } from "../kernel/ops.js";
import { type ColumnLayout, type ColumnNode, typeIdWidth } from "./layout.js";

/** A batch's buffers, already in Arrow's layout but for the leading zero of offsets. */
export interface FinishedBuffers {
  /** How many bytes were appended, before any became bits. */
  appended(buffer: number): number;
  /** The first `size` bytes. */
  bytes(buffer: number, size: number): Uint8Array;
  /** Numbers that no member of an open enum has, in the order that the column indexes them. */
  unknownMembers?: Map<ColumnNode, Map<number, number>>;
}

const NUMBER_ARRAYS = {
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
};

const INT_KINDS = {
  8: ["uint8", "int8"],
  16: ["uint16", "int16"],
  32: ["uint32", "int32"],
  64: ["uint64", "int64"],
} as const;

/** Copies a batch's buffers into one `ArrayBuffer`, each at a multiple of 8, and describes them. */
export function assembleColumns(layout: ColumnLayout, length: number, source: FinishedBuffers): Columns {
  const { finishes } = layout;
  const starts: number[] = [];
  const sizes: number[] = [];
  let total = 0;
  for (let id = 0; id < finishes.length; id++) {
    const appended = source.appended(id);
    if (appended >= 2 ** 31)
      throw new LimitError("buildBytes", "a column holds at most 2 GiB; read smaller batches");
    starts.push(total);
    sizes.push(finishes[id] === Finish.Bits ? (appended + 7) >>> 3 : appended);
    total += Math.ceil((sizes[id] + (finishes[id] === Finish.Sums ? 4 : 0)) / 8) * 8;
  }
  const memory = platform.allocateDirty(total);
  const all = new Uint8Array(memory);
  for (let id = 0; id < finishes.length; id++) {
    let at = starts[id];
    if (finishes[id] === Finish.Sums) for (let i = 0; i < 4; i++) all[at++] = 0;
    if (sizes[id] > 0) all.set(source.bytes(id, sizes[id]), at);
    for (at += sizes[id]; at % 8 !== 0; at++) all[at] = 0;
  }
  const bytesOf = (id: number): Uint8Array => new Uint8Array(memory, starts[id], sizes[id]);

  function describe(node: ColumnNode, length: number): Column {
    const column = plainColumn(node, length, node.validity === undefined ? null : bytesOf(node.validity));
    if ("logical" in node.type && node.type.logical) column.logical = { ...node.type.logical };
    return column;
  }

  function plainColumn(node: ColumnNode, length: number, validity: Uint8Array | null): Column {
    const { type, children, slots = 0, data = 0, names = [] } = node;
    const words = (count: number): Int32Array => new Int32Array(memory, starts[slots], count);
    switch (type.kind) {
      case "null":
        return { kind: "null", length, validity };
      case "bool":
        return { kind: "bool", length, validity, values: bytesOf(slots) };
      case "int":
      case "float": {
        const kind =
          type.kind === "int" ? INT_KINDS[type.bits][+type.signed] : type.bits === 32 ? "float32" : "float64";
        return {
          kind,
          length,
          validity,
          values: new NUMBER_ARRAYS[kind](memory, starts[slots], length),
        } as Column;
      }
      case "string":
      case "bytes":
        return { kind: type.kind, length, validity, offsets: words(length + 1), values: bytesOf(data) };
      case "fixed":
        return { kind: "fixed", length, validity, size: type.size, values: bytesOf(slots) };
      case "enum": {
        const dictionary = [
          ...type.members.map(({ name }) => name),
          ...(source.unknownMembers?.get(node)?.keys() ?? []),
        ];
        return { kind: "enum", length, validity, values: words(length), dictionary };
      }
      case "list":
      case "map": {
        const offsets = words(length + 1);
        const items = children.map((child) => describe(child, offsets[length]));
        return { kind: type.kind, length, validity, offsets, children: items } as Column;
      }
      case "record":
        return {
          kind: "record",
          length,
          validity,
          names: [...names],
          children: children.map((child) => describe(child, length)),
        };
      case "union": {
        const typeIds = new (typeIdWidth(node) === 1 ? Int8Array : Int32Array)(memory, starts[data], length);
        const offsets = words(length);
        const counts = new Int32Array(children.length + 1);
        for (let row = 0; row < length; row++) offsets[row] = counts[offsets[row]]++;
        const branches = children.map((child, index) => describe(child, counts[index]));
        return { kind: "union", length, validity, typeIds, offsets, names: [...names], children: branches };
      }
    }
  }

  const { root } = layout;
  if (!layout.spreadsRoot) return { length, columns: { value: describe(root, length) } };
  const columns: Columns["columns"] = {};
  for (const [index, name] of (root.names ?? []).entries())
    setKey(columns, name, describe(root.children[index], length));
  return { length, columns };
}
