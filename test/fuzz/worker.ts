import { parentPort, workerData } from "node:worker_threads";
import { fuzzTarget } from "./harness.js";
import { shareOut } from "./targets/index.js";

const { options, position } = workerData;

for (const { target, inputs } of shareOut(options.inputs, options.target)) {
  parentPort.postMessage({ starting: target.name });
  // Most inputs are refused, and taking each error's stack would halve the pace. A replay shows it.
  Error.stackTraceLimit = inputs === 1 ? 20 : 0;
  const result = await fuzzTarget(target, {
    ...options,
    inputs,
    position,
    onFailure: (failure) => parentPort.postMessage({ failure }),
  });
  parentPort.postMessage({ result });
}
parentPort.postMessage({ finished: true });
