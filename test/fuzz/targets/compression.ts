import { compressorFor } from "../../../js/io/compression/compressor.js";
import { decompressorFor } from "../../../js/io/compression/decompressor.js";
import { resolveLimits } from "../../../js/model/limits.js";
import { SAMPLES, TEXT } from "../../io/compression/samples.js";
import { compressible } from "../../support/compressible.js";
import { JS_AND_KERNEL, onEnginesAsync, requireSame } from "../compare.js";
import { mutate } from "../inputs/bytes.js";
import { amidMarker } from "../marker.js";

const limits = resolveLimits({ messageBytes: 2 ** 16 });

async function samplesOf(random, name) {
  if (name === "bzip2" || name === "xz") return [{ plain: TEXT, packed: SAMPLES[name] }];
  const compress = compressorFor(name, { engine: name === "snappy" ? random.pick(["js", "wasm"]) : "auto" });
  const whole = compressible(random, 2000);
  const plains = random.list(6, () =>
    whole.subarray(random.below(1000)).subarray(0, random.below(random.pick([40, 1000]))),
  );
  return Promise.all(plains.map(async (plain) => ({ plain, packed: await compress(plain) })));
}

/** With a checksum, whatever is accepted must be what was compressed. */
function compressionTarget(name, share, { hasChecksum }) {
  return {
    name,
    share,
    inputsPerSetup: 500,
    async setUp(random) {
      const samples = await samplesOf(random, name);
      const decompressors = await Promise.all(
        JS_AND_KERNEL.map(({ options }) => decompressorFor(name, { ...options, limits })),
      );
      return {
        make(each) {
          const { plain, packed } = each.pick(samples);
          const bytes = amidMarker(mutate(each, packed));
          const isIntact = Buffer.compare(bytes, packed) === 0;
          // Edits can forge a checksum: ffffffff is its own CRC-32.
          const isChecked = hasChecksum && Buffer.compare(bytes.subarray(-4), packed.subarray(-4)) === 0;
          return { bytes, plain, isIntact, isChecked };
        },
        async check({ bytes, plain, isIntact, isChecked }) {
          const result = await onEnginesAsync(name, (engine) => decompressors[engine](bytes), JS_AND_KERNEL);
          if (isIntact || (isChecked && result.value)) requireSame(result, { value: plain }, "the output");
          return !result.error;
        },
      };
    },
  };
}

export const COMPRESSION_TARGETS = [
  compressionTarget("snappy", 80, { hasChecksum: true }),
  compressionTarget("deflate", 1, { hasChecksum: false }),
  compressionTarget("zstandard", 2, { hasChecksum: false }),
  compressionTarget("bzip2", 0.2, { hasChecksum: true }),
  compressionTarget("xz", 1, { hasChecksum: true }),
];
