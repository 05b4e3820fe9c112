import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";

/** `setTimeout` fires at once for anything longer. */
const MAX_DELAY_MS = 2 ** 31 - 1;

export function checkDuration(name: string, value: unknown, fallback: number): number {
  if (value === undefined) return fallback;
  if (typeof value === "number" && value >= 0) return value;
  throw usageError(`${name} must be a number of milliseconds from 0 up, not ${describeValue(value)}`);
}

/** For a standing limit on time, which 0 turns off as `Infinity` does. */
export function checkTimeLimit(name: string, value: unknown, fallback: number): number {
  return checkDuration(name, value, fallback) || Infinity;
}

/** Runs `action` after any delay, and returns what calls it off. */
export function after(delay: number, action: () => void): () => void {
  if (delay === Infinity) return () => {};
  let timer: ReturnType<typeof setTimeout>;
  const wait = (left: number): void => {
    timer =
      left > MAX_DELAY_MS ? setTimeout(wait, MAX_DELAY_MS, left - MAX_DELAY_MS) : setTimeout(action, left);
  };
  wait(delay);
  return () => clearTimeout(timer);
}

const watchers = /* @__PURE__ */ new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Runs `action` when a signal fires, and returns what calls it off. All calls on a signal share one
 * listener: Node warns from the eleventh, and searches its list for each.
 */
export function onAbort(signal: AbortSignal, action: () => void): () => void {
  let actions = watchers.get(signal);
  if (!actions) {
    actions = new Set();
    watchers.set(signal, actions);
  }
  if (actions.size === 0) signal.addEventListener("abort", runActions);
  actions.add(action);
  return () => {
    if (actions.delete(action) && actions.size === 0) signal.removeEventListener("abort", runActions);
  };
}

function runActions(this: AbortSignal, event: Event): void {
  for (const action of watchers.get(this ?? event.target) ?? []) action();
}
