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
import { amidMarker, markKernel, requireNoMarkerAround } from "../marker.js";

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
  // The shortest come first. They are quick, and an edit to one is more often near its end.
  const pick = () => messages[random.below(1 + random.below(messages.length))];
  const parts = [mutate(random, pick(), pick())];
  if (random.chance(0.15)) parts.unshift(pick());
  if (random.chance(0.15)) parts.push(pick());
  if (random.chance(0.0001)) {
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

function runJob(codecs, engine, job, input) {
  const isKernel = ENGINES[engine].options.engine === "wasm";
  if (isKernel) markKernel();
  const result = attempt(() => JOBS[job](codecs[engine], input));
  if (isKernel && job === "columns") requireNoMarkerAround(result.value);
  return result;
}

/**
 * Checks one job on a codec for each engine. Unless `isThorough`, it leaves out the runs that only repeat
 * others: what the kernel refuses goes to generated code anyway, and only rows are read from a tape.
 */
export function checkJob(codecs, job, input, isThorough) {
  const reference = runJob(codecs, 0, job, input);
  const needed = reference.error ? [2] : job === "rows" ? [1, 2, 3] : [1, 2];
  for (const engine of isThorough ? [1, 2, 3] : needed)
    requireSame(runJob(codecs, engine, job, input), reference, `${job} on the ${ENGINES[engine].name}`);
  return reference;
}

function valuesTarget(name, share, makeSubject) {
  return {
    name,
    share,
    inputsPerSetup: 1500,
    setUp(random) {
      for (;;) {
        const subject = makeSubject(random);
        const options = readOptions(random, subject.format, subject.type);
        const made = attempt(() =>
          ENGINES.map((engine) => subject.codecFor({ ...options, ...engine.options })),
        );
        if (made.error) continue;
        const codecs = made.value;
        subject.messages.sort((a, b) => a.length - b.length);
        // A recursive type has no columns.
        const jobs = Object.keys(JOBS).filter((job) => !attempt(() => JOBS[job](codecs[0], [])).error);
        const canWrite = !options.select && !subject.readerSchema && typeof options.logical === "boolean";
        return {
          about: { options, schema: subject.about },
          make: (each) => makeInput(each, subject, jobs),
          check({ job, input, isThorough }) {
            const result = checkJob(codecs, job, input, isThorough);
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
