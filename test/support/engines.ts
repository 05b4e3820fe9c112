import { VarlaneError } from "../../js/index.js";

/** Every way that a value can be read. The first is the reference. */
export const ENGINES = [
  { name: "interpreter", options: { engine: "js", codegen: false } },
  { name: "generator", options: { engine: "js" } },
  { name: "kernel", options: { engine: "wasm" } },
  { name: "kernel without codegen", options: { engine: "wasm", codegen: false } },
] as const;

/** A call's value or its error, in a form that can be compared. Any other exception passes through. */
export function outcome(run) {
  try {
    return { value: run() };
  } catch (error) {
    if (!(error instanceof VarlaneError)) throw error;
    return { error: `${error.name} ${error.code} ${error.message}` };
  }
}
