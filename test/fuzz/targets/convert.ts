import { convert } from "../../../js/convert/index.js";
import { block, header } from "../../support/avro-container.js";
import { ENGINES } from "../../support/engines.js";
import { attemptAsync, onEnginesAsync, requireSame } from "../compare.js";
import { arriving, gather, join, mutate, split } from "../inputs/bytes.js";
import { jsonMutator } from "../inputs/json.js";
import { avroSubject } from "../inputs/subjects.js";

const limits = { emptyItems: 2000, buildBytes: 2 ** 24 };

const converted = async (source, options) => join(await gather(convert(source, { limits, ...options })));

/** A few random rows in the format `to`, or nothing if it cannot hold them. */
async function sample(random, to) {
  const { schema, messages } = avroSubject(random);
  const file = join([header(String(schema)), block(3, join(messages.slice(0, 3)))]);
  const { value: bytes } = await attemptAsync(() => converted(file, { to }));
  return bytes?.length < 3000 ? { schema, bytes } : sample(random, to);
}

async function check({ chunks, options }) {
  const run = async (source, engine) => String(await converted(source, { ...options, ...engine }));
  const engines = [ENGINES[0], ENGINES[3]];
  const result = await onEnginesAsync("the output", (_, engine) => run(arriving(chunks), engine), engines);
  // Which of two faults is found first may depend on the chunks.
  const whole = await attemptAsync(() => run(join(chunks), ENGINES[0].options));
  requireSame(result.value, whole.value, "the output from chunks");
  return !result.error;
}

const jsonRowsTarget = {
  name: "json-rows",
  share: 1,
  inputsPerSetup: 100,
  async setUp(random) {
    const { schema, bytes } = await sample(random, "ndjson");
    const lines = String(bytes).trimEnd().split("\n");
    const mutated = jsonMutator(lines);
    return {
      about: String(schema),
      make(each) {
        const rows = [each.pick(lines), mutated(each), each.pick(lines)].slice(each.below(2));
        const text = each.chance(0.3) ? `[${rows}]` : rows.join(each.pick(["\n", "\r\n", " "]));
        const encoded = each.chance(0.1) ? Buffer.from(`\ufeff${text}`, "utf16le") : Buffer.from(text);
        const options = {
          from: each.pick(["json", "ndjson"]),
          to: "ndjson",
          schema: each.pick([schema, undefined]),
        };
        return { text, chunks: split(each, each.chance(0.1) ? mutate(each, encoded) : encoded), options };
      },
      check,
    };
  },
};

const arrowTarget = {
  name: "arrow",
  share: 1,
  inputsPerSetup: 100,
  async setUp(random) {
    const { schema, bytes } = await sample(random, random.pick(["arrow", "arrow-stream"]));
    const options = { from: "arrow", to: "ndjson" };
    return {
      about: String(schema),
      make: (each) => ({ chunks: split(each, mutate(each, bytes)), options }),
      check,
    };
  },
};

export const CONVERT_TARGETS = [jsonRowsTarget, arrowTarget];
