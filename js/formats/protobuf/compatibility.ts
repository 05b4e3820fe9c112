import type { Break } from "../../model/compatibility.js";
import { quote } from "../../model/fault.js";
import { oneOf } from "../../model/options.js";
import {
  childTypes,
  type EnumType,
  type Field,
  type MapType,
  type RecordType,
  type Type,
} from "../../model/types.js";
import { protoName } from "./scalars.js";
import { inRanges } from "./schema/ranges.js";
import { type DeclaredType, requireSchema, type Schema, type Service } from "./schema/schema.js";

/** For `checkCompatibility`. */
export interface CompatibilityOptions {
  /** Also report what breaks the JSON mapping alone, such as a renamed field. Default `false`. */
  json?: boolean;
}

/** Types in one class read each other's bytes. Strings and messages each also share them with `bytes`. */
function wireClass(type: Type): string {
  if (type.kind === "bool" || type.kind === "enum") return "varint";
  if (type.kind === "float") return `float${type.bits}`;
  if (type.kind !== "int") return type.kind;
  return type.encoding === "fixed" ? `fixed${type.bits}` : (type.encoding ?? "varint");
}

function isRepeated({ type }: Field): boolean {
  return type.kind === "list" || type.kind === "map";
}

function entryOf({ key, value }: MapType, name: string): RecordType {
  const fields = [
    { name: "key", type: key, number: 1 },
    { name: "value", type: value, number: 2 },
  ];
  return { kind: "record", name, fields };
}

/** One occurrence of a field on the wire. */
function itemOf({ type }: Field, path: string): Type {
  if (type.kind === "map") return entryOf(type, path);
  return type.kind === "list" || type.kind === "optional" ? type.item : type;
}

function indexBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): Map<Key, T> {
  return new Map(items.map((item): [Key, T] => [keyOf(item), item]).reverse());
}

class Comparison {
  readonly breaks: Break[] = [];
  private readonly seen = new Map<DeclaredType, Set<DeclaredType>>();
  private readonly pending: [next: DeclaredType, previous: DeclaredType][] = [];

  constructor(
    private readonly next: Schema,
    private readonly previous: Schema,
    private readonly json: boolean,
  ) {}

  run(): void {
    for (const [name, old] of this.previous.types) {
      const type = this.next.types.get(name);
      if (type?.kind === old.kind) this.compare(type, old);
      else if (type)
        this.report("type-changed", name, `it was ${old.kind === "enum" ? "an enum" : "a message"}`);
    }
    for (const [name, old] of this.previous.services) this.service(this.next.services.get(name), old);
    for (const [type, old] of this.pending) {
      if (type.kind === "record") this.message(type, old as RecordType);
      else this.enum(type, old as EnumType);
    }
    this.removedMessages();
  }

  /** A message that was a field's type may go with that field or change its name, and so may an import's. */
  private removedMessages(): void {
    const { types, files } = this.previous;
    const used = new Set<Type>(this.seen.keys());
    for (const type of types.values()) {
      const items =
        type.kind === "record" ? type.fields.flatMap((field) => [field.type, ...childTypes(field.type)]) : [];
      for (const item of items) if (item !== type) used.add(item);
    }
    for (const { name } of files[0].messages) {
      if (!this.next.types.has(name) && !used.has(types.get(name) as Type))
        this.report("message-removed", name, "the message is gone, so nothing reads data of that type");
    }
  }

  private report(rule: string, path: string, message: string): void {
    this.breaks.push({ rule, path, message });
  }

  private compare(type: DeclaredType, old: DeclaredType): void {
    const partners = this.seen.get(old) ?? new Set();
    this.seen.set(old, partners);
    if (partners.size < partners.add(type).size) this.pending.push([type, old]);
  }

  private service(service: Service | undefined, old: Service): void {
    for (const [name, before] of old.methods) {
      const path = `${old.name}.${name}`;
      const method = service?.methods.get(name);
      if (!method) {
        this.report("method-removed", path, "the method is gone");
        continue;
      }
      if (method.inputStream !== before.inputStream || method.outputStream !== before.outputStream)
        this.report("method-streaming-changed", path, "the method no longer streams on the same sides");
      this.compare(method.input, before.input);
      this.compare(method.output, before.output);
    }
  }

  /** Removing a member is safe only as long as its number is never used again. */
  private checkReserved(
    old: DeclaredType,
    path: string,
    name: string,
    number: number,
    names: Set<string>,
  ): void {
    if (inRanges(this.previous.reserved.get(old)?.numbers ?? [], number))
      this.report("reserved-number-reused", path, `the number ${number} was reserved`);
    if (names.has(name)) this.report("reserved-name-reused", path, `the name ${quote(name)} was reserved`);
  }

  private message(type: RecordType, old: RecordType): void {
    const byNumber = indexBy(type.fields, (field) => field.number);
    const byName = indexBy(type.fields, (field) => field.name);
    const oldByNumber = indexBy(old.fields, (field) => field.number);
    const reservedNames = new Set(this.previous.reserved.get(old)?.names);
    const kept: [field: Field, before: Field][] = [];
    for (const before of old.fields) {
      const field = byNumber.get(before.number);
      const namesake = byName.get(before.name);
      const path = `${type.name}.${before.name}`;
      if (namesake && namesake !== field) {
        this.report(
          "field-number-changed",
          path,
          `its number changed from ${before.number} to ${namesake.number}`,
        );
      } else if (field) {
        kept.push([field, before]);
        this.field(field, before, `${type.name}.${field.name}`);
      } else if (before.required) {
        this.report("required-field-removed", path, "readers of the earlier schema require this field");
      }
    }
    for (const field of type.fields) {
      const path = `${type.name}.${field.name}`;
      this.checkReserved(old, path, field.name, field.number as number, reservedNames);
      if (field.required && !oldByNumber.has(field.number))
        this.report("required-field-added", path, "the field is required, and earlier data lacks it");
    }
    this.oneofs(type, kept);
  }

  private field(field: Field, before: Field, path: string): void {
    const [item, oldItem] = [itemOf(field, path), itemOf(before, path)];
    const kinds = [item.kind, oldItem.kind].sort().join();
    const change = `from ${protoName(before.type)} to ${protoName(field.type)}`;
    if (!field.group !== !before.group) {
      this.report(
        "field-type-changed",
        path,
        "a group and a length-prefixed field do not read each other's bytes",
      );
    } else if (
      wireClass(item) !== wireClass(oldItem) &&
      kinds !== "bytes,string" &&
      kinds !== "bytes,record"
    ) {
      this.report(
        "field-type-changed",
        path,
        `number ${field.number} changed ${change}, which lies differently on the wire`,
      );
    } else if (isRepeated(field) !== isRepeated(before)) {
      this.report("field-cardinality-changed", path, `it changed ${change}, so a reader would lose items`);
    } else if (kinds === "record,record" || kinds === "enum,enum") {
      this.compare(item as DeclaredType, oldItem as DeclaredType);
      if (this.json && field.type.kind !== before.type.kind && isRepeated(field))
        this.report("json-type-changed", path, `it changed ${change}, which JSON writes differently`);
    } else if (this.json && item.kind !== oldItem.kind) {
      this.report("json-type-changed", path, `it changed ${change}, which JSON writes differently`);
    }
    if (!field.required !== !before.required)
      this.report(
        "field-required-changed",
        path,
        `it ${field.required ? "became" : "is no longer"} required`,
      );
    if (this.json && field.jsonName !== before.jsonName)
      this.report("json-name-changed", path, `its key in JSON was ${quote(before.jsonName ?? before.name)}`);
  }

  /** Fields that excluded each other must still do so, and no others may start to. Names do not matter. */
  private oneofs(type: RecordType, kept: [field: Field, before: Field][]): void {
    const stayed = kept.filter(([field, before]) => field.oneof !== undefined && before.oneof !== undefined);
    const ordered = [...new Set([...stayed, ...kept])];
    const firstNow = indexBy(ordered, ([field]) => field.oneof);
    const firstBefore = indexBy(ordered, ([, before]) => before.oneof);
    for (const [field, before] of kept) {
      const path = `${type.name}.${field.name}`;
      const mate = field.oneof === undefined ? undefined : firstNow.get(field.oneof);
      const oldMate = before.oneof === undefined ? undefined : firstBefore.get(before.oneof);
      if (mate && mate[0] !== field && (before.oneof === undefined || mate[1].oneof !== before.oneof)) {
        const problem = `it now shares a oneof with ${quote(mate[0].name)}, and earlier data may hold both`;
        this.report("field-moved-into-oneof", path, problem);
      } else if (
        oldMate &&
        oldMate[0] !== field &&
        (field.oneof === undefined || oldMate[0].oneof !== field.oneof)
      ) {
        const problem = `it may now be set with ${quote(oldMate[0].name)}, and earlier readers would keep only one`;
        this.report("field-moved-out-of-oneof", path, problem);
      }
    }
  }

  private enum(type: EnumType, old: EnumType): void {
    const byName = indexBy(type.members, (member) => member.name);
    const reservedNames = new Set(this.previous.reserved.get(old)?.names);
    for (const { name, value } of old.members) {
      const member = byName.get(name);
      const path = `${type.name}.${name}`;
      if (member && member.value !== value)
        this.report("enum-number-changed", path, `its number changed from ${value} to ${member.value}`);
      else if (!member && this.json)
        this.report("json-name-changed", path, "earlier JSON may hold this name");
    }
    for (const { name, value } of type.members)
      this.checkReserved(old, `${type.name}.${name}`, name, value, reservedNames);
  }
}

/** What keeps data written with either schema from being read with the other. Empty if nothing does. */
export function checkCompatibility(
  next: Schema,
  previous: Schema,
  options: CompatibilityOptions = {},
): Break[] {
  const json = oneOf("json", options.json, [false, true]);
  const comparison = new Comparison(requireSchema(next), requireSchema(previous), json);
  comparison.run();
  return comparison.breaks;
}
