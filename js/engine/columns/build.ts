import type { Columns } from "../../model/columns.js";
import type { ExactBranch, ExactEntries } from "../../model/options.js";
import type { Row } from "../../model/values.js";
import { ByteWriter } from "../byte-writer.js";
import { Finish } from "../kernel/ops.js";
import { assembleColumns } from "./assemble.js";
import { type ColumnLayout, type ColumnNode, paddingOf, typeIdWidth } from "./layout.js";

type Append = (value: unknown) => void;

function appendInteger(out: ByteWriter, value: number | bigint, width: number): void {
  const at = out.reserve(8);
  if (typeof value === "bigint") {
    out.view.setBigUint64(at, value, true);
  } else {
    out.view.setInt32(at, value, true);
    if (width === 8) out.view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
  }
  out.position = at + width;
}

function finish({ buffer, view, position }: ByteWriter, kind: Finish): void {
  if (kind === Finish.Sums) {
    for (let at = 4; at < position; at += 4)
      view.setInt32(at, view.getInt32(at, true) + view.getInt32(at - 4, true), true);
  } else if (kind === Finish.Bits) {
    for (let at = 0; at < position; at++)
      buffer[at >> 3] = (at & 7 ? buffer[at >> 3] : 0) | (buffer[at] << (at & 7));
  }
}

/** Builds one batch of columns from exact values: the kernel's counterpart in JS. */
export class ColumnBuilder {
  private length = 0;
  private readonly buffers: ByteWriter[];
  private readonly unknownMembers = new Map<ColumnNode, Map<number, number>>();
  private readonly appendRow: Append;

  constructor(private readonly layout: ColumnLayout) {
    this.buffers = layout.finishes.map(() => new ByteWriter());
    this.appendRow = this.appender(layout.root);
  }

  push(value: unknown): void {
    this.appendRow(value);
    this.length++;
  }

  finish(): Columns {
    const { buffers, layout, unknownMembers } = this;
    for (const [id, buffer] of buffers.entries()) finish(buffer, layout.finishes[id]);
    return assembleColumns(layout, this.length, {
      appended: (id) => buffers[id].position,
      bytes: (id, size) => buffers[id].buffer.subarray(0, size),
      unknownMembers,
    });
  }

  private appender(node: ColumnNode): Append {
    const append = this.valueAppender(node);
    if (node.validity === undefined) return append;
    const validity = this.buffers[node.validity];
    const padding = paddingOf(node).map(([id, width]) => ({ out: this.buffers[id], width }));
    return (value) => {
      validity.byte(value === null ? 0 : 1);
      if (value !== null) return append(value);
      for (const { out, width } of padding) {
        const at = out.advance(width);
        for (let i = 0; i < width; i++) out.buffer[at + i] = 0;
      }
    };
  }

  private valueAppender(node: ColumnNode): Append {
    const { type, width } = node;
    const slots = this.buffers[node.slots ?? 0];
    const data = this.buffers[node.data ?? 0];
    const children = node.children.map((child) => this.appender(child));
    switch (type.kind) {
      case "null":
        return () => {};
      case "bool":
        return (value) => slots.byte(value ? 1 : 0);
      case "int":
        return (value) => appendInteger(slots, value as number | bigint, width);
      case "float":
        return (value) => {
          const at = slots.advance(width);
          if (width === 4) slots.view.setFloat32(at, value as number, true);
          else slots.view.setFloat64(at, value as number, true);
        };
      case "string":
        return (value) => {
          const start = data.reserve((value as string).length * 3);
          data.position = data.utf8At(value as string, start, true);
          appendInteger(slots, data.position - start, 4);
        };
      case "bytes":
        return (value) => {
          data.raw(value as Uint8Array);
          appendInteger(slots, (value as Uint8Array).length, 4);
        };
      case "fixed":
        return (value) => slots.raw(value as Uint8Array);
      case "enum": {
        const indexes = new Map<unknown, number>(type.members.map(({ name }, index) => [name, index]));
        const unknown = new Map<number, number>();
        this.unknownMembers.set(node, unknown);
        return (value) => {
          if (typeof value === "number" && !unknown.has(value))
            unknown.set(value, type.members.length + unknown.size);
          appendInteger(slots, indexes.get(value) ?? (unknown.get(value as number) as number), 4);
        };
      }
      case "list":
      case "map":
        return (value) => {
          const items = value as unknown[] | ExactEntries;
          appendInteger(slots, items.length / children.length, 4);
          for (let i = 0; i < items.length; i++) children[i % children.length](items[i]);
        };
      case "record": {
        const names = type.fields.map(({ name }) => name);
        return (value) => {
          for (let i = 0; i < names.length; i++) children[i]((value as Row)[names[i]]);
        };
      }
      case "union":
        return (value) => {
          const { branch, value: inner } = value as ExactBranch;
          appendInteger(slots, branch, 4);
          appendInteger(data, branch, typeIdWidth(node));
          children[branch](inner);
        };
    }
  }
}
