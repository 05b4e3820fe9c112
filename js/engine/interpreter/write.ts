import { Fault, inField, inItem, quote, wrongType } from "../../model/fault.js";
import { bindStep, conversionOf } from "../../model/logical/conversion.js";
import { memoizeCompiler } from "../../model/memoize.js";
import type { Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import { mayBeNull } from "../../model/types.js";
import { asList, asRecord, missingField, refuseExtraKeys } from "../../model/values.js";
import {
  asNullable,
  type ChoicePlan,
  type EnumPlan,
  type FixedPlan,
  type ListPlan,
  type MapPlan,
  type Plan,
  type RecordPlan,
  type ScalarPlan,
} from "../../plan/plan.js";
import { integerRunWriter } from "../kernel/integer-runs.js";
import { enumNumbers } from "../steps.js";
import { WIRE_CALLS, type Write } from "./wire-calls.js";
import { entriesWriter, fieldGetter, selectorValue } from "./write-parts.js";
import { taggedWriter } from "./write-tagged.js";
import { unionWriter } from "./write-union.js";

/** Makes the compiler from a plan, as its format lowered it, to closures that write values. */
export function writeCompiler(settings: Settings): (plan: Plan) => Write {
  const compile = memoizeCompiler((plan: Plan): Write => {
    switch (plan.op) {
      case "null":
        return (w, value) => w.null(value);
      case "scalar":
      case "fixed":
        return scalar(plan);
      case "enum":
        return enumWriter(plan);
      case "list":
        return list(plan);
      case "map":
        return map(plan);
      case "choice":
        return choice(plan);
      case "record":
        return record(plan);
      case "tagged":
        return taggedWriter(plan, settings, compile);
      case "frame": {
        const write = compile(plan.item);
        return (w, value) => {
          const bodyStart = w.enter();
          write(w, value);
          w.leave(bodyStart);
        };
      }
      case "nest": {
        const write = compile(plan.item);
        return (w, value) => {
          w.descend();
          write(w, value);
          w.ascend();
        };
      }
      default:
        throw new TypeError(`a plan with ${plan.op} cannot be written`);
    }
  });

  function scalar(plan: ScalarPlan | FixedPlan): Write {
    const write: Write =
      plan.op === "fixed" ? (w, value) => w.fixed(value, plan.size) : WIRE_CALLS[plan.wire].write;
    const step = conversionOf(plan.type, settings)?.write;
    if (!step) return write;
    const convert = bindStep(step);
    return (w, value) => write(w, convert(value));
  }

  function list(plan: ListPlan): Write {
    const write = compile(plan.item);
    const writeRun = integerRunWriter(plan.item, settings);
    const blocked = plan.framing === "blocked";
    return (w, value) => {
      const items = asList(value);
      const count = items.length;
      w.varint(blocked ? count * 2 : count);
      let index = writeRun?.(w, items, count) ? count : 0;
      try {
        for (; index < count; index++) write(w, items[index]);
      } catch (error) {
        throw inItem(error, index);
      }
      if (blocked && count > 0) w.byte(0);
    };
  }

  function map(plan: MapPlan): Write {
    const entries = entriesWriter(plan.type, settings, plan.unique, compile(plan.key), compile(plan.value));
    const blocked = plan.framing === "blocked";
    return (w, value) => {
      const list = entries.list(value);
      w.varint(blocked ? list.length : list.length / 2);
      entries.write(w, list);
      if (blocked && list.length > 0) w.byte(0);
    };
  }

  function choice(plan: ChoicePlan): Write {
    const nullable = asNullable(plan);
    if (!nullable) return unionWriter(plan, settings, compile);
    const absent = selectorValue(plan, nullable.nullCase);
    const present = selectorValue(plan, 1 - nullable.nullCase);
    const write = compile(nullable.item);
    return (w, value) => {
      const isNull = value === null || value === undefined;
      w.byte(isNull ? absent : present);
      if (!isNull) write(w, value);
    };
  }

  function record({ type, steps }: RecordPlan): Write {
    const keys = fieldKeys(type, settings);
    // A box has one key, and any other means that the value was not boxed at all.
    const allowed = settings.extraKeys === "error" || type.box ? new Set(keys) : undefined;
    const fields = steps.map(({ field, item, fallback }) => ({
      key: keys[field],
      get: fieldGetter(keys[field]),
      write: compile(item),
      fallback: fallback?.(),
      absent: mayBeNull(item.type) ? nullOf(item.type, settings) : undefined,
    }));
    return (w, value) => {
      const row = asRecord(value);
      if (allowed) refuseExtraKeys(row, allowed);
      for (const { key, get, write, fallback, absent } of fields) {
        const held = get(row);
        try {
          if (held !== undefined) write(w, held);
          else if (fallback) w.raw(fallback);
          else if (absent !== undefined) write(w, absent);
          else throw missingField();
        } catch (error) {
          throw inField(error, key);
        }
      }
    };
  }

  return compile;
}

function nullOf(type: Plan["type"], { exact }: Settings): unknown {
  if (!exact || type.kind !== "union") return null;
  return { branch: type.branches.findIndex(({ kind }) => kind === "null"), value: null };
}

function enumWriter(plan: EnumPlan): Write {
  const { type } = plan;
  const numbers = enumNumbers(plan);
  const { write } = WIRE_CALLS[plan.wire];
  return (w, value) => {
    const number = numbers.get(value);
    if (number !== undefined || (type.open && typeof value === "number")) return write(w, number ?? value);
    const names = type.members.slice(0, 12).map(({ name }) => quote(name));
    const expected = `a member of ${type.name} (${names.join(", ")}${type.members.length > 12 ? ", …" : ""})`;
    if (typeof value !== "string") throw wrongType(expected, value);
    throw new Fault("INVALID_ENUM", `expected ${expected}, found ${quote(value)}`);
  };
}
