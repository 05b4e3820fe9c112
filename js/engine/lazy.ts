import { guardStack } from "../model/limits.js";

/** Compiles something from a schema at first use. */
export function lazy<T>(make: () => T): () => T {
  let made = false;
  let value: T;
  return () => {
    if (!made) {
      value = guardStack(make);
      made = true;
    }
    return value;
  };
}
