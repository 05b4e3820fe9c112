import { Fault, inField, inItem, quote } from "../../model/fault.js";
import type { ExactBranch } from "../../model/options.js";
import { mayBeNull, type Type } from "../../model/types.js";
import { type Row, setKey } from "../../model/values.js";
import {
  type Body,
  checkSpan,
  type FieldReader,
  type Get,
  type LoadedArray,
  type TypeReader,
} from "./body.js";
import { type FlatTable, invalidIpc } from "./flatbuffer.js";

/** Roughly what one slot of an array or object takes, with a small value in it. */
const ITEM_COST = 64;

/** The type of a field's values, null included. */
export function typeOf({ type, isNullable }: FieldReader): Type {
  return isNullable && !mayBeNull(type) ? { kind: "optional", item: type } : type;
}

function loadAtLeast(body: Body, field: FieldReader, length: number): Get {
  const array = field.load(body);
  if (array.length < length) throw invalidIpc(`${quote(field.name)} has ${array.length} rows of ${length}`);
  return array.get;
}

export function recordReader(name: string, children: FieldReader[]): TypeReader {
  const names = children.map((child) => child.name);
  const seen = new Set<string>();
  const repeated = names.find((key) => seen.size === seen.add(key).size);
  if (repeated !== undefined) {
    throw new Fault("UNSUPPORTED", `two fields are named ${quote(repeated)}, and a record holds only one`);
  }
  return {
    type: {
      kind: "record",
      name,
      fields: children.map((child) => ({ name: child.name, type: typeOf(child) })),
    },
    load(body, length) {
      const gets = children.map((child) => loadAtLeast(body, child, length));
      return (row) => {
        body.meter.spend(ITEM_COST * (gets.length + 1));
        const record: Row = {};
        let index = 0;
        try {
          for (; index < gets.length; index++) setKey(record, names[index], gets[index](row));
        } catch (error) {
          throw inField(error, names[index]);
        }
        return record;
      };
    },
  };
}

/** Takes a list's own buffers, and gives where each row's items start and end. */
export type Spans = (
  body: Body,
  length: number,
) => [start: (row: number) => number, end: (row: number) => number];

export function offsetSpans(width: 4 | 8): Spans {
  return (body, length) => {
    const offset = body.offsets(length, width);
    return [offset, (row) => offset(row + 1)];
  };
}

export function viewSpans(width: 4 | 8): Spans {
  return (body, length) => {
    const offset = body.words(length, width);
    const size = body.words(length, width);
    return [offset, (row) => offset(row) + size(row)];
  };
}

export function fixedSpans(size: number): Spans {
  return () => [(row) => row * size, (row) => (row + 1) * size];
}

function sequence(
  type: Type,
  spans: Spans,
  item: FieldReader,
  add: (to: unknown[], item: unknown) => void,
): TypeReader {
  return {
    type,
    load(body, length) {
      const [startOf, endOf] = spans(body, length);
      const { length: size, get } = item.load(body);
      const { meter } = body;
      return (row) => {
        const start = startOf(row);
        const end = endOf(row);
        checkSpan(start, end, size);
        meter.spend(ITEM_COST * (end - start));
        const items: unknown[] = [];
        let at = start;
        try {
          for (; at < end; at++) {
            const value = get(at);
            if (meter.spent <= meter.allowance) add(items, value);
          }
        } catch (error) {
          throw inItem(error, at - start);
        }
        return items;
      };
    },
  };
}

export function listReader(item: FieldReader, spans: Spans): TypeReader {
  return sequence({ kind: "list", item: typeOf(item) }, spans, item, (items, value) => items.push(value));
}

export function mapReader(entry: FieldReader): TypeReader {
  if (entry.type.kind !== "record" || entry.children.length !== 2) {
    throw invalidIpc("a map's entries are not structs of a key and a value");
  }
  const [key, value] = entry.children;
  const type: Type = {
    kind: "map",
    key: key.type,
    value: typeOf(value),
    asObject: key.type.kind === "string",
  };
  return sequence(type, offsetSpans(4), entry, (entries, pair) => {
    if (pair === null || (pair as Row)[key.name] === null) throw invalidIpc("a map's key is null");
    entries.push((pair as Row)[key.name], (pair as Row)[value.name]);
  });
}

/** In Arrow any branch may hold nulls. Here they all belong to one null branch. */
export function unionReader(table: FlatTable, children: FieldReader[]): TypeReader {
  const isDense = table.int(0, 2) === 1;
  const ids = table.vector(1, 4, (view, at) => view.getInt32(at, true));
  const childById = new Map(children.map((_, index) => [ids[index] ?? index, index]));
  const branches: Type[] = [];
  const names = new Set<string>();
  const addBranch = (type: Type, name: string): number => {
    let unique = name || type.kind;
    while (names.has(unique)) unique += `_${branches.length}`;
    names.add(unique);
    return branches.push(type) - 1;
  };
  let nullBranch = -1;
  const branchOf = children.map(({ type, name }) => {
    if (type.kind !== "null") return addBranch(type, name);
    if (nullBranch < 0) nullBranch = addBranch(type, "null");
    return nullBranch;
  });
  if (nullBranch < 0 && children.some((child) => child.isNullable))
    nullBranch = addBranch({ kind: "null" }, "null");

  return {
    type: { kind: "union", branches, names: [...names] },
    lacksValidity: true,
    load(body, length) {
      if (body.unionsHaveValidity) body.bytes();
      const typeIds = body.bytes(length);
      const offset = isDense ? body.words(length, 4) : (row: number) => row;
      const arrays = children.map((child) => child.load(body));
      return (row): ExactBranch => {
        const index = childById.get(typeIds[row]);
        if (index === undefined)
          throw new Fault("INVALID_BRANCH", `the union has no type id ${typeIds[row]}`);
        const at = offset(row);
        checkSpan(at, at + 1, arrays[index].length);
        const value = arrays[index].get(at);
        return { branch: value === null ? nullBranch : branchOf[index], value };
      };
    },
  };
}

/** The first index below `count` whose end lies past `row`; `count` if there is none. */
function findRun(count: number, endOf: (index: number) => number, row: number): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >>> 1;
    if (endOf(middle) > row) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function runEndReader(ends: FieldReader, values: FieldReader): TypeReader {
  if (ends.type.kind !== "int") throw invalidIpc("run ends are not integers");
  return {
    type: values.type,
    lacksValidity: true,
    givesNull: values.isNullable,
    load(body) {
      const { length: runs, get: endOf } = ends.load(body);
      const get = loadAtLeast(body, values, runs);
      return (row) => {
        const run = findRun(runs, endOf as (index: number) => number, row);
        if (run === runs) throw invalidIpc("the runs end before their array does");
        return get(run);
      };
    },
  };
}

/** A dictionary's values as they stand at this point of the input. */
export class DictionaryValues {
  /** The bytes that it keeps alive. */
  size = 0;
  private parts: (LoadedArray & { end: number })[] = [];

  constructor(readonly reader: TypeReader) {}

  load(body: Body, isDelta: boolean): void {
    if (!isDelta) this.parts = [];
    const array = body.array(this.reader);
    this.size = (isDelta ? this.size : 0) + body.size + 1024;
    this.parts.push({ ...array, end: (this.parts.at(-1)?.end ?? 0) + array.length });
  }

  get(index: number): unknown {
    const { parts } = this;
    const part = parts[findRun(parts.length, (at) => parts[at].end, index)];
    if (part && index >= 0) return part.get(index - part.end + part.length);
    if (parts.length === 0)
      throw new Fault("UNSUPPORTED", "a dictionary must come before the rows that use it");
    throw invalidIpc(`the dictionary has no entry ${index}`);
  }
}

export function dictionaryReader(indexes: TypeReader, values: DictionaryValues): TypeReader {
  return {
    type: values.reader.type,
    givesNull: values.reader.givesNull,
    load(body, length) {
      const indexOf = indexes.load(body, length);
      return (row) => values.get(Number(indexOf(row)));
    },
  };
}
