import { Feed } from "../engine/feed.js";
import { newList } from "../engine/lists.js";
import { DataError } from "../model/errors.js";
import { type Limits, limitError } from "../model/limits.js";
import type { BadMessage, Batch } from "./batch.js";
import type { Reading } from "./writers.js";

/** A batch of messages as rows. */
export interface DecodedRows<T> {
  /** One for each message, in order: `null` for a null message, and `undefined` for one in `errors`. */
  values: (T | null | undefined)[];
  errors: BadMessage[];
}

interface Group {
  indexes: number[];
  payloads: Uint8Array[];
}

function onlyReading(readings: Batch["readings"]): Reading | undefined {
  const [first] = readings;
  for (let index = 1; index < readings.length; index++) if (readings[index] !== first) return undefined;
  return first;
}

/** By reading rather than by run, so that ids which alternate cost no more than ids which do not. */
function groupsOf({ readings, payloads }: Batch): Map<Reading, Group> {
  const groups = new Map<Reading, Group>();
  let current: Reading | undefined;
  let group: Group = { indexes: [], payloads: [] };
  for (let index = 0; index < readings.length; index++) {
    const reading = readings[index];
    if (!reading) continue;
    if (reading !== current) {
      current = reading;
      if (!groups.has(reading)) groups.set(reading, { indexes: [], payloads: [] });
      group = groups.get(reading) as Group;
    }
    group.indexes.push(index);
    group.payloads.push(payloads[index]);
  }
  return groups;
}

export function decodeRows<T>(batch: Batch, limits: Limits): DecodedRows<T> {
  const { readings } = batch;
  let spent = 0;

  /** Gives the error instead, if any of them is bad. */
  function decode({ decoder }: Reading, payloads: Uint8Array[]): T[] | DataError {
    const feed = new Feed(payloads, "one");
    let rows: unknown[];
    try {
      rows = decoder.rows(feed);
    } catch (error) {
      if (error instanceof DataError) return error;
      throw error;
    }
    spent += feed.spent;
    if (spent > limits.buildBytes) throw limitError("buildBytes", limits);
    return rows as T[];
  }

  // The usual batch, of one schema and with nothing amiss, needs no sorting out.
  const only = onlyReading(readings);
  const all = only && decode(only, batch.payloads);
  if (Array.isArray(all)) return { values: all, errors: [] };

  const values: DecodedRows<T>["values"] = newList<T | null>(readings.length).fill(null);
  for (const [reading, { indexes, payloads }] of groupsOf(batch)) {
    const rows = all ?? decode(reading, payloads);
    if (Array.isArray(rows)) {
      for (let row = 0; row < rows.length; row++) values[indexes[row]] = rows[row];
      continue;
    }
    // One at a time, which stays linear however many are bad.
    for (const index of indexes) {
      const alone = decode(reading, [batch.payloads[index]]);
      if (Array.isArray(alone)) values[index] = alone[0];
      else batch.refuse(index, alone);
    }
  }
  const errors = batch.badMessages();
  for (const { index } of errors) values[index] = undefined;
  return { values, errors };
}
