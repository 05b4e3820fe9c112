import { ENGINES } from "../../support/engines.js";
import { JOBS } from "../../support/jobs.js";
import { attempt, requireSame } from "../compare.js";
import { checkJob } from "./values.js";

const limits = { emptyItems: 2000, buildBytes: 2 ** 24 };

/** Runs every engine on a schema that was accepted. Small bytes are valid more often than not. */
function checkCodecs(codecFor, { bytes, job }) {
  const made = attempt(() => ENGINES.map(({ options }) => codecFor({ ...options, limits })));
  if (made.error) return;
  const codecs = made.value;
  for (const size of [0, 1, 2, 4, bytes.length]) checkJob(codecs, job, [bytes.subarray(0, size)], true);
  const [interpreted, generated] = codecs.slice(0, 2).map((codec) => attempt(() => codec.toJson({})));
  requireSame(generated, interpreted, "the JSON of a value made of defaults");
}

/**
 * A target for one schema language. `mutator(random)` gives a function that makes sources.
 * `checkSchema(schema)` says what must hold of one that parses, and returns a maker of its codecs, if it has any.
 */
export function languageTarget({ name, share, mutator, parse, checkSchema }) {
  return {
    name,
    share,
    inputsPerSetup: 200,
    setUp(random) {
      const mutated = mutator(random);
      return {
        make: (each) => ({
          source: mutated(each),
          strict: each.chance(0.8),
          // Compiling costs ten times as much as parsing.
          trial: each.chance(0.08) && {
            bytes: Uint8Array.from(each.list(each.below(24), () => each.pick([0, 0, 1, 2, 2, 8, 10]))),
            job: each.pick(Object.keys(JOBS)),
            choice: each.below(100),
          },
        }),
        check({ source, strict, trial }) {
          const { value: schema } = attempt(() => parse(source, { strict }));
          if (schema && trial) {
            const names = [...schema.types.keys()];
            const codecFor = checkSchema(schema, names[trial.choice % names.length], { strict });
            if (codecFor) checkCodecs(codecFor, trial);
          }
          return schema !== undefined;
        },
      };
    },
  };
}
