import { describe, expect, it } from "vitest";
import { withKernel } from "../../js/engine/kernel/instance.js";
import { DecodeError } from "../../js/index.js";
import { stackOverflowError } from "../../js/model/limits.js";
import { onEngines } from "./compare.js";
import { fuzzTarget } from "./harness.js";
import { requireNoMarkerAround } from "./marker.js";
import { shareOut, TARGETS } from "./targets/index.js";
import { watch } from "./watchdog.js";

async function failuresOf(target, options) {
  const failures = [];
  await fuzzTarget(target, { seed: 1, inputs: 40, onFailure: (each) => failures.push(each), ...options });
  return failures;
}

/** A target whose engines all return 0, except that `fault(engine)` runs on about a tenth of the inputs. */
const planted = (fault) => ({
  name: "planted",
  inputsPerSetup: 16,
  setUp: () => ({
    make: (random) => random.below(1000),
    check: (input) => onEngines("the call", (engine) => (input % 10 === 0 ? fault(engine) : 0)),
  }),
});

function raise(error) {
  throw error;
}

const isKernel = (engine) => engine >= 2;
const unwritten = (size) => withKernel((kernel) => kernel.bytes.slice(kernel.allocate(size)).slice(0, size));

describe("the fuzzer", () => {
  it.each([
    ["a value that differs", (engine) => (engine === 3 ? -0 : 0), "on the kernel without codegen differs"],
    ["keys in another order", (engine) => (engine ? { a: 1, b: 2 } : { b: 2, a: 1 }), "differs"],
    ["an error that differs", (engine) => raise(new DecodeError("X", "bad", { offset: engine })), "differs"],
    ["a foreign error", () => raise(new RangeError("too long")), "RangeError: too long"],
    ["a stack overflow", () => raise(stackOverflowError()), "the stack overflowed"],
    ["a trap that JS makes up for", () => withKernel(({ exports }) => exports.allocate(-1)), "trapped"],
    [
      "memory that no job wrote",
      (engine) => (isKernel(engine) ? unwritten(4) : new Uint8Array(4)),
      "differs",
    ],
    [
      "such memory as padding",
      (engine) =>
        isKernel(engine) ? requireNoMarkerAround({ values: unwritten(8).subarray(4) }) : undefined,
      "the marker shows",
    ],
    ["a result with another prototype", () => Object.create({ isAdmin: true }), "differs"],
  ])("finds %s", async (_, fault, text) => {
    expect((await failuresOf(planted(fault)))[0].text).toContain(text);
  });

  it("finds a change to a prototype", async () => {
    const failures = await failuresOf(planted(() => void Reflect.set(Map.prototype, "planted", 1)));
    Reflect.deleteProperty(Map.prototype, "planted");
    expect(failures[0].text).toContain("changed a prototype");
  });

  it("finds nothing where the engines agree", async () => {
    expect(await failuresOf(planted(() => raise(new DecodeError("X", "bad"))))).toEqual([]);
  });

  it("makes the same input again from its number alone", async () => {
    const target = planted((engine) => engine);
    const [{ index, text }] = await failuresOf(target, { from: 20 });
    const [replayed] = await failuresOf(target, { from: index, inputs: 1 });
    expect(replayed.text.split("\n").at(-1)).toBe(text.split("\n").at(-1));
  });

  it.each([
    ["a loop", "for (;;);", "still running"],
    ["a promise that never settles", "await new Promise(() => {});", "nothing can settle"],
    ["a crash", 'Promise.reject(new Error("unheard"));', "unheard"],
  ])("says which input ends in %s", async (_, code, text) => {
    const script = `import { parentPort, workerData } from "node:worker_threads";
      parentPort.postMessage({ starting: "planted" });
      workerData.position[0] = 7;
      await new Promise((resolve) => setTimeout(resolve, 100));
      ${code}`;
    const url = new URL(`data:text/javascript,${encodeURIComponent(script)}`);
    const stop = await watch(url, {}, () => {}, { maxCpuSeconds: 0.5 });
    expect(stop).toEqual({ target: "planted", index: 7, text: expect.stringContaining(text) });
  });

  it("shares out exactly the inputs that it is asked for", () => {
    expect(shareOut(12_345).reduce((sum, { inputs }) => sum + inputs, 0)).toBe(12_345);
    expect(() => shareOut(1, ["snapy"])).toThrow("snappy");
  });

  it.each(TARGETS)("finds nothing in a few inputs to $name", async (target) => {
    expect(await failuresOf(target, { inputs: 20 })).toEqual([]);
  });
});
