import { ENGINES } from "../../support/engines.js";
import { attempt, onEngines, requireSame } from "../compare.js";
import { shapeOptions } from "../inputs/options.js";
import { arfSubject, avroSubject, protobufSubject } from "../inputs/subjects.js";

const STRANGERS = [
  ...[
    undefined,
    null,
    true,
    0,
    -0,
    -1,
    1.5,
    256,
    65536,
    2 ** 31,
    2 ** 32,
    2 ** 53,
    1e39,
    Number.NaN,
    Infinity,
  ],
  ...[
    1n,
    -1n,
    2n ** 63n,
    2n ** 64n,
    "",
    "1",
    "1.50",
    "M1",
    "\ud800",
    "é".repeat(70),
    "toString",
    Symbol("s"),
  ],
  ...[
    [],
    [null],
    Array(2),
    {},
    { value: null },
    new Map(),
    new Map([
      [1, 1],
      [1n, 1],
    ]),
    new Set([1]),
  ],
  ...[
    new Uint8Array(3),
    Int32Array.of(1, -1),
    Float64Array.of(0.5),
    new Date(0),
    new Date(1),
    new Date(Number.NaN),
  ],
];

function entriesOf(node) {
  if (node instanceof Map) return [...node];
  return Array.isArray(node) || (node && Object.getPrototypeOf(node) === Object.prototype)
    ? Object.entries(node)
    : [];
}

const partsOf = (node) => [node, ...entriesOf(node).flatMap(([, part]) => partsOf(part))];

/** A copy with one part, or its key, replaced by `other`. */
function changed(random, node, other) {
  // Long lists of numbers are written by loops of their own.
  const isStretched =
    Array.isArray(node) && ["number", "bigint"].includes(typeof node[0]) && random.chance(0.5);
  const entries = entriesOf(isStretched ? random.list(30 + random.below(70), () => random.pick(node)) : node);
  if (entries.length === 0 || random.chance(0.1)) return other;
  const entry = random.pick(entries);
  if (random.chance(0.1)) entry[0] = node instanceof Map ? other : random.pick(["__proto__", "f1", "\ud800"]);
  else entry[1] = changed(random, entry[1], other);
  if (node instanceof Map) return new Map(entries);
  return Array.isArray(node) ? entries.map(([, part]) => part) : Object.fromEntries(entries);
}

/** JS values that nearly fit. All engines take or refuse them alike, and what they write can be read. */
export const writingTarget = {
  name: "writing",
  share: 40,
  inputsPerSetup: 500,
  setUp(random) {
    const subject = random.pick([arfSubject, avroSubject, protobufSubject])(random);
    const options = { ...shapeOptions(random), extraKeys: random.pick(["ignore", "error"]) };
    const codecs = ENGINES.map((engine) => subject.codecFor({ ...options, ...engine.options }));
    const reader = subject.codecFor({ logical: false, engine: "js" });
    const rows = subject.messages.map((bytes) => attempt(() => codecs[0].decode(bytes)).value);
    const parts = rows.flatMap(partsOf);
    return {
      about: { options, schema: subject.about },
      make: (each) => changed(each, each.pick(rows), each.pick(each.chance(0.7) ? STRANGERS : parts)),
      check(value) {
        const { value: bytes } = onEngines("encode", (engine) => codecs[engine].encode(value));
        if (bytes)
          requireSame(
            attempt(() => reader.validate(bytes)).error,
            undefined,
            "the error of reading what was written",
          );
        return bytes !== undefined;
      },
    };
  },
};
