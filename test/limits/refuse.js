// Runs one group of cases, and prints the outcome of each call as a line of JSON.
import { writeSync } from "node:fs";
import { VarlaneError } from "varlane";
import { GROUPS } from "./cases/index.js";
import { ENGINES } from "./inputs.js";

async function outcomeOf(call) {
  const start = process.cpuUsage();
  const error = await (async () => call())().then(
    () => undefined,
    (thrown) => thrown,
  );
  const { user, system } = process.cpuUsage(start);
  return {
    isOurs: error instanceof VarlaneError,
    code: error?.code,
    limit: error?.limit,
    message: error?.message.slice(-300),
    milliseconds: (user + system) / 1000,
  };
}

for (const { name, refuses, options, calls, hasNoEngine } of GROUPS[process.argv[2]]) {
  for (const [call, run] of Object.entries(calls())) {
    for (const engine of hasNoEngine ? ["auto"] : Object.keys(ENGINES)) {
      const outcome = await outcomeOf(() => run({ ...ENGINES[engine], ...options }));
      writeSync(1, `${JSON.stringify({ name, refuses, call, engine, ...outcome })}\n`);
    }
  }
}
