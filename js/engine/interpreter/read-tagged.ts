import { Fault, inField, inItem } from "../../model/fault.js";
import { memoizeCompiler } from "../../model/memoize.js";
import type { Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import type { MapType } from "../../model/types.js";
import { type Row, setKey, UNKNOWN_KEY } from "../../model/values.js";
import { type Plan, SKIPPED, type TaggedField, type TaggedPlan } from "../../plan/plan.js";
import { entryOf, innermost, isList, itemTag, packedWidth, zeroPlan } from "../../plan/tagged.js";
import type { Cursor } from "../cursor.js";
import { rowMaker } from "./row-maker.js";
import { type Route, tagLoop } from "./tag-routes.js";
import type { Read } from "./wire-calls.js";

/**
 * A record in the making: each field's value by index, and then the ranges of unknown fields. A
 * sub-record stays a draft until the outermost one ends, since a later occurrence merges into it.
 */
type Draft = unknown[];

function isTagged(item: Plan): boolean {
  return innermost(item).op === "tagged";
}

/** Makes the compiler from a tagged record to a closure. `compile` handles every other plan. */
export function taggedCompiler(
  settings: Settings,
  compile: (plan: Plan) => Read,
): (plan: TaggedPlan) => Read {
  const fillerOf = memoizeCompiler((plan: Plan): Route<Draft> => {
    if (plan.op === "tagged") return fieldLoop(plan);
    if (plan.op !== "spend" && plan.op !== "nest" && plan.op !== "frame") throw new TypeError(plan.op);
    const fill = fillerOf(plan.item);
    return (r, draft) => {
      if (plan.op === "spend") r.spend(plan.cost);
      if (plan.op === "nest") r.descend();
      const outerEnd = plan.op === "frame" ? r.enter() : 0;
      fill(r, draft);
      if (plan.op === "frame") r.leave(outerEnd);
      if (plan.op === "nest") r.ascend();
    };
  });

  function fieldLoop(plan: TaggedPlan): Route<Draft> {
    const keys = fieldKeys(plan.type, settings);
    const unknownSlot = keys.length;
    const keepRange = (draft: Draft, start: number, end: number): void => {
      draft[unknownSlot] ??= [];
      (draft[unknownSlot] as number[]).push(start, end);
    };
    const routeOf = (field: TaggedField, packed: boolean): Route<Draft> => {
      const route = packed ? packedRoute(field) : itemRoute(field);
      const { field: slot, oneof } = field;
      // Each oneof has a slot after the unknown fields, which says who holds it.
      const holderSlot = oneof === undefined ? -1 : unknownSlot + 1 + oneof;
      return (r, draft) => {
        if (holderSlot >= 0 && draft[holderSlot] !== slot) {
          const holder = draft[holderSlot] as number | undefined;
          if (holder !== undefined && holder !== SKIPPED) draft[holder] = undefined;
          draft[holderSlot] = slot;
        }
        try {
          route(r, draft);
        } catch (error) {
          throw slot === SKIPPED ? error : inField(error, keys[slot]);
        }
      };
    };
    return tagLoop(plan, routeOf, plan.keepsUnknown ? keepRange : undefined);
  }

  function itemRoute(field: TaggedField): Route<Draft> {
    const { field: slot, item, itemCost = 0 } = field;
    if (slot === SKIPPED) return (r) => r.skipTagged(itemTag(field), r.position);
    if (field.label === "map") return entryRoute(field);
    if (!isList(field) && isTagged(item)) {
      const fill = fillerOf(item);
      return (r, draft) => {
        draft[slot] ??= [];
        fill(r, draft[slot] as Draft);
      };
    }
    const read = compile(item);
    if (!isList(field)) {
      return (r, draft) => {
        draft[slot] = read(r);
      };
    }
    return (r, draft) => {
      draft[slot] ??= [];
      const items = draft[slot] as unknown[];
      try {
        items.push(read(r.spend(itemCost)));
      } catch (error) {
        throw inItem(error, items.length);
      }
    };
  }

  function packedRoute(field: TaggedField): Route<Draft> {
    const { field: slot, itemCost = 0 } = field;
    const read = compile(field.item);
    const width = packedWidth(field);
    return (r, draft) => {
      draft[slot] ??= [];
      const items = draft[slot] as unknown[];
      const outerEnd = r.enterPacked(itemCost, width);
      try {
        while (r.position < r.end) items.push(read(r));
      } catch (error) {
        throw inItem(error, items.length);
      }
      r.leave(outerEnd);
    };
  }

  function entryRoute(field: TaggedField): Route<Draft> {
    const { field: slot, itemCost = 0 } = field;
    const read = compile(field.item);
    const [keyName, valueName] = fieldKeys(entryOf(field).type, settings);
    return (r, draft) => {
      const entry = read(r.spend(itemCost)) as Row;
      draft[slot] ??= new Map();
      (draft[slot] as Map<unknown, unknown>).set(entry[keyName], entry[valueName]);
    };
  }

  function mapFinisher({ asObject }: MapType): (entries: Map<unknown, unknown>) => unknown {
    if (settings.exact) return (entries) => [...entries].flat();
    if (!asObject) return (entries) => entries;
    return (entries) => {
      const object: Row = {};
      for (const [key, value] of entries) setKey(object, key as string, value);
      return object;
    };
  }

  /** Makes a field's value from what its slot holds. */
  function fieldFinisher(plan: TaggedPlan, field: TaggedField): (r: Cursor, held: unknown) => unknown {
    const { label, item } = field;
    if (isList(field)) return (_, held) => held ?? [];
    if (label === "map") {
      const finish = mapFinisher(plan.type.fields[field.field].type as MapType);
      return (_, held) => finish((held as Map<unknown, unknown> | undefined) ?? new Map());
    }
    const absent: Read =
      label === "optional" ? () => null : label === "required" ? missingRequired : compile(zeroPlan(item));
    if (!isTagged(item)) return (r, held) => (held === undefined ? absent(r) : held);
    const finish = finisherOf(innermost(item) as TaggedPlan);
    return (r, held) => (held === undefined ? absent(r) : finish(r, held as Draft));
  }

  const finisherOf = memoizeCompiler((plan: TaggedPlan): ((r: Cursor, draft: Draft) => Row) => {
    const keys = fieldKeys(plan.type, settings);
    const makeRow = rowMaker(keys);
    const declared = plan.fields.filter(({ field }) => field !== SKIPPED).sort((a, b) => a.field - b.field);
    const finishers = declared.map((field) => fieldFinisher(plan, field));
    return (r, draft) => {
      const row = makeRow();
      let slot = 0;
      try {
        for (; slot < keys.length; slot++) row[keys[slot]] = finishers[slot](r, draft[slot]);
      } catch (error) {
        throw inField(error, keys[slot]);
      }
      if (draft[slot] !== undefined) row[UNKNOWN_KEY] = r.join(draft[slot] as number[]);
      return row;
    };
  });

  return (plan) => {
    const fill = fillerOf(plan);
    const finish = finisherOf(plan);
    const slots = plan.type.fields.length + 1;
    return (r) => {
      const draft: Draft = new Array(slots);
      fill(r, draft);
      return finish(r, draft);
    };
  };
}

function missingRequired(r: Cursor): never {
  throw new Fault("MISSING_FIELD", "the field is required, but the message lacks it", r.position);
}
