import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const CHILD = fileURLToPath(new URL("child.js", import.meta.url));

/** Runs a suite in a process of its own, so that no suite inherits another's heap, and returns its results. */
export async function runSuite(suite, filters, [command, ...flags] = [process.execPath, "--expose-gc"]) {
  const child = spawn(command, [...flags, CHILD, suite, ...filters], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = new Promise((resolve, reject) => child.on("close", resolve).on("error", reject));
  const results = [];
  for await (const line of createInterface({ input: child.stdout })) {
    if (line.startsWith("RESULT ")) results.push(JSON.parse(line.slice("RESULT ".length)));
    else console.error(line);
  }
  if ((await exited) !== 0) throw new Error(`the ${suite} suite failed`);
  return results;
}
