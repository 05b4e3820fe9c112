import { inItem } from "../../model/fault.js";
import type { Settings } from "../../model/options.js";
import type { MapType, Type } from "../../model/types.js";
import { isInheritedKey, kindOf, mapEntries, ownKey, type Row } from "../../model/values.js";
import type { ChoicePlan } from "../../plan/plan.js";
import type { Output } from "../output.js";
import type { Write } from "./wire-calls.js";

/** The varint that selects a case. */
export function selectorValue({ selector }: ChoicePlan, index: number): number {
  return selector === "zigzag" ? index * 2 : index;
}

export function fieldGetter(key: string): (row: Row) => unknown {
  return isInheritedKey(key) ? (row) => ownKey(row, key) : (row) => row[key];
}

/** An object's keys are always text. This gives back the key that the text stands for. */
export function keyFromText(text: string, type: Type): unknown {
  if (type.kind === "bool") return text === "true" ? true : text === "false" ? false : text;
  if (type.kind === "string" || !/^(0|-?[1-9]\d{0,19})$/.test(text)) return text;
  return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
}

export interface EntriesWriter {
  /** A map as `[key, value, key, value, …]`. */
  list(map: unknown): unknown[];
  write(w: Output, entries: unknown[]): void;
}

/** Wraps the writing of one entry, for formats that frame it. */
export type AroundEntry = { open(w: Output): number; close(w: Output, opened: number): void };

export function entriesWriter(
  type: MapType,
  settings: Settings,
  unique: boolean,
  writeKey: Write,
  writeValue: Write,
  around?: AroundEntry,
): EntriesWriter {
  // Keys of a Map or an object differ in JS, and strings that differ in JS differ on the wire.
  const checksKeys = unique && (type.key.kind !== "string" || settings.exact);
  return {
    list(map) {
      if (settings.exact) return map as unknown[];
      const entries = mapEntries(map);
      if (type.key.kind !== "string" && kindOf(map) === "object") {
        for (let i = 0; i < entries.length; i += 2) entries[i] = keyFromText(entries[i] as string, type.key);
      }
      return entries;
    },
    write(w, entries) {
      const seen = checksKeys ? new Set() : undefined;
      for (let i = 0; i < entries.length; i += 2) {
        try {
          const opened = around?.open(w);
          const keyStart = w.position;
          writeKey(w, entries[i]);
          if (seen) w.distinctKey(seen, keyStart);
          writeValue(w, entries[i + 1]);
          around?.close(w, opened as number);
        } catch (error) {
          throw inItem(error, entries[i]);
        }
      }
    },
  };
}
