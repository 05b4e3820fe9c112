import { inField, inItem } from "../../model/fault.js";
import { memoizeCompiler } from "../../model/memoize.js";
import type { Settings } from "../../model/options.js";
import { bareBranches, fieldKeys } from "../../model/shape.js";
import type { UnionType } from "../../model/types.js";
import { duplicateKey, type Row, setKey } from "../../model/values.js";
import {
  asNullable,
  type BranchPlan,
  type ChoicePlan,
  type ListPlan,
  type MapPlan,
  type Plan,
  type RecordPlan,
  SKIPPED,
} from "../../plan/plan.js";
import { newList, newNumberList } from "../lists.js";
import { readsKeyText } from "../steps.js";
import { checkCompiler } from "./check.js";
import { taggedCompiler } from "./read-tagged.js";
import { tapeRecordReader } from "./read-tape.js";
import { rowMaker } from "./row-maker.js";
import {
  choiceReader,
  defaultReader,
  enumReader,
  failReader,
  runsOf,
  scalarReader,
  selectorReader,
  wrapperReader,
} from "./shared-reads.js";
import type { Read } from "./wire-calls.js";

/** Makes the compiler from a plan to closures that build its values. This is the reference engine. */
export function readCompiler(settings: Settings, readsTape = false): (plan: Plan) => Read {
  const compileCheck = checkCompiler(settings);
  const bareUnions = new Map<UnionType, boolean>();

  const compile = memoizeCompiler((plan: Plan): Read => {
    switch (plan.op) {
      case "null":
        return () => null;
      case "scalar":
      case "fixed":
        return scalarReader(plan, settings);
      case "enum":
        return enumReader(plan);
      case "list":
        return list(plan);
      case "map":
        return map(plan);
      case "choice":
        return choice(plan);
      case "branch":
        return branch(plan);
      case "record":
        return (readsTape && tapeRecordReader(plan, settings, compile)) || record(plan);
      case "tagged":
        return tagged(plan);
      case "default":
        return defaultReader(plan, compile(plan.item), settings, true);
      case "fail":
        return failReader(plan);
      default:
        return wrapperReader(plan, compile(plan.item));
    }
  });
  const tagged = taggedCompiler(settings, compile);

  function list(plan: ListPlan): Read {
    const { bulk } = plan;
    if (bulk) return (r) => (r as unknown as Record<typeof bulk, () => unknown>)[bulk]();
    const runs = runsOf(plan);
    const read = compile(plan.item);
    const make = plan.item.type.kind === "float" ? newNumberList : newList;
    return (r) => {
      let count = runs.first(r);
      const items: unknown[] = make(count);
      for (let index = 0; count > 0; ) {
        const blockEnd = r.blockEnd;
        try {
          for (const stop = index + count; index < stop; index++) items[index] = read(r);
        } catch (error) {
          throw inItem(error, index);
        }
        count = runs.next(r, blockEnd);
      }
      return items;
    };
  }

  function map(plan: MapPlan): Read {
    const runs = runsOf(plan);
    const readKey: Read = !readsKeyText(plan, settings)
      ? compile(plan.key)
      : plan.key.wire === "string"
        ? (r) => r.stringKey()
        : (r) => r.zigzagStringKey();
    const readValue = compile(plan.value);
    const { unique } = plan;
    const { exact } = settings;
    const asObject = plan.type.asObject && !exact;
    return (r) => {
      const result: Row | Map<unknown, unknown> | unknown[] = asObject ? {} : exact ? [] : new Map();
      const seen = unique && (asObject || exact) ? new Set() : undefined;
      for (let count = runs.first(r); count > 0; ) {
        const blockEnd = r.blockEnd;
        for (; count > 0; count--) {
          const start = r.position;
          const key = readKey(r);
          try {
            if (unique && (seen ?? (result as Map<unknown, unknown>)).has(key)) throw duplicateKey(start);
            seen?.add(key);
            if (asObject) setKey(result as Row, key as string, readValue(r));
            else if (exact) (result as unknown[]).push(key, readValue(r));
            else (result as Map<unknown, unknown>).set(key, readValue(r));
          } catch (error) {
            throw inItem(error, key);
          }
        }
        count = runs.next(r, blockEnd);
      }
      return result;
    };
  }

  function choice(plan: ChoicePlan): Read {
    const nullable = asNullable(plan);
    if (!nullable) return choiceReader(plan, plan.cases.map(compile));
    const { nullCase } = nullable;
    const read = compile(nullable.item);
    if (plan.selector === "zigzag") return (r) => (r.branch(2) === nullCase ? null : read(r));
    const select = selectorReader(plan);
    return (r) => (select(r) === nullCase ? null : read(r));
  }

  function branch({ type, index, item }: BranchPlan): Read {
    const read = compile(item);
    if (type.kind === "optional") return read;
    if (settings.exact) return (r) => ({ branch: index, value: read(r) });
    if (!bareUnions.has(type)) bareUnions.set(type, bareBranches(type, settings) !== undefined);
    if (bareUnions.get(type) || type.branches[index].kind === "null") return read;
    const name = type.names[index];
    return (r) => {
      const wrapper: Row = {};
      setKey(wrapper, name, read(r));
      return wrapper;
    };
  }

  function record({ type, steps }: RecordPlan): Read {
    const keys = fieldKeys(type, settings);
    const makeRow = rowMaker(keys);
    const reads = steps.map(({ field, item }) => (field === SKIPPED ? compileCheck(item) : compile(item)));
    const names = steps.map(({ field, name }) => (field === SKIPPED ? (name ?? "") : keys[field]));
    const inOrder = steps.every(({ field }, index) => field === index);
    return (r) => {
      const row = makeRow();
      let step = 0;
      try {
        if (inOrder) {
          for (; step < reads.length; step++) row[names[step]] = reads[step](r);
          return row;
        }
        for (const key of keys) row[key] = null;
        for (; step < reads.length; step++) {
          const value = reads[step](r);
          if (steps[step].field !== SKIPPED) row[names[step]] = value;
        }
        return row;
      } catch (error) {
        throw inField(error, names[step]);
      }
    };
  }

  return compile;
}
