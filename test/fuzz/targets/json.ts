import { parseJson } from "../../../js/io/json/parse.js";
import { stringifyJson } from "../../../js/io/json/stringify.js";
import { attempt, requireSame } from "../compare.js";
import { jsonMutator } from "../inputs/json.js";

const SCALARS = [null, true, false, 0, -1.5, 1e21, 5e-324, 2 ** 53, "", "text", 'é"\\\n\0😀', "\ud800"];
const KEYS = ["a", "b", "", "7", "0", "__proto__", "constructor", "toJSON"];

function randomJson(random, depth) {
  const items = () => random.list(random.below(4), () => randomJson(random, depth - 1));
  if (depth === 0 || random.chance(0.2)) return random.pick(SCALARS);
  return random.chance(0.5) ? items() : Object.fromEntries(items().map((item) => [random.pick(KEYS), item]));
}

/** What `JSON.parse` would lose, and we refuse. */
const STRICTER = / (DUPLICATE_KEY|OUT_OF_RANGE|LIMIT_EXCEEDED) /;

function native(text) {
  try {
    return { value: JSON.parse(text.replace(/^\ufeff/, "")) };
  } catch {
    return undefined;
  }
}

function rounded(value) {
  if (typeof value !== "object" || value === null) return typeof value === "bigint" ? Number(value) : value;
  if (Array.isArray(value)) return value.map(rounded);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, rounded(item)]));
}

export const jsonTarget = {
  name: "json",
  share: 120,
  inputsPerSetup: 500,
  setUp(random) {
    const mutated = jsonMutator(
      random.list(8, () => JSON.stringify(randomJson(random, 3), null, random.below(2))),
    );
    return {
      make: (each) => ({ text: mutated(each), isLax: each.chance(0.2) }),
      check({ text, isLax }) {
        const ours = attempt(() => parseJson(text, { lax: isLax, comments: isLax }));
        if (STRICTER.test(ours.error)) return false;
        const theirs = native(text);
        if (theirs || !isLax)
          requireSame(
            ours.error ? undefined : { value: rounded(ours.value) },
            theirs,
            "the result, against JSON.parse,",
          );
        if (ours.error || isLax) return !ours.error;
        requireSame(rounded(parseJson(stringifyJson(ours.value))), theirs.value, "what was printed");
        return true;
      },
    };
  },
};
