import { Fault, inField, inItem, quote } from "../../model/fault.js";
import type { ExactEntries } from "../../model/options.js";
import { describeType, type Field, mayBeNull, type RecordType, type Type } from "../../model/types.js";
import { ownKey, type Row, setKey, UNKNOWN_KEY } from "../../model/values.js";
import { matchNames } from "../names.js";
import { haveSameName, isUnionRecord, soleValue, wrappedType } from "../stand-ins.js";
import { type MapValue, mapKey, mapScalar, same } from "./scalars.js";
import { fromUnion, intoUnion, mapNull, refusing, withoutNull } from "./unions.js";

export interface MappingOptions {
  /** Leave out the fields that the target lacks, instead of refusing them. */
  dropsExtraFields?: boolean;
  /** Whether the output can carry unknown Protobuf fields at all. */
  carriesUnknownFields?: boolean;
  /** Called for each value whose unknown Protobuf fields are left behind. */
  onUnknownFields?(type: RecordType): void;
}

function mismatch(source: Type, target: Type): Fault {
  const reason = `the target has ${describeType(target)} here, which cannot hold ${describeType(source)}`;
  return new Fault("WRONG_TYPE", reason);
}

function mayBeLeftOut(field: Field): boolean {
  if (field.number !== undefined) return !field.required;
  return field.default !== undefined || mayBeNull(field.type);
}

export function listMapper(mapItem: MapValue): MapValue {
  if (mapItem === same) return same;
  return (value) => {
    const items: unknown[] = [];
    try {
      for (const item of value as unknown[]) items.push(mapItem(item));
    } catch (error) {
      throw inItem(error, items.length);
    }
    return items;
  };
}

function entriesMapper(key: MapValue, item: MapValue): MapValue {
  if (key === same && item === same) return same;
  return (value) => {
    const entries = value as ExactEntries;
    const mapped: ExactEntries = [];
    try {
      for (let at = 0; at < entries.length; at += 2) mapped.push(key(entries[at]), item(entries[at + 1]));
    } catch (error) {
      throw inItem(error, entries[mapped.length]);
    }
    return mapped;
  };
}

/**
 * Compiles the way from exact values of `source` to those of `target`, matching fields by name. Throws a
 * `Fault` if no value could fit. What the target's encoder checks anyway, such as a range, is left to it.
 */
export function valueMapper(sourceRoot: Type, targetRoot: Type, options: MappingOptions = {}): MapValue {
  const compiled = new Map<Type, Map<Type, MapValue | Fault>>();

  function compile(source: Type, target: Type): MapValue {
    const byTarget = compiled.get(source) ?? new Map<Type, MapValue | Fault>();
    compiled.set(source, byTarget);
    const known = byTarget.get(target);
    if (known instanceof Fault) throw known;
    if (known) return known;
    let run: MapValue;
    byTarget.set(target, (value) => run(value));
    try {
      run = build(source, target);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      // A union may do without this pair, but a recursive type inside it has taken the forwarder.
      run = refusing(error);
      byTarget.set(target, error);
      throw error;
    }
    byTarget.set(target, run);
    return run;
  }

  function unwrapping(inner: Type, target: Type): MapValue {
    const map = compile(inner, target);
    return (value) => map((value as Row).value);
  }

  function wrapping(source: Type, inner: Type): MapValue {
    const map = compile(source, inner);
    return (value) => ({ value: map(value) });
  }

  function build(source: Type, target: Type): MapValue {
    if (!haveSameName(withoutNull(source), withoutNull(target))) {
      const [inSource, inTarget] = [contentOf(source, target), contentOf(target, source)];
      // A union may name a record among its branches that only looks like a wrapper.
      if (inSource && !namesBranch(target, source)) return unwrapping(inSource, target);
      if (inTarget && !namesBranch(source, target)) return wrapping(source, inTarget);
    }
    if (source.kind === "null") return mapNull(target, true);
    if (source.kind === "optional") return fromOptional(source.item, target);
    if (source.kind === "union") return fromUnion(source, target, compile);
    if (target.kind === "optional") return compile(source, target.item);
    if (target.kind === "union") return intoUnion(source, target, compile);
    if (source.kind === "list" && target.kind === "list")
      return listMapper(compile(source.item, target.item));
    if (source.kind === "map" && target.kind === "map") {
      const key = mapKey(source.key, target.key);
      if (!key) throw mismatch(source, target);
      return entriesMapper(key, compile(source.value, target.value));
    }
    if (source.kind === "record" && target.kind === "record") return record(source, target);
    const scalar = mapScalar(source, target);
    if (scalar) return scalar;

    throw mismatch(source, target);
  }

  function fromOptional(item: Type, target: Type): MapValue {
    const whenNull = mapNull(target, false);
    const isOnlyNull =
      mayBeNull(target) && (target.kind === "union" ? target.branches.length === 1 : target.kind === "null");
    const map = isOnlyNull ? refusing(mismatch(item, target)) : compile(item, withoutNull(target));
    if (map === same && target.kind === "optional") return same;
    return (value) => (value === null ? whenNull(value) : map(value));
  }

  function record(source: RecordType, target: RecordType): MapValue {
    const pairs = matchNames(source.fields, target.fields);
    const steps = source.fields.flatMap((field, index) => {
      try {
        const to: Field | undefined = target.fields[pairs[index]];
        if (to) return [{ from: field, to, map: compile(field.type, to.type) }];
        if (options.dropsExtraFields) return [];
        const hint = 'the option drop leaves it out, and extraKeys: "ignore" every such field';
        throw new Fault("EXTRA_KEY", `the target has no field ${quote(field.name)}; ${hint}`);
      } catch (error) {
        throw inField(error, field.name);
      }
    });
    const filled = new Set(pairs);
    const unfilled = target.fields.find((field, index) => !filled.has(index) && !mayBeLeftOut(field));
    if (unfilled) {
      const reason = "the input has no such field, and the target has no default for it";
      throw inField(new Fault("MISSING_FIELD", reason), unfilled.name);
    }

    const mayHaveUnknown = source.fields.every(({ number }) => number !== undefined);
    // Their numbers must stay free in the target, or its readers would take them for something else.
    const keepsUnknown =
      options.carriesUnknownFields &&
      steps.length > 0 &&
      steps.length === target.fields.length &&
      steps.every(({ from, to }) => from.number === to.number);
    if (!mayHaveUnknown && steps.length === target.fields.length && steps.every(isUnchanged)) return same;
    return (value) => {
      const row = value as Row;
      const mapped: Row = {};
      let index = 0;
      try {
        for (; index < steps.length; index++) {
          const { from, to, map } = steps[index];
          // JSON may leave a field out, for the encoder to fill.
          const held = ownKey(row, from.name);
          if (held !== undefined) setKey(mapped, to.name, map(held));
        }
      } catch (error) {
        throw inField(error, steps[index].from.name);
      }
      if (mayHaveUnknown && row[UNKNOWN_KEY] !== undefined) {
        if (keepsUnknown) mapped[UNKNOWN_KEY] = row[UNKNOWN_KEY];
        else options.onUnknownFields?.(source);
      }
      return mapped;
    };
  }

  return compile(sourceRoot, targetRoot);
}

function isUnchanged({ from, to, map }: { from: Field; to: Field; map: MapValue }): boolean {
  return map === same && from.name === to.name;
}

/** What `type` wraps: by its name or, as with google.protobuf.StringValue, because `other` has no such field. */
function contentOf(type: Type, other: Type): Type | undefined {
  const inner = soleValue(type);
  if (!inner || wrappedType(type)) return inner;
  const held = withoutNull(other);
  if (held.kind === "union") return isUnionRecord(withoutNull(inner)) ? inner : undefined;
  if (held.kind !== "record") return inner;
  const isLookalike = held.fields.some(({ name }) => name === "value") || isUnionRecord(held);
  return !isLookalike && withoutNull(inner).kind === "record" ? inner : undefined;
}

function namesBranch(union: Type, type: Type): boolean {
  return union.kind === "union" && union.branches.some((branch) => haveSameName(branch, type));
}
