import { createHash } from "node:crypto";
import { inspect } from "node:util";
import { kernelCounts } from "../../js/engine/kernel/instance.js";
import { seeded } from "../support/random.js";
import { chooseMarker, markerJobs, renewKernel } from "./marker.js";

// A target is { name, share, inputsPerSetup, setUp }. `setUp(random)` makes what is costly, such as a schema
// and its codecs, and returns { about, make, check }. `make(random)` gives an input. `check(input)` throws if
// it finds a fault, and returns whether the input was accepted. `setUp` and `check` may be asynchronous.

const MAX_REPORTS = 3;
const PROTOTYPES = [Object, Array, Function, String, Map, Uint8Array, Error].map((kind) => kind.prototype);

function prototypeMembers() {
  return PROTOTYPES.flatMap((prototype) =>
    Reflect.ownKeys(prototype).flatMap((key) => [key, Object.getOwnPropertyDescriptor(prototype, key).value]),
  );
}

function withHex(part, depth) {
  if (part instanceof Uint8Array) return `hex ${Buffer.from(part).toString("hex")}`;
  if (depth === 0 || !(Array.isArray(part) || part?.constructor === Object)) return part;
  if (Array.isArray(part)) return part.map((item) => withHex(item, depth - 1));
  return Object.fromEntries(Object.entries(part).map(([key, inner]) => [key, withHex(inner, depth - 1)]));
}

const show = (details) =>
  inspect(withHex(details, 4), { depth: 8, breakLength: Infinity, compact: true, maxStringLength: 3000 });

/** Checks the inputs numbered `from` on. Each depends only on the seed, the target's name and its number. */
export async function fuzzTarget(target, { seed, inputs, from = 0, position = [], onFailure }) {
  const { name, inputsPerSetup } = target;
  const result = { target: name, inputs: 0, accepted: 0, failed: 0 };
  const start = { cpu: process.cpuUsage(), jobs: kernelCounts.finished - markerJobs() };
  const reported = new Set();

  function fail(index, error, details) {
    result.failed++;
    const kind = String(error).split("\n")[0].replace(/\d+/g, "");
    if (reported.has(kind) || reported.size === MAX_REPORTS) return;
    reported.add(kind);
    onFailure({ target: name, index, text: `${error?.stack ?? error}\n${show(details)}` });
  }

  async function runSetup(first, end) {
    const hash = createHash("sha256").update(`${seed} ${name} ${Math.floor(first / inputsPerSetup)}`);
    const setupSeed = hash.digest().readUInt32LE();
    const members = prototypeMembers();
    renewKernel();
    const { about, make, check } = await target.setUp(seeded(setupSeed));
    for (let index = first; index < end; index++) {
      position[0] = index;
      const random = seeded(setupSeed ^ Math.imul(index + 1, 0x9e3779b1));
      const { trapped } = kernelCounts;
      chooseMarker(random);
      const input = make(random);
      try {
        const verdict = check(input);
        if (verdict instanceof Promise ? await verdict : verdict) result.accepted++;
        if (kernelCounts.trapped > trapped) throw new Error("the kernel trapped");
      } catch (error) {
        fail(index, error, { input, about });
      }
      result.inputs++;
    }
    const after = prototypeMembers();
    if (after.length !== members.length || after.some((member, at) => member !== members[at]))
      fail(end - 1, new Error(`one of the inputs from ${first} to here changed a prototype`), { about });
  }

  for (let first = from, end = from; first < from + inputs; first = end) {
    end = Math.min(from + inputs, first - (first % inputsPerSetup) + inputsPerSetup);
    position[0] = first;
    await runSetup(first, end).catch((error) => fail(position[0], error, "while making the input"));
  }
  const { user, system } = process.cpuUsage(start.cpu);
  const onKernel = kernelCounts.finished - markerJobs() - start.jobs;
  return { ...result, onKernel, seconds: (user + system) / 1e6 };
}
