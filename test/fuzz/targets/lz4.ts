import { decompressLz4 } from "../../../js/arrow/read/lz4.js";
import { publicError } from "../../../js/model/fault.js";
import { attempt, requireSame } from "../compare.js";
import { mutate } from "../inputs/bytes.js";
import { amidMarker } from "../marker.js";

/** A header, a block with a long match, a stored block and the end. */
const FRAME = Buffer.from("04224d184040c0080000002f61620200011063010000806400000000", "hex");
const SIZE = 24;

function decompress(bytes, size) {
  try {
    return decompressLz4(bytes, size);
  } catch (error) {
    throw publicError(error);
  }
}

/** Arrow's other compression, which varlane reads but does not write. */
export const lz4Target = {
  name: "lz4",
  share: 10,
  inputsPerSetup: 1000,
  setUp: () => ({
    make: (random) => ({
      bytes: mutate(random, FRAME),
      size: random.chance(0.8) ? SIZE : random.below(2 * SIZE),
    }),
    check({ bytes, size }) {
      const result = attempt(() => decompress(amidMarker(bytes), size));
      requireSame(
        result,
        attempt(() => decompress(new Uint8Array(bytes), size)),
        "the output amid other bytes",
      );
      if (result.value) requireSame(result.value.length, size, "the size");
      return !result.error;
    },
  }),
};
