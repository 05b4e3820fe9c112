import { JsonNumber, parseJson } from "../../../js/io/json/parse.js";
import { stringifyJson } from "../../../js/io/json/stringify.js";
import { textMutator } from "./text.js";

/** Text that some type reads as more than text, just inside or outside of what it takes. */
const TYPED_TEXT = `2024-02-29 2023-02-29 0000-01-01 +275760-09-13 23:59:60 24:00:00 12:00:00.1234567891
  1969-12-31T23:59:59.999Z 9999-12-31T23:59:59.999999999Z 2024-01-01T00:00:00+23:59 2024-01-01T00:00:00
  1.5s -0.000000001s 315576000001s -0.50 1e-3 AQ== AQ AR== -_8 = ÿĀ a.b,cD
  123e4567-e89b-12d3-a456-426614174000 type.googleapis.com/google.protobuf.Any @type value`.split(/\s+/);
const VALUES = [
  ...[null, true, 0, -0, 1, -1, 2 ** 31, 2n ** 63n, -(2n ** 63n), 10n ** 40n, "", "1", [], {}, [null], [[]]],
  ...["1.0", "0.5", "1e2", "1e400", "1e-400", "1e999999999", "3.5e38"].map((text) => new JsonNumber(text)),
  ...TYPED_TEXT,
];

const isContainer = (node) => typeof node === "object" && node !== null && !(node instanceof JsonNumber);

function nodesOf(node) {
  return isContainer(node) ? [node, ...Object.values(node).flatMap(nodesOf)] : [node];
}

/** Rebuilds the path to one node, and gives that to `change`. */
function changed(random, node, change) {
  const entries = isContainer(node) ? Object.entries(node) : [];
  if (entries.length === 0 || random.chance(0.15)) return change(node);
  const entry = random.pick(entries);
  entry[1] = changed(random, entry[1], change);
  return Array.isArray(node) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** As `textMutator`, but half of its results are sound JSON with a value or a key changed. */
export function jsonMutator(samples, words = []) {
  const byTokens = textMutator(samples, [...words, ...TYPED_TEXT]);
  const trees = samples.map((text) => parseJson(text, { numberText: true, depth: Infinity }));
  const nodes = trees.flatMap(nodesOf);
  const keys = [...nodes.filter(isContainer).flatMap(Object.keys), ...words, "__proto__", "constructor", "7"];
  const pools = [nodes, VALUES, words.length > 0 ? words : VALUES];
  return (random) => {
    if (random.chance(0.5)) return byTokens(random);
    const value = () => random.pick(random.pick(pools));
    const change = (node) => {
      if (random.chance(0.1)) return random.chance(0.5) ? [node] : { [random.pick(keys)]: node };
      if (!isContainer(node) || random.chance(0.2)) return random.chance(0.1) ? undefined : value();
      return Array.isArray(node) ? [...node, value()] : { ...node, [random.pick(keys)]: value() };
    };
    return stringifyJson(changed(random, random.pick(trees), change));
  };
}
