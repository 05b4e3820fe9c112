import type { Row } from "../../model/values.js";

/** Past this many keys, V8 keeps an object's properties in a hash table however they are added. */
const MAX_FAST_KEYS = 1000;

/**
 * Makes plain objects that are about to get `keys`, in that order. Without generated code, keyed stores
 * would turn a wide row into a slow dictionary; they do not once its hidden classes exist, which
 * defining the keys on a first object brings about.
 */
export function rowMaker(keys: readonly string[]): () => Row {
  const template = Object.fromEntries(keys.map((key) => [key, null]));
  // Assigning would call the inherited setter of `__proto__`, unless the key is already there.
  if (keys.includes("__proto__") || keys.length > MAX_FAST_KEYS) return () => ({ ...template });
  const Plain = plainConstructor();
  const first = new Plain();
  for (const key of keys) {
    Object.defineProperty(first, key, { value: null, writable: true, enumerable: true, configurable: true });
  }
  return () => new Plain();
}

function plainConstructor(): new () => Row {
  function Plain(): void {}
  Plain.prototype = Object.prototype;
  return Plain as unknown as new () => Row;
}
