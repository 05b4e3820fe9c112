import * as arrow from "@uwdata/flechette";
import type { Column, Columns } from "../model/columns.js";
import { usageError } from "../model/errors.js";
import { describeValue, Fault, inField } from "../model/fault.js";
import { camelCase } from "../model/shape.js";
import { childTypes, type Logical, type TimeName, type Type } from "../model/types.js";
import { ENUM_KEY, type EnumNote, EXTENSION_KEY, LOGICAL_KEY, ROOT_KEY, UUID_EXTENSION } from "./format.js";

const MAX_DIGITS_128 = 38;
const MAX_DIGITS_256 = 76;
/** Arrow's type ids are signed bytes that must not be negative. */
const MAX_BRANCHES = 128;

const { MILLISECOND, MICROSECOND, NANOSECOND } = arrow.TimeUnit;

const TIME_TYPES: Record<TimeName, [kind: Column["kind"], make: () => arrow.DataType]> = {
  date: ["int32", () => arrow.dateDay()],
  "time-millis": ["int32", () => arrow.time(MILLISECOND)],
  "time-micros": ["int64", () => arrow.time(MICROSECOND)],
  "timestamp-millis": ["int64", () => arrow.timestamp(MILLISECOND, "UTC")],
  "timestamp-micros": ["int64", () => arrow.timestamp(MICROSECOND, "UTC")],
  "timestamp-nanos": ["int64", () => arrow.timestamp(NANOSECOND, "UTC")],
  "local-timestamp-millis": ["int64", () => arrow.timestamp(MILLISECOND)],
  "local-timestamp-micros": ["int64", () => arrow.timestamp(MICROSECOND)],
  "local-timestamp-nanos": ["int64", () => arrow.timestamp(NANOSECOND)],
};

/** Whether logical types get their Arrow types: all, none, or all but some. */
export type LogicalChoice = boolean | Readonly<Partial<Record<Logical["name"], false>>>;

export function checkLogical(choice: LogicalChoice = true): LogicalChoice {
  if (typeof choice === "boolean" || (typeof choice === "object" && choice !== null)) return choice;
  throw usageError(`logical must be a boolean, or such as { uuid: false }, not ${describeValue(choice)}`);
}

function logicalType(
  logical: Logical,
  column: Column,
  notes: Map<string, string>,
): arrow.DataType | undefined {
  if (logical.name === "duration") return arrow.interval(arrow.IntervalUnit.MONTH_DAY_NANO);
  if (logical.name === "decimal" && logical.precision <= MAX_DIGITS_256) {
    const { precision, scale } = logical;
    return arrow.decimal(precision, scale, precision <= MAX_DIGITS_128 ? 128 : 256);
  }
  if (logical.name === "uuid" && column.kind === "fixed") {
    notes.set(EXTENSION_KEY, UUID_EXTENSION).set("ARROW:extension:metadata", "");
    return undefined;
  }
  if (logical.name === "decimal" || logical.name === "big-decimal" || logical.name === "uuid") {
    notes.set(LOGICAL_KEY, JSON.stringify(logical));
    return arrow.utf8();
  }
  const [kind, make] = TIME_TYPES[logical.name];
  return kind === column.kind ? make() : undefined;
}

function mayHoldNull(column: Column): boolean {
  if (column.validity !== null || column.kind === "null") return true;
  return column.kind === "union" && column.children.some(mayHoldNull);
}

/**
 * The Arrow schema of a batch. The model's `root`, where it is known, adds notes by which reading the
 * IPC back finds enums and roots that are not records.
 */
export function schemaOf(batch: Columns, root: Type | undefined, choice: LogicalChoice): arrow.Schema {
  let dictionaries = 0;

  function fieldOf(name: string, column: Column, declared: Type | undefined): arrow.Field {
    const type = declared?.kind === "optional" ? declared.item : declared;
    const notes = new Map<string, string>();
    if (type?.kind === "enum") {
      const members = type.members.map(({ name, value }): [string, number] => [name, value]);
      notes.set(ENUM_KEY, JSON.stringify({ name: type.name, open: type.open, members } satisfies EnumNote));
    }
    const isWanted =
      typeof choice === "boolean" ? choice : column.logical && choice[column.logical.name] !== false;
    const logical = isWanted && column.logical && logicalType(column.logical, column, notes);
    const dataType = logical || plainType(column, type ? childTypes(type) : []);
    return arrow.field(name, dataType, mayHoldNull(column), notes.size > 0 ? notes : undefined);
  }

  function namedFields(names: string[], columns: Column[], types: Type[]): arrow.Field[] {
    return names.map((name, index) => {
      try {
        return fieldOf(name, columns[index], types[index]);
      } catch (error) {
        throw inField(error, name);
      }
    });
  }

  function plainType(column: Column, types: Type[]): arrow.DataType {
    switch (column.kind) {
      case "null":
        return arrow.nullType();
      case "string":
        return arrow.utf8();
      case "bytes":
        return arrow.binary();
      case "fixed":
        return arrow.fixedSizeBinary(column.size);
      case "enum":
        return arrow.dictionary(arrow.utf8(), arrow.int32(), false, dictionaries++);
      case "list":
        return arrow.list(fieldOf("item", column.children[0], types[0]));
      case "map": {
        const [keys, values] = column.children;
        if (mayHoldNull(keys)) throw new Fault("UNSUPPORTED", "the keys of an Arrow map cannot be null");
        return arrow.map(fieldOf("key", keys, types[0]), fieldOf("value", values, types[1]));
      }
      case "record":
        return arrow.struct(namedFields(column.names, column.children, types));
      case "union": {
        const branches = namedFields(column.names, column.children, types);
        // Arrow's unions have no validity of their own, so a null is one more branch.
        if (column.validity) branches.push(arrow.field("null", arrow.nullType()));
        if (branches.length > MAX_BRANCHES) {
          const reason = `an Arrow union has at most ${MAX_BRANCHES} branches, and this one has ${branches.length}`;
          throw new Fault("UNSUPPORTED", `${reason}; leave it out with select`);
        }
        return arrow.union(arrow.UnionMode.Dense, branches);
      }
      case "bool":
        return arrow.bool();
      case "float32":
        return arrow.float32();
      case "float64":
        return arrow.float64();
      default:
        return arrow.int((column.values.BYTES_PER_ELEMENT * 8) as arrow.IntBitWidth, column.kind[0] !== "u");
    }
  }

  const names = Object.keys(batch.columns);
  const columns = Object.values(batch.columns);
  if (root && root.kind !== "record") {
    return { fields: namedFields(names, columns, [root]), metadata: new Map([[ROOT_KEY, "value"]]) };
  }
  // By name, since objects list keys that look like integers first.
  const declared = root?.fields ?? [];
  const types = new Map(declared.map(({ name, type }) => [camelCase(name), type]));
  for (const { name, type } of declared) types.set(name, type);
  return {
    fields: namedFields(
      names,
      columns,
      names.map((name) => types.get(name) as Type),
    ),
  };
}

/** Text that is equal for two batches exactly when they have the same Arrow schema. */
export function shapeOf({ columns }: Columns): string {
  function shape(column: Column): string {
    const logical = column.logical ? JSON.stringify(column.logical) : "";
    const head = `${column.kind}${column.validity ? "?" : ""}${"size" in column ? column.size : ""}${logical}`;
    if (!("children" in column)) return head;
    return `${head}${"names" in column ? JSON.stringify(column.names) : ""}(${column.children.map(shape)})`;
  }
  return `${JSON.stringify(Object.keys(columns))}${Object.values(columns).map(shape)}`;
}
