import { requireBytes } from "../../engine/codec.js";
import { Cursor } from "../../engine/cursor.js";
import { checkCompiler } from "../../engine/interpreter/check.js";
import { enumReader, runsOf } from "../../engine/interpreter/shared-reads.js";
import { type Read, WIRE_CALLS } from "../../engine/interpreter/wire-calls.js";
import { SchemaError } from "../../model/errors.js";
import { inField, inItem, publicError } from "../../model/fault.js";
import { guardStack } from "../../model/limits.js";
import { memoizeCompiler } from "../../model/memoize.js";
import { type CodecOptions, resolveOptions, type Settings } from "../../model/options.js";
import { childTypes, type Type } from "../../model/types.js";
import { takesBytes } from "../../plan/measure.js";
import { nester } from "../../plan/meter.js";
import type { EnumPlan, ListPlan, Plan, RecordPlan } from "../../plan/plan.js";
import { skipper } from "../../plan/skip.js";
import { isSizedWire } from "../../plan/wire.js";
import { avroLowering } from "./lower.js";
import { type SchemaInput, toSchema } from "./schema/index.js";

/** -1, 0 or 1. After 0, both cursors stand at the end of the value. */
type Compare = (a: Cursor, b: Cursor) => number;

/**
 * Makes a function for `sort` that compares two encoded values in the specification's order, and returns
 * -1, 0 or 1. It reads only up to the first difference. NaN sorts after every number. A map outside a
 * field with `"order": "ignore"` is a `SchemaError`.
 */
export function comparator(
  schema: SchemaInput,
  options: Pick<CodecOptions, "limits"> = {},
): (a: Uint8Array, b: Uint8Array) => number {
  const settings = resolveOptions({ limits: options.limits });
  const { type } = toSchema(schema);
  refuseMaps(type);
  const compare = guardStack(() => compareCompiler(avroLowering()(type), settings));
  const [left, right] = [new Cursor(settings), new Cursor(settings)];
  return (a, b) => {
    try {
      return compare(restart(left, a), restart(right, b));
    } catch (error) {
      throw publicError(error);
    } finally {
      left.release();
      right.release();
    }
  };
}

function restart(cursor: Cursor, bytes: Uint8Array): Cursor {
  cursor.open(requireBytes(bytes));
  cursor.depth = cursor.emptyItems = 0;
  return cursor;
}

function refuseMaps(root: Type): void {
  const places = new Map([[root, "the schema"]]);
  for (const [type, place] of places) {
    if (type.kind === "map") {
      throw new SchemaError(
        `${place} holds a map, which has no sort order; give its field "order": "ignore"`,
      );
    }
    for (const [index, child] of childTypes(type).entries()) {
      const field = type.kind === "record" ? type.fields[index] : undefined;
      if (field?.order === "ignore" || places.has(child)) continue;
      places.set(child, field && type.kind === "record" ? `${type.name}.${field.name}` : place);
    }
  }
}

function order(a: unknown, b: unknown): number {
  if ((a as number) < (b as number)) return -1;
  if ((a as number) > (b as number)) return 1;
  return +Number.isNaN(a) - +Number.isNaN(b);
}

function byValue(read: Read): Compare {
  return (a, b) => order(read(a), read(b));
}

function compareBytes(a: Cursor, sizeA: number, b: Cursor, sizeB: number): number {
  const [startA, startB] = [a.position, b.position];
  a.skip(sizeA);
  b.skip(sizeB);
  for (let at = 0, end = Math.min(sizeA, sizeB); at < end; at++) {
    const difference = a.input[startA + at] - b.input[startB + at];
    if (difference !== 0) return Math.sign(difference);
  }
  return Math.sign(sizeA - sizeB);
}

function compareSymbols(plan: EnumPlan): Compare {
  const read = enumReader(plan);
  const positions = new Map<unknown, number>(plan.type.members.map(({ name }, index) => [name, index]));
  return byValue((r) => positions.get(read(r)));
}

function compareCompiler(root: Plan, settings: Settings): Compare {
  const skip = skipper();
  const nest = nester(root, settings.limits.depth);
  const compileCheck = checkCompiler(settings);

  const compile = memoizeCompiler((plan: Plan): Compare => {
    switch (plan.op) {
      case "scalar":
        if (isSizedWire(plan.wire)) return (a, b) => compareBytes(a, a.length(true), b, b.length(true));
        return byValue(WIRE_CALLS[plan.wire].read);
      case "fixed":
        return (a, b) => compareBytes(a, plan.size, b, plan.size);
      case "enum":
        return compareSymbols(plan);
      case "choice": {
        const cases = plan.cases.map(compile);
        return (a, b) => {
          const branch = a.branch(cases.length);
          return order(branch, b.branch(cases.length)) || cases[branch](a, b);
        };
      }
      case "branch":
        return compile(plan.item);
      case "list":
        return nested(list(plan));
      case "record":
        return nested(record(plan));
      default:
        return () => 0;
    }
  });

  /** The two lists may be cut into blocks at different places. */
  function list(plan: ListPlan): Compare {
    const runs = runsOf(plan);
    const compare = compile(plan.item);
    return (a, b) => {
      let [leftA, leftB] = [runs.first(a), runs.first(b)];
      let [endA, endB] = [a.blockEnd, b.blockEnd];
      for (let index = 0; leftA > 0 && leftB > 0; index++) {
        try {
          const result = compare(a, b);
          if (result !== 0) return result;
        } catch (error) {
          throw inItem(error, index);
        }
        if (--leftA === 0) [leftA, endA] = [runs.next(a, endA), a.blockEnd];
        if (--leftB === 0) [leftB, endB] = [runs.next(b, endB), b.blockEnd];
      }
      return Math.sign(leftA - leftB);
    };
  }

  function record({ type: { fields }, steps }: RecordPlan): Compare {
    // Values that take no bytes are all equal, and passing them by keeps a schema of nested empty
    // records from costing exponential time.
    const parts = steps
      .filter(({ item }) => takesBytes(item))
      .map(({ field, item }) => {
        const { name, order: direction } = fields[field];
        const compare = direction === "ignore" ? ignore(item) : compile(item);
        return { name, compare, sign: direction === "descending" ? -1 : 1 };
      });
    return (a, b) => {
      for (const { name, compare, sign } of parts) {
        try {
          const result = compare(a, b);
          if (result !== 0) return sign * result;
        } catch (error) {
          throw inField(error, name);
        }
      }
      return 0;
    };
  }

  function ignore(plan: Plan): Compare {
    const pass = compileCheck(nest(skip(plan)));
    return (a, b) => {
      pass(a);
      pass(b);
      return 0;
    };
  }

  return compile(root);
}

function nested(compare: Compare): Compare {
  return (a, b) => {
    a.descend();
    b.descend();
    const result = compare(a, b);
    a.ascend();
    b.ascend();
    return result;
  };
}
