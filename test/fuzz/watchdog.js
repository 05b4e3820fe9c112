import { Worker } from "node:worker_threads";

const cpuSeconds = () => process.cpuUsage().user / 1e6;

/**
 * Runs a script in a worker, which posts `{ starting }` before each target and `{ finished }` at its end, and
 * keeps the index of its current input in `position`. Resolves to why it stopped early, if it did.
 * A loop is found by CPU time, so that a busy machine is not taken for one.
 */
export function watch(script, options, onMessage, { maxCpuSeconds = 20, maxWaitSeconds = 600 } = {}) {
  const position = new Float64Array(new SharedArrayBuffer(8));
  // The stack of Node's main thread, where workers would have four times as much.
  const resourceLimits = { stackSizeMb: 1, maxOldGenerationSizeMb: 1024, maxYoungGenerationSizeMb: 96 };
  const worker = new Worker(script, { workerData: { options, position }, resourceLimits });
  let target;
  let last = {};
  return new Promise((resolve) => {
    const end = (text) => {
      clearInterval(timer);
      resolve(text && { target, index: position[0], text });
      worker.terminate();
    };
    const timer = setInterval(() => {
      const place = `${target} ${position[0]}`;
      if (place !== last.place) last = { place, cpu: cpuSeconds(), time: Date.now() };
      else if (cpuSeconds() - last.cpu > maxCpuSeconds) end(`still running after ${maxCpuSeconds} s`);
      else if (Date.now() - last.time > maxWaitSeconds * 1000) end(`still waiting after ${maxWaitSeconds} s`);
    }, 250);
    worker.on("message", (message) => {
      if (message.starting) target = message.starting;
      else if (message.finished) end();
      else onMessage(message);
    });
    worker.on("error", (error) => end(String(error?.stack ?? error)));
    worker.on("exit", () => end("it waits for a promise that nothing can settle"));
  });
}
