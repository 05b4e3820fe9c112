import { lazy } from "../../engine/lazy.js";
import { jsonKeys } from "../../io/json/parse.js";
import { plainJsonReader } from "../../io/json/plain.js";
import { isJsonObject } from "../../io/json/plain-scalar.js";
import { EncodeError } from "../../model/errors.js";
import { memoizeCompiler } from "../../model/memoize.js";
import type { Settings } from "../../model/options.js";
import { childTypes, type RecordType, type Type } from "../../model/types.js";
import { type Row, setKey } from "../../model/values.js";
import { type MapValue, same } from "../map/scalars.js";
import { withoutNull } from "../map/unions.js";
import { valueMapper } from "../map/values.js";
import { type NameStyle, STYLES } from "../names.js";
import type { RowSchema } from "../row-schema.js";
import { isTimestampMessage, isUnionStandIn, wrappedType } from "../stand-ins.js";

/** The type as the JSON that it was derived from has it: with what its stand-ins stand for. */
export function withoutStandIns(root: Type): Type {
  const records = new Map<Type, Type>();
  const opened = new Set<Type>();

  function record(type: RecordType): Type {
    const inner = wrappedType(type);
    // A stand-in that holds itself is a record of the user's own.
    if ((inner || isUnionStandIn(type)) && !opened.has(type)) {
      opened.add(type);
      const names = type.fields.map(({ name }) => name.replace(/_value$/, ""));
      const plain: Type = inner
        ? bare(inner)
        : { kind: "union", names, branches: type.fields.map((field) => bare(withoutNull(field.type))) };
      if (!records.has(type)) records.set(type, plain);
      return plain;
    }
    const copy: RecordType = { ...type };
    records.set(type, copy);
    copy.fields = type.fields.map((field) => ({ ...field, type: bare(field.type) }));
    return copy;
  }

  function bare(type: Type): Type {
    switch (type.kind) {
      case "list":
      case "optional":
        return { ...type, item: bare(type.item) };
      case "map":
        return { ...type, value: bare(type.value) };
      case "record":
        return isTimestampMessage(type) ? { kind: "string" } : (records.get(type) ?? record(type));
      default:
        return type;
    }
  }

  return bare(root);
}

/** Gives the keys that the schema's language does not allow the spelling that deriving gives them. */
function keyRespeller(root: Type, { spell }: NameStyle): MapValue {
  const eachMember = (json: unknown, change: (key: string) => [string, MapValue]): unknown => {
    if (!isJsonObject(json)) return json;
    const changed: Row = {};
    for (const key of jsonKeys(json)) {
      const [name, respell] = change(key);
      setKey(
        changed,
        name !== key && (Object.hasOwn(json, name) || Object.hasOwn(changed, name)) ? key : name,
        respell(json[key]),
      );
    }
    return changed;
  };

  const compile = memoizeCompiler((type: Type): MapValue => {
    switch (type.kind) {
      case "optional":
        return compile(type.item);
      case "list": {
        const respell = compile(type.item);
        return respell === same
          ? same
          : (json) => (Array.isArray(json) ? json.map((item) => respell(item)) : json);
      }
      case "map": {
        const respell = compile(type.value);
        return respell === same ? same : (json) => eachMember(json, (key) => [key, respell]);
      }
      case "union": {
        // Only where no other branch could be meant.
        const [forArrays, forObjects] = [["list"], ["map", "record"]].map((kinds) => {
          const branches = type.branches.filter(({ kind }) => kinds.includes(kind));
          return branches.length === 1 ? compile(branches[0]) : same;
        });
        return (json) => (Array.isArray(json) ? forArrays(json) : forObjects(json));
      }
      case "record": {
        const fields = new Map(
          type.fields.map((field): [string, [string, MapValue]] => [
            field.name,
            [field.name, compile(field.type)],
          ]),
        );
        return (json) => eachMember(json, (key) => fields.get(key) ?? fields.get(spell(key)) ?? [key, same]);
      }
      default:
        return same;
    }
  });
  return compile(root);
}

function hasStandIns(root: Type): boolean {
  const reached = new Set([root]);
  for (const type of reached) {
    if (type.kind === "record" && (wrappedType(type) || isUnionStandIn(type) || isTimestampMessage(type)))
      return true;
    for (const child of childTypes(type)) reached.add(child);
  }
  return false;
}

/**
 * From parsed JSON to exact values of a schema. A row is plain JSON of that schema or, failing that, JSON
 * that such a schema would be derived from. So a schema that was printed for a file reads that file.
 */
export function schemaReader({ type, format }: RowSchema, settings: Settings): MapValue {
  const usesStandIns = hasStandIns(type);
  const asOrigin = lazy((): MapValue => {
    const origin = usesStandIns ? withoutStandIns(type) : type;
    const respell = keyRespeller(origin, format === "arf" ? STYLES.arfField : STYLES.avro);
    const read = plainJsonReader(origin, settings);
    const map = usesStandIns ? valueMapper(origin, type) : same;
    return (json) => map(read(respell(json)));
  });
  const strict = plainJsonReader(type, { ...settings, extraKeys: "error" });
  const ways: MapValue[] = [strict, (json) => asOrigin()(json)];
  if (usesStandIns && settings.extraKeys === "ignore") ways.push(plainJsonReader(type, settings));

  return (json) => {
    let failure: EncodeError | undefined;
    for (const [index, read] of ways.entries()) {
      try {
        const value = read(json);
        // Errors are costly, so the way that works goes first from here on, unless it may drop keys.
        if (index === 1 && (!usesStandIns || settings.extraKeys !== "ignore"))
          ways.unshift(...ways.splice(1, 1));
        return value;
      } catch (error) {
        if (!(error instanceof EncodeError)) throw error;
        // The way that got further has the better account.
        if (!failure || telling(error) > telling(failure)) failure = error;
      }
    }
    throw failure;
  };
}

function telling({ code, path }: EncodeError): number {
  const isAboutShape = code === "EXTRA_KEY" || code === "MISSING_FIELD";
  return path.split(/[.[]/).length + (isAboutShape ? 0 : 0.5);
}
