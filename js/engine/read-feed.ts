import { Fault, limitFault } from "../model/fault.js";
import type { Cursor } from "./cursor.js";
import type { Feed } from "./feed.js";
import type { Read } from "./interpreter/wire-calls.js";
import type { RunLimits } from "./kernel/run.js";

/** Takes values one by one. An array is one. */
export interface Pushable {
  push(value: unknown): unknown;
}

function leftoverFault(r: Cursor, after: string): Fault {
  const left = r.end - r.position;
  return new Fault(
    "TRAILING_BYTES",
    `${left} byte${left > 1 ? "s are" : " is"} left over after ${after}`,
    r.position,
  );
}

/**
 * Runs one batch in JS, and advances the feed. It counts and stops exactly as the kernel does. After a
 * fault, the feed's `part` and `index` say where that was.
 */
export function readFeed(
  r: Cursor,
  read: Read,
  feed: Feed,
  run: RunLimits,
  rootIsEmpty: boolean,
  out?: Pushable,
): void {
  const { limits, rootCost, quota } = run;
  r.spent = r.depth = 0;
  r.allowance = run.allowance;
  for (; !feed.isDone; feed.moveToPart(feed.part + 1)) {
    const count = feed.countOf(feed.part);
    if (count === 1 && feed.parts[feed.part].length > limits.messageBytes)
      throw limitFault("messageBytes", limits, 0);
    r.open(feed.parts[feed.part]);
    r.position = feed.position;
    r.emptyItems = feed.emptyItems;
    if (rootIsEmpty && feed.taken === 0 && feed.counts !== "one") {
      if (count < 0)
        throw new Fault(
          "UNCOUNTABLE",
          "values that take no bytes cannot be counted back to back; pass an array of messages",
        );
      if (count > limits.emptyItems) throw limitFault("emptyItems", limits, 0);
    }
    for (; count < 0 ? r.position < r.end : feed.taken < count; feed.taken++, feed.index++) {
      if (r.spent >= quota) {
        feed.position = r.position;
        feed.emptyItems = r.emptyItems;
        feed.spent = r.spent;
        return;
      }
      if (count < 0) r.emptyItems = 0;
      const start = r.position;
      const value = read(r.spend(rootCost));
      if (r.position - start > limits.messageBytes) throw limitFault("messageBytes", limits, start);
      r.spend(r.position - start);
      out?.push(value);
    }
    if (r.position !== r.end) {
      if (feed.counts === "one") feed.index--;
      throw leftoverFault(r, feed.counts === "one" ? "the value" : `the block's ${count} rows`);
    }
  }
  feed.spent = r.spent;
}
