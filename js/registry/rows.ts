import { Feed } from "../engine/feed.js";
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
  const values: unknown[] = new Array(batch.readings.length).fill(null);
  let spent = 0;

  /** Gives the error, if any of them is bad. */
  function decode({ decoder }: Reading, { indexes, payloads }: Group): DataError | undefined {
    const feed = new Feed(payloads, "one");
    try {
      const rows = decoder.rows(feed);
      for (let row = 0; row < rows.length; row++) values[indexes[row]] = rows[row];
    } catch (error) {
      if (error instanceof DataError) return error;
      throw error;
    }
    spent += feed.spent;
    if (spent > limits.buildBytes) throw limitError("buildBytes", limits);
    return undefined;
  }

  for (const [reading, group] of groupsOf(batch)) {
    if (!decode(reading, group)) continue;
    // One at a time, which stays linear however many are bad.
    for (const index of group.indexes) {
      const error = decode(reading, { indexes: [index], payloads: [batch.payloads[index]] });
      if (error) batch.refuse(index, error);
    }
  }
  const errors = batch.badMessages();
  for (const { index } of errors) values[index] = undefined;
  return { values: values as DecodedRows<T>["values"], errors };
}
