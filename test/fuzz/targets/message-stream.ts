import { openMessages } from "../../../js/io/message-stream.js";
import { ENGINES } from "../../support/engines.js";
import { attempt, onEnginesAsync, requireSame } from "../compare.js";
import { arriving, mutate, split } from "../inputs/bytes.js";
import { shapeOptions } from "../inputs/options.js";
import { PASSES } from "../inputs/readers.js";
import { arfSubject, protobufSubject } from "../inputs/subjects.js";
import { backToBack } from "./values.js";

function declaredSubject(random) {
  const subject = random.pick([arfSubject, protobufSubject])(random);
  return ["record", "enum"].includes(subject.type.kind) ? subject : declaredSubject(random);
}

/** What `arf.open` and `protobuf.open` read. */
export const messageStreamTarget = {
  name: "message-stream",
  share: 6,
  inputsPerSetup: 500,
  setUp(random) {
    const subject = declaredSubject(random);
    const options = shapeOptions(random);
    const codecs = ENGINES.map((engine) => subject.codecFor({ ...options, ...engine.options }));
    return {
      about: { options, schema: subject.about },
      make(each) {
        const messages = each.list(1 + each.below(3), () => each.pick(subject.messages));
        const bytes = mutate(each, backToBack(subject, messages));
        return {
          bytes,
          chunks: split(each, bytes),
          pass: each.pick(Object.keys(PASSES)),
          engine: 1 + each.below(3),
        };
      },
      async check({ bytes, chunks, pass, engine }) {
        const run = async (index) =>
          PASSES[pass](await openMessages(arriving(chunks), codecs[index && engine]));
        const read = await onEnginesAsync(pass, run, [ENGINES[0], ENGINES[engine]]);
        if (pass === "rows")
          requireSame(
            read.value,
            attempt(() => codecs[1].decodeMany(bytes)).value,
            "the rows, against decodeMany,",
          );
        return !read.error;
      },
    };
  },
};
