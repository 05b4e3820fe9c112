import { describeValue, Fault } from "../../model/fault.js";
import type { ExactBranch, Settings } from "../../model/options.js";
import { bareBranches, fieldKeys } from "../../model/shape.js";
import type { UnionType } from "../../model/types.js";
import { findExtraKey, kindOf, type Row, wrapperKey } from "../../model/values.js";
import type { BranchPlan, ChoicePlan, Plan } from "../../plan/plan.js";
import type { Output } from "../output.js";
import type { Write } from "./wire-calls.js";
import { selectorValue } from "./write-parts.js";

/** A way to write a value: twice the branch's index, plus 1 if the value is a wrapper around it. */
type Way = number;

/**
 * A value is first taken in the shape that the union reads as; failing that, as a wrapper or as a bare
 * value that fits exactly one branch.
 */
export function unionWriter(plan: ChoicePlan, settings: Settings, compile: (plan: Plan) => Write): Write {
  const type = plan.type as UnionType;
  const writes = plan.cases.map((branch) => compile((branch as BranchPlan).item));
  const writeBranch = (w: Output, index: number, value: unknown): void => {
    w.varint(selectorValue(plan, index));
    writes[index](w, value);
  };
  if (settings.exact)
    return (w, value) => writeBranch(w, (value as ExactBranch).branch, (value as ExactBranch).value);

  const bare = bareBranches(type, settings);
  const nullIndex = type.branches.findIndex(({ kind }) => kind === "null");
  const indexes = new Map(type.names.map((name, index) => [name, index]));
  const recordKeys = type.branches.map((branch) =>
    branch.kind === "record" ? new Set(fieldKeys(branch, settings)) : undefined,
  );

  const writeWay = (w: Output, way: Way, value: unknown): void =>
    writeBranch(w, way >> 1, way & 1 ? (value as Row)[type.names[way >> 1]] : value);

  function attempt(w: Output, way: Way, value: unknown): Fault | undefined {
    const { position, depth } = w;
    try {
      writeWay(w, way, value);
      return undefined;
    } catch (error) {
      if (!(error instanceof Fault) || error.limit) throw error;
      w.rewind(position);
      w.depth = depth;
      return error;
    }
  }

  function wrapperWay(value: unknown): Way | undefined {
    const key = wrapperKey(value);
    const index = key === undefined ? undefined : indexes.get(key);
    return index === undefined ? undefined : index * 2 + 1;
  }

  function hasExtraKeys(index: number, value: unknown): boolean {
    const keys = recordKeys[index];
    return keys !== undefined && findExtraKey(value as Row, keys) !== undefined;
  }

  function usualWay(value: unknown): Way | undefined {
    const kind = kindOf(value);
    if (kind === "null") return nullIndex < 0 ? undefined : nullIndex * 2;
    const index = bare?.get(kind);
    const wrapper = wrapperWay(value);
    // A record that ignores extra keys would swallow a wrapper and lose its value.
    return index === undefined || (wrapper !== undefined && hasExtraKeys(index, value)) ? wrapper : index * 2;
  }

  function otherWay(
    w: Output,
    value: unknown,
    usual: Way | undefined,
    usualFault: Fault | undefined,
  ): Way | Fault {
    const faults: Fault[] = [];
    const fits = (way: Way): boolean => {
      const start = w.position;
      const fault = way === usual ? usualFault : attempt(w, way, value);
      w.rewind(start);
      if (fault) faults[way >> 1] = fault;
      return !fault;
    };
    const wrapper = wrapperWay(value);
    if (wrapper !== undefined && fits(wrapper)) return wrapper;
    const fitting = type.branches.map((_, index) => index).filter((index) => fits(index * 2));
    const lossless = fitting.filter((index) => !hasExtraKeys(index, value));
    // What looks like a wrapper must not pass as a record that drops its only key.
    const candidates = lossless.length > 0 || wrapper !== undefined ? lossless : fitting;
    if (candidates.length === 1) return candidates[0] * 2;
    if (candidates.length === 0) return usualFault ?? fitsNone(type, value, faults);
    const names = candidates.map((index) => type.names[index]);
    const hint = `wrap it, as in { ${JSON.stringify(names[0])}: value }`;
    return new Fault(
      "AMBIGUOUS_UNION",
      `${describeValue(value)} fits the branches ${listed(names)}; ${hint}`,
    );
  }

  return (w, value) => {
    const isObject = typeof value === "object" && value !== null;
    let way = isObject ? w.unionChoices?.get(plan)?.get(value) : undefined;
    if (way === undefined) {
      const usual = usualWay(value);
      const usualFault = usual === undefined ? undefined : attempt(w, usual, value);
      if (usual !== undefined && !usualFault) return;
      way = otherWay(w, value, usual, usualFault);
      // Without this, unions inside unions would be tried a number of times that doubles with each level.
      if (isObject) {
        w.unionChoices ??= new Map();
        w.unionChoices.set(plan, (w.unionChoices.get(plan) ?? new WeakMap()).set(value, way));
      }
    }
    if (way instanceof Fault) throw way;
    writeWay(w, way, value);
  };
}

const LISTED_BRANCHES = 12;
const REASON_CHARACTERS = 120;

function listed(names: readonly string[]): string {
  return names.slice(0, LISTED_BRANCHES).join(", ") + (names.length > LISTED_BRANCHES ? ", …" : "");
}

function fitsNone(type: UnionType, value: unknown, faults: Fault[]): Fault {
  const candidates = type.names.map((name, index) => {
    const fault = faults[index];
    if (!fault || (fault.code === "WRONG_TYPE" && !fault.path)) return name;
    const why = `${fault.path && `${fault.path.replace(/^\./, "")}: `}${fault.reason}`;
    return `${name} (${why.length > REASON_CHARACTERS ? `${why.slice(0, REASON_CHARACTERS)}…` : why})`;
  });
  return new Fault("WRONG_TYPE", `${describeValue(value)} fits none of the branches ${listed(candidates)}`);
}
