import { compile } from "#platform/compile";
import type { Settings } from "../../model/options.js";
import type { Plan } from "../../plan/plan.js";
import type { Read, Write } from "../interpreter/wire-calls.js";
import { ReadGenerator } from "./read.js";
import { TapeReadGenerator } from "./read-tape.js";
import { Scope } from "./scope.js";
import { WriteGenerator } from "./write.js";

let allowed: boolean | undefined;

/** Tries once, since under a Content Security Policy each attempt is reported as a violation. */
export function canGenerate(): boolean {
  if (allowed === undefined) {
    try {
      allowed = compile?.([], "return true")() === true;
    } catch {
      allowed = false;
    }
  }
  return allowed;
}

let compiledCount = 0;

function evaluate(scope: Scope, entry: string): unknown {
  const helpers = `const [${[...scope.references.values()].join(", ")}] = helpers;`;
  // V8 lets equal sources share what it has learnt, and the rows of several codecs would then slow them all.
  const body = [
    `"use strict"; // ${compiledCount++}`,
    helpers,
    ...scope.declarations,
    `return ${entry};`,
  ].join("\n");
  return compile?.(["helpers"], body)([...scope.references.keys()]);
}

/** What makes specialised code, where the options and the runtime allow any. */
export interface Specializer {
  read(plan: Plan, settings: Settings): Read | undefined;
  /** For a `tapePlan`. Without it, rows go to the kernel only when `read` gives nothing either. */
  readTape?(plan: Plan, settings: Settings): Read | undefined;
  write(plan: Plan, settings: Settings): Write | undefined;
}

function generateRead(plan: Plan, settings: Settings, Generator: typeof ReadGenerator): Read | undefined {
  if (!settings.codegen || !canGenerate()) return undefined;
  const scope = new Scope();
  return evaluate(scope, new Generator(scope, settings).functionFor(plan)) as Read;
}

function generateWrite(plan: Plan, settings: Settings): Write | undefined {
  if (!settings.codegen || !canGenerate()) return undefined;
  const scope = new Scope();
  return evaluate(scope, new WriteGenerator(scope, settings).functionFor(plan)) as Write;
}

const read: Specializer["read"] = (plan, settings) => generateRead(plan, settings, ReadGenerator);
const readTape: Specializer["read"] = (plan, settings) => generateRead(plan, settings, TapeReadGenerator);

export const runtimeSpecializer: Specializer = { read, readTape, write: generateWrite };

/** For code that never writes, so that its bundle leaves the write generator out. */
export const readSpecializer: Specializer = { read, readTape, write: () => undefined };
