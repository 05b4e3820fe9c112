import { inspect } from "node:util";
import { ENGINES, outcome } from "../support/engines.js";
import { markKernel } from "./marker.js";

/** For calls on which `codegen` has no effect. */
export const JS_AND_KERNEL = [ENGINES[0], ENGINES[2]];

function isSameList(a, b) {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!isSame(a[i], b[i])) return false;
  return true;
}

/**
 * Stricter than `deepStrictEqual`, and several times as fast: the order of keys counts, and an object whose
 * prototype has been replaced equals nothing.
 */
export function isSame(a, b) {
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return Object.is(a, b);
  const prototype = Object.getPrototypeOf(a);
  if (a instanceof Uint8Array) return b instanceof Uint8Array && Buffer.compare(a, b) === 0;
  if (prototype !== Object.getPrototypeOf(b)) return false;
  if (prototype === Array.prototype || ArrayBuffer.isView(a)) return isSameList(a, b);
  if (prototype === Map.prototype) return isSameList([...a], [...b]);
  if (prototype === Date.prototype) return a.getTime() === b.getTime();
  if (prototype !== Object.prototype && prototype !== null) return false;
  const keys = Object.keys(a);
  return isSameList(keys, Object.keys(b)) && keys.every((key) => isSame(a[key], b[key]));
}

export function requireSame(found, expected, what) {
  if (isSame(found, expected)) return;
  const [ours, theirs] = [found, expected].map((value) =>
    inspect(value, { depth: 12, breakLength: Infinity, compact: true, maxArrayLength: 1000 }),
  );
  let at = 0;
  while (at < ours.length && ours[at] === theirs[at]) at++;
  const near = (text) => text.slice(Math.max(at - 200, 0), at + 300);
  throw new Error(`${what} differs\n  found:    ${near(ours)}\n  expected: ${near(theirs)}`);
}

/** `outcome`, except that running out of stack is a fault even as a `LimitError`: `depth` must come first. */
export function attempt(run) {
  const result = outcome(run);
  if (result.error?.includes("runtime's stack")) throw new Error(`the stack overflowed: ${result.error}`);
  return result;
}

export async function attemptAsync(run) {
  try {
    return { value: await run() };
  } catch (error) {
    return attempt(() => {
      throw error;
    });
  }
}

function agreed(outcomes, engines, what) {
  for (let index = 1; index < engines.length; index++)
    requireSame(outcomes[index], outcomes[0], `${what} on the ${engines[index].name}`);
  return outcomes[0];
}

/** The outcome that `run(index, options)` has on every engine. */
export function onEngines(what, run, engines = ENGINES) {
  const outcomes = engines.map(({ options }, index) => {
    if (options.engine === "wasm") markKernel();
    return attempt(() => run(index, options));
  });
  return agreed(outcomes, engines, what);
}

export async function onEnginesAsync(what, run, engines = ENGINES) {
  const outcomes = [];
  for (const [index, { options }] of engines.entries()) {
    if (options.engine === "wasm") markKernel();
    outcomes.push(await attemptAsync(() => run(index, options)));
  }
  return agreed(outcomes, engines, what);
}
