import { Fault, inField, inItem, quote } from "../../model/fault.js";
import type { Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import type { MapType } from "../../model/types.js";
import { asList, asRecord, missingField, refuseExtraKeys, UNKNOWN_KEY } from "../../model/values.js";
import type { Plan, TaggedField, TaggedPlan } from "../../plan/plan.js";
import { entryOf, itemTag, tagOf } from "../../plan/tagged.js";
import { TagKind } from "../../plan/wire.js";
import { varintSize } from "../varint-bytes.js";
import type { Write } from "./wire-calls.js";
import { entriesWriter, fieldGetter } from "./write-parts.js";

type Compile = (plan: Plan) => Write;

export function taggedWriter(plan: TaggedPlan, settings: Settings, compile: Compile): Write {
  const keys = fieldKeys(plan.type, settings);
  const allowed = settings.extraKeys === "error" ? new Set([...keys, UNKNOWN_KEY]) : undefined;
  const fields = plan.fields.map((field) => ({
    key: keys[field.field],
    get: fieldGetter(keys[field.field]),
    write: fieldWriter(plan, field, settings, compile),
    label: field.label,
    oneof: field.oneof,
  }));
  return (w, value) => {
    const row = asRecord(value);
    if (allowed) refuseExtraKeys(row, allowed);
    const holders: string[] = [];
    let current = UNKNOWN_KEY;
    try {
      for (const { key, get, write, label, oneof } of fields) {
        current = key;
        const held = get(row);
        if (held === undefined && label === "required") throw missingField();
        if (held === undefined || (held === null && label === "optional")) continue;
        if (oneof !== undefined) {
          if (oneof in holders) {
            throw new Fault(
              "ONEOF_CONFLICT",
              `only one member of a oneof may be set, and ${quote(holders[oneof])} is too`,
            );
          }
          holders[oneof] = key;
        }
        write(w, held);
      }
      current = UNKNOWN_KEY;
      w.unknownFields(row[UNKNOWN_KEY]);
    } catch (error) {
      throw inField(error, current);
    }
    if (plan.group !== undefined) w.varint(tagOf(plan.group, TagKind.GroupEnd));
  };
}

function withTag(field: TaggedField, compile: Compile): Write {
  const tag = itemTag(field);
  const write = compile(field.item);
  return (w, value) => {
    w.varint(tag);
    write(w, value);
  };
}

function eachItem(write: Write): Write {
  return (w, value) => {
    const items = asList(value);
    let index = 0;
    try {
      for (; index < items.length; index++) write(w, items[index]);
    } catch (error) {
      throw inItem(error, index);
    }
  };
}

function fieldWriter(plan: TaggedPlan, field: TaggedField, settings: Settings, compile: Compile): Write {
  switch (field.label) {
    case "implicit": {
      const write = withTag(field, compile);
      const tagSize = varintSize(itemTag(field));
      return (w, value) => {
        const fieldStart = w.position;
        write(w, value);
        w.dropIfZero(fieldStart, tagSize);
      };
    }
    case "repeated":
      return eachItem(withTag(field, compile));
    case "packed": {
      const writeItems = eachItem(compile(field.item));
      return (w, value) => {
        if (asList(value).length === 0) return;
        w.varint(tagOf(field.number, TagKind.Sized));
        const bodyStart = w.enter();
        writeItems(w, value);
        w.leave(bodyStart);
      };
    }
    case "map": {
      const [writeKey, writeValue] = entryOf(field).fields.map((part) => withTag(part, compile));
      const tag = itemTag(field);
      const entries = entriesWriter(
        plan.type.fields[field.field].type as MapType,
        settings,
        true,
        writeKey,
        writeValue,
        {
          open(w) {
            w.varint(tag);
            // An entry is a record on the wire, and reading counts it as a level.
            if (field.item.op === "frame" && field.item.item.op === "nest") w.descend();
            return w.enter();
          },
          close(w, bodyStart) {
            w.leave(bodyStart);
            if (field.item.op === "frame" && field.item.item.op === "nest") w.ascend();
          },
        },
      );
      return (w, value) => entries.write(w, entries.list(value));
    }
    default:
      return withTag(field, compile);
  }
}
