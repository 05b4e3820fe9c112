import { Type as Id } from "@uwdata/flechette";
import { Fault, inField, limitFault } from "../../model/fault.js";
import type { Limits } from "../../model/limits.js";
import { camelCase } from "../../model/shape.js";
import type { EnumType } from "../../model/types.js";
import type { Row } from "../../model/values.js";
import { ENUM_KEY, ROOT_KEY } from "../format.js";
import type { Body, FieldReader, LoadedArray, TypeReader } from "./body.js";
import { type FlatTable, invalidIpc } from "./flatbuffer.js";
import * as nested from "./nested.js";
import { withNotes } from "./notes.js";
import * as scalars from "./scalars.js";
import * as times from "./times.js";

/** Turns a Schema message into a model type, and the means to read each batch as values of it. */
export class SchemaReader {
  readonly root: TypeReader;
  readonly dictionaries = new Map<number, nested.DictionaryValues>();
  /** How often each type name has been asked for. */
  private readonly names = new Map<string, number>();
  private readonly enums = new Map<string | undefined, EnumType>();

  constructor(
    schema: FlatTable,
    private readonly limits: Limits,
    private readonly usesLogical: boolean,
  ) {
    if (schema.int(0, 2) !== 0) throw new Fault("UNSUPPORTED", "the Arrow data is big-endian");
    const name = this.typeName("Row");
    const fields = schema.tables(1).map((field) => this.field(field, 1));
    const record = nested.recordReader(name, fields);
    const [only] = fields;
    this.root =
      fields.length === 1 && schema.notes(2).get(ROOT_KEY) === only.name
        ? scalars.converted(record, nested.typeOf(only), (row) => (row as Row)[only.name])
        : record;
  }

  /** Arrow's structs have no names, so each is named after its field, and no two alike. */
  private typeName(hint: string, isExact = false): string {
    const word = camelCase(hint.replace(/\W+/g, "_")).replace(/^[\d_]+/, "");
    const isFullName = isExact && /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/.test(hint);
    const base = isFullName ? hint : word.charAt(0).toUpperCase() + word.slice(1) || "Value";
    let name = base;
    for (let count = this.names.get(base) ?? 0; this.names.has(name); name = `${base}${count}`) {
      this.names.set(base, ++count);
    }
    this.names.set(name, 1);
    return name;
  }

  /** `owner` names the list or map whose items these are. */
  private field(table: FlatTable, depth: number, owner?: string, isBranch = false): FieldReader {
    if (depth > this.limits.depth) throw limitFault("depth", this.limits);
    const name = table.text(0);
    try {
      const id = table.int(2, 1);
      const hint = owner ?? name;
      const inner = id === Id.Struct || id === Id.Union ? undefined : hint;
      const children = table.tables(5).map((child) => this.field(child, depth + 1, inner, id === Id.Union));
      const plain = this.plainType(id, table.table(3), children, () => this.typeName(hint, isBranch));
      const encoding = table.table(4);
      const stored = encoding ? this.dictionary(encoding, plain) : plain;
      const reader = this.usesLogical ? this.noted(stored, table.notes(6)) : stored;
      // A union's nulls are in its null branch.
      const isUnion = reader.lacksValidity && !reader.givesNull && reader.type.kind === "union";
      const isNullable = !isUnion && (table.int(1, 1) !== 0 || reader.givesNull === true);
      const load = (body: Body): LoadedArray =>
        isNullable ? body.array(reader) : withoutNulls(body.array(reader));
      return { name, type: reader.type, isNullable, children, load };
    } catch (error) {
      throw inField(error, name);
    }
  }

  private noted(stored: TypeReader, notes: Map<string, string>): TypeReader {
    const reader = withNotes(stored, notes);
    if (reader.type.kind !== "enum") return reader;
    // Fields of one enum share one type, as they do in a schema.
    const note = notes.get(ENUM_KEY);
    const type = this.enums.get(note) ?? { ...reader.type, name: this.typeName(reader.type.name, true) };
    this.enums.set(note, type);
    return { ...reader, type };
  }

  private dictionary(encoding: FlatTable, reader: TypeReader): TypeReader {
    const id = encoding.int(0, 8);
    const values = this.dictionaries.get(id) ?? new nested.DictionaryValues(reader);
    this.dictionaries.set(id, values);
    const index = encoding.table(1);
    return nested.dictionaryReader(index ? intOf(index) : scalars.intReader(32, true), values);
  }

  private plainType(
    id: number,
    details: FlatTable | undefined,
    children: FieldReader[],
    name: () => string,
  ): TypeReader {
    const table = (): FlatTable => {
      if (!details) throw invalidIpc("a field's type is missing");
      return details;
    };
    const child = (index = 0, count = 1): FieldReader => {
      if (children.length !== count)
        throw invalidIpc(`expected ${count} child fields, found ${children.length}`);
      return children[index];
    };
    switch (id) {
      case Id.Null:
        return scalars.NULL_READER;
      case Id.Bool:
        return scalars.BOOL_READER;
      case Id.Int:
        return intOf(table());
      case Id.Float:
        return scalars.floatReader(table().int(0, 2));
      case Id.Decimal:
        return scalars.decimalReader(table());
      case Id.Utf8:
      case Id.LargeUtf8:
        return scalars.binaryReader("string", id === Id.Utf8 ? 4 : 8);
      case Id.Binary:
      case Id.LargeBinary:
        return scalars.binaryReader("bytes", id === Id.Binary ? 4 : 8);
      case Id.Utf8View:
      case Id.BinaryView:
        return scalars.viewReader(id === Id.Utf8View ? "string" : "bytes");
      case Id.FixedSizeBinary:
        return scalars.fixedReader(name(), table().int(0, 4));
      case Id.Date:
        return times.dateReader(table(), this.usesLogical);
      case Id.Time:
        return times.timeReader(table(), this.usesLogical);
      case Id.Timestamp:
        return times.timestampReader(table(), this.usesLogical);
      case Id.Duration:
        return times.elapsedReader(table());
      case Id.Interval:
        return times.intervalReader(table(), name(), this.usesLogical);
      case Id.List:
      case Id.LargeList:
        return nested.listReader(child(), nested.offsetSpans(id === Id.List ? 4 : 8));
      case Id.ListView:
      case Id.LargeListView:
        return nested.listReader(child(), nested.viewSpans(id === Id.ListView ? 4 : 8));
      case Id.FixedSizeList:
        return nested.listReader(child(), nested.fixedSpans(table().int(0, 4)));
      case Id.Map:
        return nested.mapReader(child());
      case Id.Struct:
        return nested.recordReader(name(), children);
      case Id.Union:
        return nested.unionReader(table(), children);
      case Id.RunEndEncoded:
        return nested.runEndReader(child(0, 2), child(1, 2));
      default:
        throw new Fault("UNSUPPORTED", `Arrow's type number ${id} is not one that varlane knows`);
    }
  }
}

function intOf(table: FlatTable): TypeReader {
  return scalars.intReader(table.int(0, 4), table.int(1, 1) !== 0);
}

function withoutNulls({ length, get }: LoadedArray): LoadedArray {
  return {
    length,
    get(row) {
      const value = get(row);
      if (value === null) throw invalidIpc("a field that is not nullable holds a null");
      return value;
    },
  };
}
