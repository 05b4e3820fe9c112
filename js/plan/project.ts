import { VarlaneError } from "../model/errors.js";
import { quote } from "../model/fault.js";
import type { Settings } from "../model/options.js";
import { fieldKeys } from "../model/shape.js";
import { childTypes, type RecordType, type Type } from "../model/types.js";
import { type Plan, type RecordPlan, SKIPPED, type TaggedField, type TaggedPlan } from "./plan.js";
import { mapChildren } from "./rewrite.js";
import { skipper } from "./skip.js";

/** The chosen keys at one level, each with what is chosen below it; `undefined` takes a field whole. */
type Selection = Map<string, Selection | undefined>;

/** The records that a path's next key may belong to: it passes through lists, maps, optionals and unions. */
function recordsIn(type: Type): RecordType[] {
  return type.kind === "record" && !type.box ? [type] : childTypes(type).flatMap(recordsIn);
}

/** The types that each key may have, one level below `types`. */
function typesByKey(types: readonly Type[], settings: Settings): Map<string, Type[]> {
  const found = new Map<string, Type[]>();
  for (const record of new Set(types.flatMap(recordsIn))) {
    for (const [index, key] of fieldKeys(record, settings).entries()) {
      if (!found.has(key)) found.set(key, []);
      found.get(key)?.push(record.fields[index].type);
    }
  }
  return found;
}

function parsePaths(root: Type, paths: readonly string[], settings: Settings): Selection {
  const top: Selection = new Map();
  const roots = [root];
  const levels = new Map<Type[], Map<string, Type[]>>();
  for (const path of paths) {
    let level: Selection | undefined = top;
    let types = roots;
    for (let rest: string | undefined = path; rest !== undefined; ) {
      const known = levels.get(types) ?? typesByKey(types, settings);
      levels.set(types, known);
      // A file's header may have a dot inside a name.
      const key: string = known.has(rest) ? rest : rest.split(".")[0];
      types = known.get(key) ?? [];
      if (types.length === 0) throw unknownField(path, key, [...known.keys()]);
      rest = key === rest ? undefined : rest.slice(key.length + 1);
      if (rest === undefined) level?.set(key, undefined);
      else if (!level?.has(key)) level?.set(key, new Map());
      level = level?.get(key);
    }
  }
  return top;
}

function unknownField(path: string, key: string, known: string[]): VarlaneError {
  const names = known.slice(0, 30).map(quote);
  const hint = names.length ? `the fields there are ${names.join(", ")}` : "there is no record there";
  const more = known.length > names.length ? ", …" : "";
  return new VarlaneError(
    "UNKNOWN_FIELD",
    `cannot select ${quote(path)}: no field ${quote(key)}; ${hint}${more}`,
  );
}

function cached<Key, Value>(build: (key: Key, selection: Selection) => Value) {
  const results = new Map<Selection, Map<Key, Value>>();
  return (key: Key, selection: Selection): Value => {
    const known = results.get(selection) ?? new Map<Key, Value>();
    results.set(selection, known);
    if (!known.has(key)) known.set(key, build(key, selection));
    return known.get(key) as Value;
  };
}

/** Makes the rewrite that keeps only the fields at `paths` of `root`, and skips the others. */
export function projector(root: Type, paths: readonly string[], settings: Settings): (plan: Plan) => Plan {
  const skip = skipper();

  /** For each field that stays, by its old index: its new index and what is chosen inside it. */
  const keptFields = cached((type: RecordType, selection) => {
    const kept = new Map<number, { index: number; inner: Selection | undefined }>();
    fieldKeys(type, settings).forEach((key, old) => {
      if (type.box) kept.set(old, { index: old, inner: selection });
      else if (selection.has(key)) kept.set(old, { index: kept.size, inner: selection.get(key) });
    });
    return kept;
  });

  const narrowType = cached((type: Type, selection): Type => {
    switch (type.kind) {
      case "list":
      case "optional":
        return { ...type, item: narrowType(type.item, selection) };
      case "map":
        return { ...type, value: narrowType(type.value, selection) };
      case "union":
        return { ...type, branches: type.branches.map((branch) => narrowType(branch, selection)) };
      case "record": {
        const fields = [...keptFields(type, selection)].map(([old, { inner }]) => {
          const field = type.fields[old];
          return inner ? { ...field, type: narrowType(field.type, inner) } : field;
        });
        return { ...type, fields };
      }
      default:
        return type;
    }
  });

  function narrowRecord(plan: RecordPlan, selection: Selection): RecordPlan["steps"] {
    const kept = keptFields(plan.type, selection);
    return plan.steps.map((step) => {
      if (step.field === SKIPPED) return step;
      const choice = kept.get(step.field);
      if (!choice) return { field: SKIPPED, item: skip(step.item), name: plan.type.fields[step.field].name };
      return { field: choice.index, item: choice.inner ? narrow(step.item, choice.inner) : step.item };
    });
  }

  function narrowTagged(plan: TaggedPlan, selection: Selection): TaggedField[] {
    const kept = keptFields(plan.type, selection);
    const keptOneofs = new Set(plan.fields.filter(({ field }) => kept.has(field)).map(({ oneof }) => oneof));
    return plan.fields.flatMap((field) => {
      const choice = kept.get(field.field);
      if (!choice) {
        const displaces = field.oneof !== undefined && keptOneofs.has(field.oneof);
        return displaces ? [{ ...field, field: SKIPPED }] : [];
      }
      const { index, inner } = choice;
      if (!inner) return [{ ...field, field: index }];
      const chosen = field.label === "map" ? entrySelection(inner) : inner;
      return [{ ...field, field: index, item: narrow(field.item, chosen) }];
    });
  }

  const narrow = cached((plan: Plan, selection): Plan => {
    const type = narrowType(plan.type, selection);
    if (plan.op === "record")
      return { ...plan, type: type as RecordType, steps: narrowRecord(plan, selection) };
    if (plan.op === "tagged") {
      return {
        ...plan,
        type: type as RecordType,
        fields: narrowTagged(plan, selection),
        keepsUnknown: false,
      };
    }
    return { ...mapChildren(plan, (child) => narrow(child, selection)), type } as Plan;
  });

  const selection = parsePaths(root, paths, settings);
  return (plan) => narrow(plan, selection);
}

function entrySelection(inValue: Selection): Selection {
  return new Map([
    ["key", undefined],
    ["value", inValue],
  ]);
}
