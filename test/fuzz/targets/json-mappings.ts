import { ENGINES } from "../../support/engines.js";
import { attempt, onEngines, requireSame } from "../compare.js";
import { jsonMutator } from "../inputs/json.js";
import { shapeOptions } from "../inputs/options.js";
import { arfSubject, avroSubject, protoTextSubject } from "../inputs/subjects.js";

/** `fromJson` leaves a small message to JS on every engine. */
const JS_ENGINES = ENGINES.slice(0, 2);

function mappingTarget(name, makeSubject) {
  return {
    name,
    share: 20,
    inputsPerSetup: 500,
    setUp(random) {
      const subject = makeSubject(random);
      const options = {
        ...shapeOptions(random),
        logical: random.chance(0.8),
        extraKeys: random.pick([undefined, "ignore"]),
      };
      const codecs = JS_ENGINES.map((engine) => subject.codecFor({ ...options, ...engine.options }));
      const { decode, toJson } = subject.codecFor({ codegen: false });
      const samples = subject.messages.flatMap((bytes) => attempt(() => toJson(decode(bytes))).value ?? []);
      return {
        about: { options, schema: subject.about },
        make: jsonMutator(
          samples.length > 0 ? samples.sort((a, b) => a.length - b.length).slice(0, 6) : ["{}"],
        ),
        check(text) {
          const read = onEngines("fromJson", (engine) => codecs[engine].fromJson(text), JS_ENGINES);
          if (read.error) return false;
          const again = attempt(() => codecs[1].fromJson(codecs[1].toJson(read.value)));
          requireSame(again, read, "what was read, printed and read");
          return true;
        },
      };
    },
  };
}

export const JSON_MAPPING_TARGETS = [
  mappingTarget("arf-json", arfSubject),
  mappingTarget("avro-json", avroSubject),
  mappingTarget("protobuf-json", (random) => protoTextSubject(random, { scrambles: false })),
];
