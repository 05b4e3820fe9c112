// `npm run fuzz`. The targets share generators with the tests, so tsc emits them and js/ into build/fuzz.
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError } from "commander";
import { watch } from "./watchdog.js";

function wholeNumber(text) {
  if (Number.isSafeInteger(Number(text)) && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError("Expected a whole number.");
}

const options = new Command("npm run fuzz --")
  .option("--inputs <count>", "how many inputs, shared among the targets", wholeNumber, 100_000)
  .option("--seed <number>", "each seed gives other inputs", wholeNumber, 1)
  .option("--target <names...>", "only these targets; a wrong name lists them")
  .option("--from <index>", "the first input of each target", wholeNumber, 0)
  .parse()
  .opts();

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "test/fuzz"], { stdio: "inherit" });
for (const name of ["package.json", "kernel-text.js"]) copyFileSync(`build/${name}`, `build/fuzz/${name}`);

const results = [];
let failures = 0;

function reportFailure({ target, index, text }) {
  failures++;
  console.log(`\nFAILED ${target}, input ${index}: ${text}`);
  console.log(
    `Replay: npm run fuzz -- --seed ${options.seed} --target ${target} --from ${index} --inputs 1\n`,
  );
}

function printRow(name, ...cells) {
  console.log(name.padEnd(20) + cells.map((cell) => cell.toLocaleString("en").padStart(12)).join(""));
}

function printResult({ target, inputs, accepted, onKernel, failed, seconds }) {
  printRow(target, inputs, accepted, onKernel, failed, Number(seconds.toFixed(1)));
}

printRow("target", "inputs", "accepted", "kernel jobs", "failed", "CPU seconds");
const stop = await watch("./build/fuzz/test/fuzz/worker.js", options, ({ failure, result }) => {
  if (failure) return reportFailure(failure);
  results.push(result);
  printResult(result);
});
if (stop?.target) reportFailure(stop);
else if (stop) console.error(stop.text);

const sum = (key) => [key, results.reduce((total, result) => total + result[key], 0)];
const total = Object.fromEntries(["inputs", "accepted", "onKernel", "failed", "seconds"].map(sum));
printResult({ target: `all, seed ${options.seed}`, ...total });
process.exitCode = stop || failures > 0 ? 1 : 0;
