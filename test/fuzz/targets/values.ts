import { varUInt } from "../../formats/arf/reference.js";
import { ENGINES } from "../../support/engines.js";
import { JOBS } from "../../support/jobs.js";
import { attempt, onEngines, requireSame } from "../compare.js";
import { join, mutate } from "../inputs/bytes.js";
import { readOptions } from "../inputs/options.js";
import {
  arfSubject,
  avroSubject,
  protobufSubject,
  protoTextSubject,
  resolutionSubject,
} from "../inputs/subjects.js";
import { amidMarker, requireNoMarkerAround } from "../marker.js";

/** Past the kernel's window of input. */
const LONG_INPUT_BYTES = 150_000;
const WRITERS = ENGINES.slice(0, 2);

export const backToBack = ({ format }, messages) =>
  join(
    format === "protobuf"
      ? messages.flatMap((bytes) => [Buffer.from(varUInt(bytes.length)), bytes])
      : messages,
  );

function makeInput(random, subject, jobs) {
  const { messages } = subject;
  const parts = [mutate(random, random.pick(messages), random.pick(messages))];
  if (random.chance(0.2)) parts.unshift(random.pick(messages));
  if (random.chance(0.2)) parts.push(random.pick(messages));
  if (random.chance(0.0002)) {
    for (let size = 0; size < LONG_INPUT_BYTES; size += parts.at(-1).length + 8)
      parts.push(random.pick(messages));
    parts.reverse();
  }
  const input = random.chance(0.6) ? parts.map(amidMarker) : amidMarker(backToBack(subject, parts));
  return { job: random.pick(jobs), input, isThorough: random.chance(0.1) };
}

/** The other calls tell the same story as `decodeMany`, and its rows survive being written. */
function checkRows(codecs, input, rows, canWrite) {
  const counted = rows.error ? rows : { value: rows.value.length };
  requireSame(
    attempt(() => codecs[2].validateMany(input)),
    counted,
    "validateMany, against decodeMany,",
  );
  if (Array.isArray(input)) {
    const one = onEngines("decode", (engine) => codecs[engine].decode(input[0]));
    const checked = onEngines("validate", (engine) => codecs[engine].validate(input[0]));
    requireSame(checked.error, one.error, "validate, against decode,");
    if (rows.value) requireSame(one, { value: rows.value[0] }, "decode, against decodeMany,");
  }
  if (!rows.value || !canWrite) return;
  const written = onEngines("encode", (engine) => rows.value.map(codecs[engine].encode), WRITERS);
  if (written.error?.startsWith("LimitError")) return;
  requireSame(written.error, undefined, "the error of writing what was read");
  const again = attempt(() => codecs[1].decodeMany(written.value));
  if (!again.error?.startsWith("LimitError")) requireSame(again, rows, "what was read, written and read");
}

/** Checks one job on a codec for each engine. */
export function checkJob(codecs, job, input) {
  return onEngines(job, (engine) => {
    const result = JOBS[job](codecs[engine], input);
    if (job === "columns" && ENGINES[engine].options.engine === "wasm") requireNoMarkerAround(result);
    return result;
  });
}

function valuesTarget(name, share, makeSubject) {
  return {
    name,
    share,
    inputsPerSetup: 1000,
    setUp(random) {
      for (;;) {
        const subject = makeSubject(random);
        const options = readOptions(random, subject.format, subject.type);
        const made = attempt(() =>
          ENGINES.map((engine) => subject.codecFor({ ...options, ...engine.options })),
        );
        if (made.error) continue;
        const codecs = made.value;
        // A recursive type has no columns.
        const jobs = Object.keys(JOBS).filter((job) => !attempt(() => JOBS[job](codecs[0], [])).error);
        const canWrite = !options.select && !subject.readerSchema && typeof options.logical === "boolean";
        return {
          about: { options, schema: subject.about },
          make: (each) => makeInput(each, subject, jobs),
          check({ job, input, isThorough }) {
            const result = checkJob(codecs, job, input);
            if (job === "rows" && isThorough) checkRows(codecs, input, result, canWrite);
            return !result.error;
          },
        };
      }
    },
  };
}

export const VALUE_TARGETS = [
  valuesTarget("avro-values", 160, avroSubject),
  valuesTarget("avro-resolution", 80, resolutionSubject),
  valuesTarget("arf-values", 140, arfSubject),
  valuesTarget("protobuf-values", 120, protobufSubject),
  valuesTarget("protobuf-scrambled", 40, protoTextSubject),
];
