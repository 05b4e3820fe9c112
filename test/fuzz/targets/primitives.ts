import * as entry from "../../../js/primitives/index.js";
import { varUInt } from "../../formats/arf/reference.js";
import { GOOD_UTF8, strictText } from "../../support/utf8-sequences.js";
import { JS_AND_KERNEL, onEngines, requireSame } from "../compare.js";
import { join, mutate } from "../inputs/bytes.js";
import { amidMarker } from "../marker.js";

const primitives = { ...entry };
const VARINT_KINDS = ["Varints32", "Varints64", "ZigZag32", "ZigZag64"];

function varints(random, count) {
  const most = random.pick([7, 14, 32, 32, 56, 64]);
  const value = () => BigInt.asUintN(1 + random.below(most), Buffer.from(random.bytes(8)).readBigUInt64LE());
  return Buffer.from(random.list(count, () => varUInt(value())).flat());
}

function frames(random, count) {
  const sizes = random.list(count >> 2, () => random.below(random.pick([4, 4, 20, 200])));
  return join(sizes.flatMap((size) => [Buffer.from(varUInt(size)), Buffer.alloc(size, size)]));
}

const text = (random, count) =>
  join(random.list(count, () => (random.chance(0.8) ? Buffer.from("abc") : random.pick(GOOD_UTF8))));

const onBoth = (call, input) =>
  onEngines(call, (_, options) => primitives[call](input, options), JS_AND_KERNEL);

function checkVarints(kind, bytes) {
  const { value } = onBoth(`decode${kind}`, bytes);
  if (!value) return false;
  const written = onBoth(`encode${kind}`, value).value;
  requireSame(primitives[`decode${kind}`](written), value, "what was read, written and read");
  return true;
}

function checkText(bytes) {
  const { value } = onBoth("isUtf8", bytes);
  requireSame(value, strictText(bytes) !== undefined, "isUtf8, against a fatal TextDecoder,");
  return value;
}

const KINDS = [
  ...VARINT_KINDS.map((kind) => ({
    name: kind,
    sample: varints,
    check: (bytes) => checkVarints(kind, bytes),
  })),
  { name: "UTF-8", sample: text, check: checkText },
  { name: "frames", sample: frames, check: (bytes) => !onBoth("scanFrames", bytes).error },
];

export const primitivesTarget = {
  name: "primitives",
  share: 60,
  inputsPerSetup: 250,
  setUp(random) {
    const { name, sample, check } = random.pick(KINDS);
    const samples = random.list(6, () => sample(random, random.below(random.pick([12, 80, 80, 300]))));
    return {
      about: name,
      make(each) {
        const bytes = mutate(each, each.pick(samples));
        // At times, past the kernel's window.
        const before = each.chance(0.001) ? each.list(600, () => each.pick(samples)) : [];
        return amidMarker(join([...before, bytes]));
      },
      check,
    };
  },
};
