import { didYouMean } from "../io/diagnostics/suggest.js";
import { jsonKeys } from "../io/json/parse.js";
import { isJsonObject } from "../io/json/plain-scalar.js";
import { VarlaneError } from "../model/errors.js";
import { quote } from "../model/fault.js";
import { childTypes, type Field, type Type } from "../model/types.js";
import { type Row, setKey } from "../model/values.js";

/** The fields to keep or to leave out, as paths such as `user.email`. */
export interface Pruning {
  verb: "select" | "drop";
  paths: readonly string[];
}

/** Whether a field stays whole or goes, or else what is pruned inside it. A name may have dots of its own. */
function verdict({ verb, paths }: Pruning, name: string): boolean | Pruning {
  if (paths.includes(name)) return verb === "select";
  const inner = paths
    .filter((path) => path.startsWith(`${name}.`))
    .map((path) => path.slice(name.length + 1));
  return inner.length > 0 ? { verb, paths: inner } : verb === "drop";
}

/** A path passes through lists, maps, optionals and unions. */
function fieldsIn(type: Type): Field[] {
  return type.kind === "record" && !type.box ? type.fields : childTypes(type).flatMap(fieldsIn);
}

function requirePath(types: Type[], rest: string, verb: string, path = rest): void {
  const fields = [...new Set(types)].flatMap(fieldsIn);
  if (fields.some(({ name }) => name === rest)) return;
  const next = fields.find(({ name }) => rest.startsWith(`${name}.`))?.name;
  if (next === undefined) {
    const [key] = rest.split(".");
    const names = fields.map(({ name }) => name);
    throw new VarlaneError(
      "UNKNOWN_FIELD",
      `cannot ${verb} ${quote(path)}: no field ${quote(key)}${didYouMean(key, names)}`,
    );
  }
  const inner = fields.filter(({ name }) => name === next).map(({ type }) => type);
  requirePath(inner, rest.slice(next.length + 1), verb, path);
}

function pruned(type: Type, pruning: Pruning): Type {
  switch (type.kind) {
    case "list":
    case "optional":
      return { ...type, item: pruned(type.item, pruning) };
    case "map":
      return { ...type, value: pruned(type.value, pruning) };
    case "union":
      return { ...type, branches: type.branches.map((branch) => pruned(branch, pruning)) };
    case "record": {
      const fields = type.fields.flatMap((field) => {
        const kept = type.box ? pruning : verdict(pruning, field.name);
        if (typeof kept === "boolean") return kept ? [field] : [];
        // The default was written for the whole type.
        return [
          { ...field, type: pruned(field.type, kept), default: field.default === null ? null : undefined },
        ];
      });
      return { ...type, fields };
    }
    default:
      return type;
  }
}

/** The type without the pruned fields. Values of the whole type are values of it too, with keys to spare. */
export function pruneType(type: Type, pruning: Pruning): Type {
  for (const path of pruning.paths) requirePath([type], path, pruning.verb);
  return pruned(type, pruning);
}

export function pruneJson(json: unknown, pruning: Pruning): unknown {
  if (Array.isArray(json)) return json.map((item) => pruneJson(item, pruning));
  if (!isJsonObject(json)) return json;
  const row: Row = {};
  for (const key of jsonKeys(json)) {
    const kept = verdict(pruning, key);
    if (kept) setKey(row, key, kept === true ? json[key] : pruneJson(json[key], kept));
  }
  return row;
}

export function jsonHasPath(json: unknown, path: string): boolean {
  if (Array.isArray(json)) return json.some((item) => jsonHasPath(item, path));
  if (!isJsonObject(json)) return false;
  return Object.keys(json).some(
    (key) =>
      key === path || (path.startsWith(`${key}.`) && jsonHasPath(json[key], path.slice(key.length + 1))),
  );
}
