import { describeValue, Fault, inField } from "../../model/fault.js";
import type { ExactBranch } from "../../model/options.js";
import type { Type, UnionType } from "../../model/types.js";
import { wrapperKey } from "../../model/values.js";
import { describable, isJsonObject, type Reading, type ReadJson } from "./plain-scalar.js";

interface Fit extends ExactBranch {
  liberties: number;
  losses: number;
  /** Set if the branch fits but a union inside it cannot be decided. */
  ambiguity?: Fault;
}

const LISTED_BRANCHES = 12;

function listed(names: readonly string[]): string {
  return names.slice(0, LISTED_BRANCHES).join(", ") + (names.length > LISTED_BRANCHES ? ", …" : "");
}

/** 0 for what the branch itself would print, 1 for another spelling, 2 if something is lost. */
function rank({ liberties, losses }: Fit): number {
  return losses > 0 ? 2 : liberties > 0 ? 1 : 0;
}

function isPlainNumber(type: Type): boolean {
  return (type.kind === "int" || type.kind === "float") && !type.logical;
}

/**
 * A bare value takes the branch that it fits best. Between equally good ones, numbers mean the same whatever
 * their width, and anything else is an error, which `{ [branch name]: value }` settles.
 */
export function unionReader(type: UnionType, reads: ReadJson[]): ReadJson {
  const indexes = new Map(type.names.map((name, index) => [name, index]));

  function attempt(branch: number, json: unknown, reading: Reading): Fit | Fault {
    const { liberties, losses } = reading;
    reading.liberties = reading.losses = 0;
    try {
      const value = reads[branch](json, reading);
      return { branch, value, liberties: reading.liberties, losses: reading.losses };
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      if (error.code !== "AMBIGUOUS_UNION") return error;
      return { branch, value: undefined, liberties: 0, losses: 0, ambiguity: error };
    } finally {
      reading.liberties = liberties;
      reading.losses = losses;
    }
  }

  function unwrap(json: unknown, reading: Reading): Fit | Fault | undefined {
    const key = isJsonObject(json) ? wrapperKey(json) : undefined;
    const branch = indexes.get(key as string);
    if (branch === undefined) return undefined;
    const fit = attempt(branch, (json as Record<string, unknown>)[key as string], reading);
    const fault = fit instanceof Fault ? fit : fit.ambiguity;
    return fault ? (inField(fault, key as string) as Fault) : { ...(fit as Fit), liberties: 1 };
  }

  function choose(json: unknown, reading: Reading): Fit | Fault {
    const attempts = reads.map((_, branch) => attempt(branch, json, reading));
    const fits = attempts.filter((fit): fit is Fit => !(fit instanceof Fault));
    const bestRank = fits.reduce((best, fit) => Math.min(best, rank(fit)), 2);
    // What looks like a wrapper must not pass as a record that drops its only key.
    const wrapped = bestRank === 2 ? unwrap(json, reading) : undefined;
    if (wrapped) return wrapped;
    const best = fits.filter((fit) => rank(fit) === bestRank);
    if (best.length === 0) return fitsNone(type, json, attempts as Fault[]);
    if (best.length === 1) return best[0].ambiguity ?? best[0];
    if (best.every(({ branch }) => isPlainNumber(type.branches[branch]))) {
      // If every float rounds it, the widest rounds least.
      return (bestRank === 2 && best.find(({ branch }) => isDouble(type.branches[branch]))) || best[0];
    }
    const names = best.map(({ branch }) => type.names[branch]);
    return new Fault(
      "AMBIGUOUS_UNION",
      `${describeValue(describable(json))} is ambiguous: it fits the branches ${listed(names)}, which mean different things; wrap it, as in {${JSON.stringify(names[0])}: value}`,
    );
  }

  /** Without this, unions inside unions would be tried a number of times that doubles with each level. */
  function chooseOnce(json: object, reading: Reading): Fit | Fault {
    reading.outcomes ??= new Map();
    const outcomes = reading.outcomes.get(type) ?? new Map<unknown, unknown>();
    reading.outcomes.set(type, outcomes);
    if (!outcomes.has(json)) outcomes.set(json, choose(json, reading));
    return outcomes.get(json) as Fit | Fault;
  }

  return (json, reading): ExactBranch => {
    const fit = Array.isArray(json) || isJsonObject(json) ? chooseOnce(json, reading) : choose(json, reading);
    if (fit instanceof Fault) throw fit;
    reading.liberties += Math.min(fit.liberties, 1);
    reading.losses += Math.min(fit.losses, 1);
    return { branch: fit.branch, value: fit.value };
  };
}

function isDouble(type: Type): boolean {
  return type.kind === "float" && type.bits === 64;
}

const REASON_CHARACTERS = 120;

function fitsNone(type: UnionType, json: unknown, faults: Fault[]): Fault {
  const isNear = ({ code, path }: Fault): boolean => code !== "WRONG_TYPE" || path !== "";
  const near = faults.filter(isNear);
  if (near.length === 1) return near[0];
  const candidates = type.names.slice(0, LISTED_BRANCHES + 1).map((name, index) => {
    const { path, reason } = faults[index];
    const why = `${path && `${path.replace(/^\./, "")}: `}${reason}`;
    const short = why.length > REASON_CHARACTERS ? `${why.slice(0, REASON_CHARACTERS)}…` : why;
    return isNear(faults[index]) ? `${name} (${short})` : name;
  });
  const found = describeValue(describable(json));
  return new Fault("WRONG_TYPE", `${found} fits none of the branches ${listed(candidates)}`);
}
