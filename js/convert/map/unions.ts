import { Fault, inField, quote } from "../../model/fault.js";
import type { ExactBranch } from "../../model/options.js";
import { describeType, type RecordType, type Type, type UnionType } from "../../model/types.js";
import type { Row } from "../../model/values.js";
import { matchNames, pascalCase, shortName } from "../names.js";
import { haveSameName, isUnionRecord, unionMembers } from "../stand-ins.js";
import type { MapValue } from "./scalars.js";

type Compile = (source: Type, target: Type) => MapValue;

/** For a part that cannot fit, but that the data may never use. */
export function refusing(fault: Fault): MapValue {
  return () => {
    throw fault;
  };
}

export function withoutNull(type: Type): Type {
  return type.kind === "optional" ? type.item : type;
}

/** `isOnlyValue` says that the source holds nothing else, so that a misfit is known at once. */
export function mapNull(target: Type, isOnlyValue: boolean): MapValue {
  if (target.kind === "optional" || target.kind === "null") return () => null;
  const branch = target.kind === "union" ? target.branches.findIndex(({ kind }) => kind === "null") : -1;
  if (branch >= 0) return () => ({ branch, value: null });
  const fault = new Fault("WRONG_TYPE", `the target has ${describeType(target)} here, which cannot be null`);
  if (isOnlyValue) throw fault;
  return refusing(fault);
}

function attempt<Result>(compile: () => Result): Result | Fault {
  try {
    return compile();
  } catch (error) {
    if (error instanceof Fault) return error;
    throw error;
  }
}

/** What a value stands for. Two branches of one meaning, such as `int` and `long`, may be merged. */
function meaningOf(type: Type): string {
  if ("logical" in type && type.logical) return type.logical.name.replace(/-(millis|micros|nanos)$/, "");
  if ("name" in type) return `named ${pascalCase(shortName(type.name))}`;
  return type.kind === "int" || type.kind === "float" ? "number" : type.kind;
}

/** Ever looser ways to say that a branch is the one for a type. */
const LIKENESSES: ((type: Type) => string)[] = [
  (type) =>
    "name" in type || type.kind === "int" || type.kind === "float" ? describeType(type) : meaningOf(type),
  (type) => `${type.kind} ${meaningOf(type)}`,
  meaningOf,
  (type) => type.kind,
  () => "",
];

const likeBranches = /* @__PURE__ */ new WeakMap<UnionType, Map<string, number[]>[]>();

function branchesLike(union: UnionType, type: Type): number[][] {
  const tables =
    likeBranches.get(union) ??
    LIKENESSES.map((likeness) => {
      const table = new Map<string, number[]>();
      for (const [index, branch] of union.branches.entries()) {
        const key = likeness(branch);
        if (branch.kind !== "null" && !table.get(key)?.push(index)) table.set(key, [index]);
      }
      return table;
    });
  likeBranches.set(union, tables);
  return LIKENESSES.map((likeness, level) => tables[level].get(likeness(type)) ?? []);
}

function bitsOf(type: Type): number {
  return "bits" in type ? type.bits : 0;
}

/** Where a source type goes, and how. */
interface Route {
  type: Type;
  map: MapValue;
}

function routeInto(source: Type, target: Type, compile: Compile): Route {
  if (target.kind !== "union") return { type: target, map: compile(source, target) };
  for (const [level, candidates] of branchesLike(target, source).entries()) {
    // A branch of the same name is the one that is meant, so its own misfit is the error.
    if (level < 2 && candidates.length === 1) return branchRoute(source, target, candidates[0], compile);
    const routes = candidates
      .map((branch) => attempt(() => branchRoute(source, target, branch, compile)))
      .filter((route): route is Route => !(route instanceof Fault));
    if (routes.length === 0) continue;
    if (routes.length === 1 || routes.every(({ type }) => meaningOf(type) === "number")) {
      return routes.reduce((widest, route) => (bitsOf(route.type) > bitsOf(widest.type) ? route : widest));
    }
    const names = routes.map(({ type }) => describeType(type)).slice(0, 12);
    throw new Fault(
      "AMBIGUOUS_UNION",
      `${describeType(source)} fits the target's branches ${names.join(", ")}`,
    );
  }
  throw new Fault("WRONG_TYPE", `no branch of the target's union can hold ${describeType(source)}`);
}

function branchRoute(source: Type, target: UnionType, branch: number, compile: Compile): Route {
  const type = target.branches[branch];
  const map = compile(source, type);
  return { type, map: (value) => ({ branch, value: map(value) }) };
}

function hasFieldsOf(branch: Type, { fields }: RecordType): boolean {
  return branch.kind === "record" && !matchNames(fields, branch.fields).includes(-1);
}

/** A record such as `{ old_value, new_value }` only looks like a stand-in if it is itself one of the branches. */
function standsFor(record: Type, union: UnionType): record is RecordType {
  return (
    isUnionRecord(record) &&
    !union.branches.some((branch) => haveSameName(branch, record) || hasFieldsOf(branch, record))
  );
}

/** Pairs a union's branches with the fields that stand for them: by name, or else by type. */
function memberFields(union: UnionType, record: RecordType): Map<number, number> {
  const members = unionMembers(union);
  const pairs = matchNames(members, record.fields);
  const taken = new Set(pairs);
  const branches = record.fields.map(
    ({ type }, at): Type => (taken.has(at) ? { kind: "null" } : withoutNull(type)),
  );
  const rest: UnionType = { kind: "union", branches, names: [] };
  const fields = new Map<number, number>();
  for (const [index, { type, branch }] of members.entries()) {
    const alike = branchesLike(rest, type)
      .slice(0, 2)
      .find((found) => found.length === 1);
    const field = pairs[index] >= 0 ? pairs[index] : alike?.find((at) => !taken.has(at));
    if (field === undefined) continue;
    fields.set(branch, field);
    taken.add(field);
  }
  return fields;
}

function fieldRoutes(source: UnionType, target: RecordType, compile: Compile): (branch: number) => Route {
  const fields = memberFields(source, target);
  return (branch) => {
    const field = target.fields[fields.get(branch) ?? -1];
    if (!field) {
      throw new Fault(
        "WRONG_TYPE",
        `${target.name} has no field for the branch ${quote(source.names[branch])}`,
      );
    }
    const map = compile(source.branches[branch], withoutNull(field.type));
    return { type: { ...field.type }, map: (value) => ({ [field.name]: map(value) }) };
  };
}

export function fromUnion(source: UnionType, target: Type, compile: Compile): MapValue {
  const held = withoutNull(target);
  const routeOf = standsFor(held, source)
    ? fieldRoutes(source, held, compile)
    : (branch: number) => routeInto(source.branches[branch], held, compile);
  const routes = source.branches.map((type, branch) =>
    attempt((): Route => (type.kind === "null" ? { type, map: mapNull(target, true) } : routeOf(branch))),
  );
  const others = routes.filter((_, branch) => source.branches[branch].kind !== "null");
  if (others.length > 0 && others.every((route) => route instanceof Fault)) throw others[0];

  const arrivals = new Map<Type, number>();
  for (const route of routes) {
    if (!(route instanceof Fault)) arrivals.set(route.type, (arrivals.get(route.type) ?? 0) + 1);
  }
  const maps = routes.map((route, branch) => {
    if (route instanceof Fault) return refusing(route);
    if (arrivals.get(route.type) === 1 || meaningOf(route.type) === meaningOf(source.branches[branch]))
      return route.map;
    const name = quote(source.names[branch]);
    const reason = `as the target's ${describeType(route.type)}, the union's branch ${name} could not be told from another`;
    return refusing(new Fault("AMBIGUOUS_UNION", reason));
  });
  return (value) => maps[(value as ExactBranch).branch]((value as ExactBranch).value);
}

export function intoUnion(source: Type, target: UnionType, compile: Compile): MapValue {
  if (!standsFor(source, target)) return routeInto(source, target, compile).map;
  const branches = new Map([...memberFields(target, source)].map(([branch, field]) => [field, branch]));
  const members = source.fields.map(({ name, type }, field) => {
    const branch = branches.get(field);
    const item = withoutNull(type);
    const route = attempt(() =>
      branch === undefined ? routeInto(item, target, compile) : branchRoute(item, target, branch, compile),
    );
    return { name, map: route instanceof Fault ? refusing(route) : route.map };
  });
  const whenNone = mapNull(target, false);
  return (value) => {
    const [member, second] = members.filter(({ name }) => (value as Row)[name] !== null);
    if (!member) return whenNone(null);
    try {
      if (second)
        throw new Fault("ONEOF_CONFLICT", `a union holds one value, and ${quote(second.name)} is set too`);
      return member.map((value as Row)[member.name]);
    } catch (error) {
      throw inField(error, member.name);
    }
  };
}
